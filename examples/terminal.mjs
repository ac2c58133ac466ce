// Prints live quotes, and connects again whenever the connection is lost.

import { createClient } from "graphql-ws";
import WebSocket from "ws";

const client = createClient({
  url: `${process.env.REFHUB_URL.replace(/^http/, "ws")}/graphql`,
  webSocketImpl: WebSocket,
  connectionParams: { authorization: `Bearer ${process.env.REFHUB_KEY}` },
  retryAttempts: Infinity,
  // Without this, the client gives up when the hub is down at the moment that it retries.
  shouldRetry: () => true,
  retryWait: () => new Promise((resume) => setTimeout(resume, 500 + 1000 * Math.random())),
  on: {
    closed({ code, reason }) {
      console.error(`Disconnected (${code}). ${reason}`);
      if (code === 4403) process.exit(1); // The key was refused, and would be again.
    },
  },
});

// Each connection begins with every instrument's state, so nothing needs to be caught up.
try {
  for await (const { data } of client.iterate({ query: "subscription { quotes { code bid ask } }" })) {
    const { code, bid, ask } = data.quotes;
    console.log(code, bid ?? "-", ask ?? "-");
  }
} catch (errors) {
  console.error(errors[0]?.message ?? errors);
  process.exit(1);
}
