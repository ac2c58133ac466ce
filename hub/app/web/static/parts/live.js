// Parts of a page that draw themselves again when something has changed.

import { el, fill } from "./dom.js";
import { alert, report } from "./messages.js";
import { operation } from "./schema.js";
import { subscribe } from "./socket.js";
import { t } from "./words.js";

let shown = new AbortController();

export const untilLeft = (stop) => shown.signal.addEventListener("abort", stop);

export function leavePage() {
  shown.abort();
  shown = new AbortController();
}

export const changed = () => dispatchEvent(new Event("changed"));

export function every(milliseconds, repeat) {
  const timer = setInterval(repeat, milliseconds);
  untilLeft(() => clearInterval(timer));
}

// Until the page is left, or the function that it gives is called.
export function follow(name, values, selection, onValue, onStart) {
  const stop = subscribe(operation("Subscription", name, values, selection), { onValue, onStart, onError: report });
  untilLeft(stop);
  return stop;
}

// Finds what has taken the place of an element with a `data-key`.
export const twinOf = (element, within = document) =>
  [...within.querySelectorAll("[data-key]")].find((each) => each.dataset.key === element.dataset.key);

// The keyboard keeps its place, and so do scrolled tables.
export function redraw(holder, ...content) {
  const focused = holder.contains(document.activeElement) && document.activeElement;
  const scrolled = [...holder.querySelectorAll(".card")].map((card) => [card.scrollLeft, card.scrollTop]);
  fill(holder, content);
  holder.querySelectorAll(".card").forEach((card, index) => scrolled[index]?.some(Boolean) && card.scrollTo(...scrolled[index]));
  if (focused) (focused.isConnected ? focused : (twinOf(focused, holder) ?? holder)).focus({ preventScroll: true });
}

// `draw` is called now, after each act, and by the element's `refresh`. An answer that comes late is dropped.
export function live(draw) {
  const holder = el("div.live", { tabindex: -1 }, el("p.empty", t("Loading…")));
  let latest = 0;
  holder.refresh = async () => {
    const turn = ++latest;
    holder.ariaBusy = "true";
    const content = await draw().catch(alert);
    if (turn !== latest) return;
    redraw(holder, content);
    holder.ariaBusy = null;
  };
  addEventListener("changed", () => holder.isConnected && holder.refresh(), { signal: shown.signal });
  holder.refresh();
  return holder;
}
