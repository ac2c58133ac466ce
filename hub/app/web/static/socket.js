// A small client of graphql-transport-ws.

const RETRY_MS = 1000;
const KEY_REFUSED = 4403;

export class Socket {
  #socket;
  #operations = new Map();
  #lastId = 0;
  #closed = false;

  // `onReady` is called on every connection, and subscribes anew: nothing outlives one.
  constructor(key, { onReady, onLost, onRefused }) {
    const connect = () => {
      if (this.#closed) return;
      const url = new URL("../graphql", import.meta.url).href.replace(/^http/, "ws");
      this.#socket = new WebSocket(url, "graphql-transport-ws");
      this.#socket.onopen = () =>
        this.#send({ type: "connection_init", payload: { authorization: `Bearer ${key}` } });
      this.#socket.onmessage = ({ data }) => {
        const message = JSON.parse(data);
        message.type === "connection_ack" ? onReady() : this.#receive(message);
      };
      this.#socket.onclose = ({ code, reason }) => {
        this.#operations.clear();
        if (this.#closed) return;
        if (code === KEY_REFUSED) return onRefused(reason);
        onLost();
        setTimeout(connect, RETRY_MS);
      };
    };
    connect();
  }

  get isOpen() {
    return this.#socket.readyState === WebSocket.OPEN;
  }

  // Returns the function that ends the subscription.
  subscribe(query, variables, onValue, onError) {
    const id = String(++this.#lastId);
    this.#operations.set(id, { onValue, onError });
    this.#send({ type: "subscribe", id, payload: { query, variables } });
    return () => this.#operations.delete(id) && this.#send({ type: "complete", id });
  }

  ask(query, variables) {
    return new Promise((resolve, reject) => this.subscribe(query, variables, resolve, reject));
  }

  close() {
    this.#closed = true;
    this.#operations.clear();
    this.#socket.close();
  }

  #send(message) {
    if (this.isOpen) this.#socket.send(JSON.stringify(message));
  }

  #receive({ type, id, payload }) {
    const operation = this.#operations.get(id);
    if (type !== "next") this.#operations.delete(id);
    const errors = type === "error" ? payload : payload?.errors;
    if (errors) operation?.onError(errors[0]);
    else if (type === "next") operation?.onValue(Object.values(payload.data)[0]);
  }
}
