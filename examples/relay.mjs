// A Relay environment, set up for the hub.

import { parse } from "graphql";
import { createClient } from "graphql-ws";
import Relay from "relay-runtime";
import NodeSocket from "ws";
import { assignKeys, keyOf } from "./cache-keys.mjs";

export function connect(hub, key) {
  const url = `${hub}/graphql`;
  const headers = key ? { authorization: `Bearer ${key}` } : {};
  const socket = createClient({
    url: url.replace(/^http/, "ws"),
    webSocketImpl: globalThis.WebSocket ?? NodeSocket,
    connectionParams: headers,
    // A retry would send the first cursor again, so a lost connection is left to the caller.
    retryAttempts: 0,
  });

  async function ask({ text: query }, variables) {
    const response = await fetch(url, {
      method: "POST",
      headers: { ...headers, "content-type": "application/json" },
      body: JSON.stringify({ query, variables }),
    });
    // A refusal is a GraphQL answer too, whatever its status.
    const answer = await response.json();
    assignKeys(parse(query), variables, answer.data);
    return answer;
  }

  function subscribe({ text: query }, variables) {
    const document = parse(query);
    return Relay.Observable.create((sink) =>
      socket.subscribe(
        { query, variables },
        {
          next(event) {
            assignKeys(document, variables, event.data);
            sink.next(event);
          },
          error: (cause) => sink.error(new Error(cause[0]?.message ?? cause.reason ?? cause.message, { cause })),
          complete: sink.complete,
        },
      ),
    );
  }

  return new Relay.Environment({ network: Relay.Network.create(ask, subscribe), getDataID: keyOf });
}
