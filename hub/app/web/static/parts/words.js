// The page's language. English words follow from the API's names, unless the dictionaries give better.

import { ACTS } from "../words/acts.js";
import { NAMES } from "../words/names.js";
import { PHRASES } from "../words/phrases.js";
import { VALUES } from "../words/values.js";

export const language = document.documentElement.lang;
export const isRussian = language === "ru";

export function spelledOut(name) {
  const words = name.replace(/([a-z])([A-Z\d])/g, "$1 $2").replaceAll("_", " ").toLowerCase();
  return words[0].toUpperCase() + words.slice(1);
}

// An entry is the Russian, or the Russian and the English.
function worded(entry, english) {
  if (entry === undefined) console.warn(`There is no Russian for "${english}".`);
  const [russian = english, own = english] = [entry].flat();
  return isRussian ? russian : own;
}

// Each {} is replaced by the next value.
export const t = (phrase, ...values) => worded(PHRASES[phrase], phrase).replace(/\{\}/g, () => values.shift());

// A field or an argument. `owner` is its type, or its root field.
export function nameOf(name, owner) {
  const bare = name.replace(/Id(s?)$/, "$1");
  return worded(NAMES[`${owner}.${name}`] ?? NAMES[name] ?? NAMES[bare], spelledOut(bare));
}

export const isNamed = (name) => Object.hasOwn(NAMES, name);

// A source goes by its code, as in reports and on the command line.
export function valueName(value, type) {
  const entry = VALUES[`${type}.${value}`] ?? VALUES[value];
  return type === "Source" && !entry ? value : worded(entry, spelledOut(value));
}

export const actName = (mutation) => worded(ACTS[mutation], spelledOut(mutation));
