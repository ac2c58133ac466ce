// `quotes(codes:)`, on LISTEN/NOTIFY. PostGraphile has no subscription until one is written.
// Its `listen` takes one topic, so a process listens once and hands each row to its followers.
// That spares a terminal 20 operations, and the database a query for each message.
import { EventEmitter } from "node:events";
import { Readable } from "node:stream";
import { listen } from "postgraphile/grafast";
import { extendSchema } from "postgraphile/utils";

export function quotesPlugin(service) {
  const followers = new EventEmitter().setMaxListeners(0);
  (async () => {
    for await (const payload of service.pgSubscriber.subscribe("quote")) {
      const quote = JSON.parse(payload);
      followers.emit(quote.code, quote);
    }
  })();

  async function* subscribe(codes) {
    const changes = new Readable({ objectMode: true, read() {} });
    const push = (quote) => changes.push(quote);
    for (const code of codes) followers.on(code, push);
    try {
      const first = "select as_message(quote) from quote where code = any($1)";
      const { rows } = await service.adaptorSettings.pool.query(first, [codes]);
      for (const row of rows) yield row.as_message;
      yield* changes;
    } finally {
      for (const code of codes) followers.off(code, push);
    }
  }

  return extendSchema({
    typeDefs: `
      type BestQuote {
        code: String! bid: String ask: String bidQuantity: String askQuantity: String
        bidYield: String askYield: String yieldAssumed: String
      }
      extend type Subscription { quotes(codes: [String!]): BestQuote! }`,
    objects: {
      Subscription: {
        plans: {
          quotes: {
            subscribePlan: (_, { $codes }) => listen({ subscribe }, $codes),
            plan: ($quote) => $quote,
          },
        },
      },
    },
  });
}
