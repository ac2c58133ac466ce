-- Sends the lines of a file as bodies, at random, and counts the answers that are not data.
local requests, threads = {}, {}
failed = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(arguments)
  local headers = { ["Content-Type"] = "application/json", ["Authorization"] = arguments[2] }
  for body in io.lines(arguments[1]) do
    table.insert(requests, wrk.format("POST", nil, headers, body))
  end
  -- The processor time so far went on reading the file.
  prepared = os.clock()
end

function request()
  return requests[math.random(#requests)]
end

function response(status, _, body)
  -- A search stops at each of its first character, and JSON is full of quotes.
  if status ~= 200 or body:find('rrors":', 1, true) then
    failed = failed + 1
  end
end

function done(summary)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.timeout
  for _, thread in ipairs(threads) do
    failures = failures + thread:get("failed")
  end
  local processor = math.floor(1e6 * (os.clock() - threads[1]:get("prepared")))
  print(summary.requests, summary.duration, failures, processor)
end
