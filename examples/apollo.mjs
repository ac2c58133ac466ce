// Apollo Client, set up for the hub.

import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from "@apollo/client";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { createClient } from "graphql-ws";
import NodeSocket from "ws";

export function connect(hub, key, links = []) {
  const url = `${hub}/graphql`;
  const headers = key ? { authorization: `Bearer ${key}` } : {};
  const socket = createClient({
    url: url.replace(/^http/, "ws"),
    webSocketImpl: globalThis.WebSocket ?? NodeSocket,
    connectionParams: headers,
    // A retry would send the first cursor again, so a lost connection is left to the caller.
    retryAttempts: 0,
  });

  return new ApolloClient({
    // A security or a quote keeps its id on every date, so nothing is stored by id.
    cache: new InMemoryCache({ dataIdFromObject: () => false }),
    link: ApolloLink.split(
      ({ operationType }) => operationType === "subscription",
      new GraphQLWsLink(socket),
      ApolloLink.from([...links, new HttpLink({ uri: url, headers })]),
    ),
  });
}
