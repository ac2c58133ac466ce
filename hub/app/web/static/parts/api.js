// Requests to the hub, with the user's own key.

import { save } from "./dom.js";
import { t } from "./words.js";

export const hub = document.getElementById("workspace").dataset;

export const key = {
  get: () => sessionStorage.getItem("key") ?? localStorage.getItem("key"),
  keep(secret, isRemembered) {
    sessionStorage.setItem("key", secret);
    if (isRemembered) localStorage.setItem("key", secret);
  },
  forget() {
    if (localStorage.getItem("key") === key.get()) localStorage.removeItem("key");
    sessionStorage.removeItem("key");
  },
};

export class Refusal extends Error {
  constructor({ message, extensions: { code, field } = {} }) {
    super(message);
    Object.assign(this, { code, field });
    if (code === "UNAUTHENTICATED") dispatchEvent(new CustomEvent("keyrefused", { detail: this }));
  }

  // Whether the hub may have done what was asked, all the same.
  get isInDoubt() {
    return [undefined, "UNAVAILABLE", "INTERNAL"].includes(this.code);
  }
}

const unanswered = () => new Refusal({ message: t("The hub did not answer. Check the connection, and try again.") });

// With a body it is a POST.
async function fetched(path, parameters = {}, body = undefined, headers = {}) {
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value != null));
  try {
    return await fetch(`${hub.root}${path}${query.size ? `?${query}` : ""}`, {
      method: body === undefined ? "GET" : "POST",
      headers: { authorization: `Bearer ${key.get()}`, ...headers },
      body,
    });
  } catch {
    throw unanswered();
  }
}

async function answerOf(response) {
  const answer = await response.json().catch(() => Promise.reject(unanswered()));
  if (answer.errors) throw new Refusal(answer.errors[0]);
  return answer;
}

export const send = async (...request) => answerOf(await fetched(...request));

export async function ask(query, variables) {
  const body = JSON.stringify({ query, variables });
  return (await send("/graphql", {}, body, { "content-type": "application/json" })).data;
}

export async function fileFrom(...request) {
  const response = await fetched(...request);
  if (!response.ok) await answerOf(response);
  return response;
}

// A link could not carry the key.
export async function download(path, parameters) {
  const response = await fileFrom(path, parameters);
  const [, name] = /filename="(.*)"/.exec(response.headers.get("content-disposition"));
  save(name, await response.blob());
}

export const newToken = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");
