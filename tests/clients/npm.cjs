// Drives npm's standard clients against a hub, and prints what they saw as JSON.

const installed = require("node:module").createRequire(`${__dirname}/../../examples/`);

const url = `${process.env.REFHUB_URL}/graphql`;
const headers = { authorization: `Bearer ${process.env.REFHUB_KEY}` };

const clients = {
  "graphql-http": () => installed("graphql-http").createClient({ url, headers }),
  "graphql-sse": () => installed("graphql-sse").createClient({ url, headers, retryAttempts: 0 }),
  "graphql-ws": () =>
    installed("graphql-ws").createClient({
      url: url.replace(/^http/, "ws"),
      webSocketImpl: installed("ws"),
      connectionParams: headers,
      retryAttempts: 0,
    }),
};

async function audits() {
  const results = await installed("graphql-http").auditServer({ url });
  return results.map(({ name, status, reason }) => ({ name, status, reason }));
}

async function session(name) {
  const client = clients[name]();
  const ask = (query, variables) =>
    new Promise((resolve, reject) => {
      let result;
      client.subscribe(
        { query, variables },
        { next: (value) => (result = value), complete: () => resolve(result), error: reject },
      );
    });
  const streams = name !== "graphql-http";
  const seen = { query: await ask("{ me { name } }") };
  const quotes = streams && client.iterate({ query: 'subscription { quotes(codes: ["AAA"]) { bid } }' });
  if (streams) seen.snapshot = (await quotes.next()).value;
  seen.mutation = await ask("mutation($input: QuoteInput!) { quotePost(input: $input) { price } }", {
    input: { code: "AAA", side: "BUY", price: "10.5", quantity: 100 },
  });
  if (streams) {
    seen.update = (await quotes.next()).value;
    await quotes.return();
    seen.invalid = await ask("{ nothing }").then(({ errors }) => errors, (errors) => errors);
  }
  seen.refused = (await ask("{ jobs { name } }")).errors;
  await client.dispose();
  return seen;
}

const task = process.argv[2];
(task === "audits" ? audits() : session(task)).then((seen) => console.log(JSON.stringify(seen)));
