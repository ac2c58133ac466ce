// Numbers and dates as the page's language writes them. A decimal stays text throughout.

import { isRussian } from "./words.js";

const [GROUP, POINT] = isRussian ? ["\u00a0", ","] : [",", "."];

// With at least so many places. It never rounds.
export function figure(number, places = 0) {
  if (number == null) return "–";
  const [whole, fraction = ""] = String(number).split(".");
  const grouped = whole.replace(/\B(?=(\d{3})+$)/g, GROUP);
  return places || fraction ? `${grouped}${POINT}${fraction.padEnd(places, "0")}` : grouped;
}

// What is in doubt, such as 1,5 on an English page, is left for the hub to refuse.
export function parseFigure(typed) {
  const text = typed.replace(/\s/g, "");
  if (isRussian) return text.replace(",", ".");
  return /^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text) ? text.replaceAll(",", "") : text;
}

// It rounds text exactly, and as the server does on the public pages.
const TWO_PLACES = new Intl.NumberFormat("en", { maximumFractionDigits: 2, roundingMode: "halfEven", useGrouping: false });
export const percent = (number) => `${figure(TWO_PLACES.format(number), 2)}%`;

// Exact. Null unless each is a plain positive number.
export function product(...numbers) {
  const parts = numbers.map((each) => /^(\d+)(?:\.(\d+))?$/.exec(each));
  if (parts.includes(null)) return null;
  const places = parts.reduce((sum, [, , fraction = ""]) => sum + fraction.length, 0);
  const digits = parts.reduce((all, [, whole, fraction = ""]) => all * BigInt(whole + fraction), 1n);
  const text = String(digits).padStart(places + 1, "0");
  return places ? `${text.slice(0, -places)}.${text.slice(-places)}`.replace(/\.?0+$/, "") : text;
}

export const day = (date) => (isRussian ? date.split("-").reverse().join(".") : date);
