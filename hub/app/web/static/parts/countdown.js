// The time left, by the hub's clock.

import { now, setClock } from "./clock.js";
import { el } from "./dom.js";
import { every } from "./live.js";
import { t } from "./words.js";

const TICK_MS = 250;
const SETTING_MS = 10_000;
const two = (number) => String(number).padStart(2, "0");

function left(until) {
  const seconds = Math.max(0, Math.floor((Date.parse(until) - now()) / 1000));
  const [days, hours] = [Math.floor(seconds / 86_400), Math.floor(seconds / 3600) % 24];
  const time = `${days || hours ? `${two(hours)}:` : ""}${two(Math.floor(seconds / 60) % 60)}:${two(seconds % 60)}`;
  return days ? t("{} d {}", days, time) : time;
}

// Its `set` takes a label and the moment to count to. With no moment it is hidden.
export function countdown() {
  const [label, digits] = [el("span.quiet"), el("b", { role: "timer" })];
  const element = el("p.countdown", { hidden: true }, label, digits);
  let until;
  const tick = () => until && (digits.textContent = left(until));
  const set = () => setClock().then(tick, () => {});
  every(TICK_MS, tick);
  every(SETTING_MS, set);
  element.set = (text, moment) => {
    if (moment !== until) set();
    [label.textContent, until, element.hidden] = [text, moment, !moment];
    tick();
  };
  return element;
}
