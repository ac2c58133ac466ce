// The hub's time and zone. The browser's own clock is never asked.

import { ask } from "./api.js";
import { day } from "./figures.js";

let ahead, inZone;
export let today;

export async function setClock() {
  const { clock } = await ask("{ clock { now today timeZone } }");
  // The answer's journey counts as time gone, so a countdown never shows more than there is by much.
  ahead = Date.parse(clock.now) - performance.now();
  today = clock.today;
  inZone = new Intl.DateTimeFormat("sv", { timeZone: clock.timeZone, dateStyle: "short", timeStyle: "medium" });
}

export const now = () => performance.now() + ahead;

// As 2026-03-10T12:00:00, in the hub's zone.
export const wallTime = (moment) => inZone.format(new Date(moment)).replace(" ", "T");

// The second round puts right a first guess that fell across a change of offset.
export function momentAt(wall) {
  const wanted = Date.parse(`${wall}Z`);
  const nearer = (guess) => guess + wanted - Date.parse(`${wallTime(guess)}Z`);
  return new Date(nearer(nearer(wanted))).toISOString();
}

export function moment(value) {
  const [date, time] = wallTime(value).split("T");
  return `${day(date)} ${time.replace(/:00$/, "")}`;
}
