// Subscriptions, over one socket that speaks graphql-transport-ws and reconnects by itself.

import { hub, key, Refusal } from "./api.js";

const RETRY_MS = 1000;
const KEY_REFUSED = 4403;
const operations = new Map();
let socket, isReady;
let lastId = 0;

const send = (message) => isReady && socket.send(JSON.stringify(message));

function start(id) {
  const { query, variables, onStart } = operations.get(id);
  send({ type: "subscribe", id, payload: { query, variables } });
  onStart?.();
}

function receive({ type, id, payload }) {
  const operation = operations.get(id);
  if (type !== "next") operations.delete(id);
  const errors = type === "error" ? payload : payload?.errors;
  if (errors) operation?.onError(new Refusal(errors[0]));
  else if (type === "next") operation?.onValue(Object.values(payload.data)[0]);
}

function connect() {
  socket = new WebSocket(`${location.origin.replace(/^http/, "ws")}${hub.root}/graphql`, "graphql-transport-ws");
  socket.onopen = () =>
    socket.send(JSON.stringify({ type: "connection_init", payload: { authorization: `Bearer ${key.get()}` } }));
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (message.type !== "connection_ack") return receive(message);
    isReady = true;
    dispatchEvent(new CustomEvent("connection", { detail: true }));
    [...operations.keys()].forEach(start);
  };
  socket.onclose = ({ code, reason }) => {
    isReady = false;
    if (code === KEY_REFUSED) return new Refusal({ message: reason, extensions: { code: "UNAUTHENTICATED" } });
    dispatchEvent(new CustomEvent("connection", { detail: false }));
    setTimeout(connect, RETRY_MS);
  };
}

// It gives the function that ends it. `onStart` is called on every connection, to read what was missed.
export function subscribe([query, variables], { onValue, onError, onStart }) {
  const id = String(++lastId);
  operations.set(id, { query, variables, onValue, onError, onStart });
  if (isReady) start(id);
  else if (!socket) connect();
  return () => operations.delete(id) && send({ type: "complete", id });
}

// A query that the hub takes only after the subscriptions sent before it.
export const askInTurn = (operation) => new Promise((onValue, onError) => subscribe(operation, { onValue, onError }));

export function disconnect() {
  if (socket) Object.assign(socket, { onclose: null, onmessage: null }).close();
  operations.clear();
  socket = isReady = undefined;
}
