// urql with Graphcache, set up for the hub.

import { Client, fetchExchange, mapExchange, subscriptionExchange } from "@urql/core";
import { cacheExchange } from "@urql/exchange-graphcache";
import { createClient } from "graphql-ws";
import NodeSocket from "ws";
import { assignKeys, keyOf } from "./cache-keys.mjs";

export function connect(hub, key, exchanges = []) {
  const url = `${hub}/graphql`;
  const headers = key ? { authorization: `Bearer ${key}` } : {};
  const socket = createClient({
    url: url.replace(/^http/, "ws"),
    webSocketImpl: globalThis.WebSocket ?? NodeSocket,
    connectionParams: headers,
    // A retry would send the first cursor again, so a lost connection is left to the caller.
    retryAttempts: 0,
  });

  return new Client({
    url,
    fetchOptions: { headers },
    exchanges: [
      // The proxy gives one rule to every type, also to those that the hub gains later.
      cacheExchange({ keys: new Proxy({}, { get: () => keyOf }) }),
      mapExchange({ onResult: ({ operation, data }) => assignKeys(operation.query, operation.variables, data) }),
      subscriptionExchange({
        forwardSubscription: (request) => ({
          subscribe: (sink) => ({ unsubscribe: socket.subscribe(request, sink) }),
        }),
      }),
      ...exchanges,
      fetchExchange,
    ],
  });
}
