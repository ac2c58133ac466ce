// Telling the user what was done, and what was refused.

import { button, el, fill } from "./dom.js";
import { isNamed, isRussian, nameOf, t, valueName } from "./words.js";

const SHOWN_MS = 10_000;
const notice = document.body.appendChild(el("div.notice", { role: "status" }));
let hiding;

export function notify(content, kind = "done") {
  clearTimeout(hiding);
  fill(notice, el(`div.${kind}`, el("p", content), button("link", "×", () => fill(notice), { "aria-label": t("Close") })));
  if (kind === "done") hiding = setTimeout(() => fill(notice), SHOWN_MS);
}

// The hub words its sentences in English alone, and calls a field by its name in the API.
export const english = (text) =>
  el("span", { lang: "en" }, text?.replace(/`(\w+)`/g, (code, name) => (isNamed(name) ? `“${nameOf(name)}”` : code)));

export function explained(error) {
  if (error.constructor.name !== "Refusal") console.error(error);
  if (!error.code) return error.message;
  return [isRussian && `${valueName(error.code, "Refusal")}. `, english(error.message)];
}

export const alert = (error) => el("p.alert", { role: "alert" }, explained(error));
export const report = (error) => notify(explained(error), "alert");
