// Prints each change of the securities once, whatever becomes of the connection.
// It starts from now, or after the cursor that is given as its argument.

import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "graphql-ws";
import WebSocket from "ws";

const CHANGES = "subscription($after: String) { securityChanges(after: $after) { cursor kind securityId } }";
const PASSING = ["UNAVAILABLE", "RATE_LIMITED"];

let silence;
const client = createClient({
  url: `${process.env.REFHUB_URL.replace(/^http/, "ws")}/graphql`,
  webSocketImpl: WebSocket,
  connectionParams: { authorization: `Bearer ${process.env.REFHUB_KEY}` },
  // The client's own retry would send the first cursor again.
  retryAttempts: 0,
  // A connection can die without closing. An unanswered ping shows it.
  keepAlive: 20_000,
  on: {
    ping: (received) => received || (silence = setTimeout(client.terminate, 20_000)),
    pong: (received) => received && clearTimeout(silence),
    closed: () => clearTimeout(silence),
  },
});

async function* results(query, variables) {
  for await (const { data, errors } of client.iterate({ query, variables })) {
    if (errors) throw errors;
    yield data;
  }
}

let after = process.argv[2];
for (;;) {
  try {
    // With no cursor, a drop before the first event would lose all until the next connection.
    if (!after) {
      for await (const data of results("{ securityChangesCursor }")) after = data.securityChangesCursor;
    }
    console.error(`Following after ${after}.`);
    for await (const { securityChanges: change } of results(CHANGES, { after })) {
      console.log(change.cursor, change.kind, change.securityId);
      after = change.cursor;
    }
  } catch (error) {
    const refusal = error[0];
    console.error(`Disconnected. ${refusal?.message ?? error.reason ?? error.message}`);
    // 4403 is a refused key.
    if (refusal ? !PASSING.includes(refusal.extensions?.code) : error.code === 4403) process.exit(1);
  }
  await sleep(500 + 1000 * Math.random());
}
