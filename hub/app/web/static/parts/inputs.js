// The input for one value, by its type. `read` gives what the API takes, or undefined while it is empty.

import { findChoices } from "./choices.js";
import { momentAt, wallTime } from "./clock.js";
import { el } from "./dom.js";
import { figure, parseFigure } from "./figures.js";
import { picker } from "./picker.js";
import { isRequired, named } from "./schema.js";
import { t, valueName } from "./words.js";

const LONG_TEXTS = ["text", "russianText", "demands", "circumstances", "answer", "findings", "conditions", "details", "request"];

function box(tag, attributes, text, parse = (typed) => typed) {
  const input = Object.assign(el(tag, { autocomplete: "off", ...attributes }), { value: text ?? "" });
  return {
    input,
    read: () => (input.value.trim() ? parse(input.value.trim()) : undefined),
    fault: () => (input.validity.badInput || input.validity.rangeOverflow) && t("This is not a whole date or time."),
  };
}

function number(initial, pattern, convert = String) {
  const own = box("input", { inputmode: "decimal" }, initial == null ? "" : figure(initial), (typed) => convert(parseFigure(typed)));
  const isWrong = () => own.input.value.trim() && !pattern.test(parseFigure(own.input.value));
  const advice = () => (pattern.test("0.5") ? t("Write a number, such as {}.", figure("1250.5")) : t("Write a whole number."));
  return { ...own, fault: () => isWrong() && advice() };
}

export function select(options, initial, hasBlank = true) {
  const listed = options.map(([value, label]) => el("option", { value, selected: value === String(initial) }, label));
  const input = el("select", hasBlank && el("option", { value: "" }, "–"), listed);
  return { input, read: () => input.value || undefined };
}

function yesOrNo(spec, initial) {
  if (isRequired(spec.type) && initial != null) {
    const input = el("input", { type: "checkbox", checked: String(initial) === "true" });
    return { input, read: () => input.checked };
  }
  const { input } = select([["true", t("Yes")], ["false", t("No")]], initial);
  return { input, read: () => (input.value ? input.value === "true" : undefined) };
}

const BY_TYPE = {
  Boolean: yesOrNo,
  Decimal: (_, initial) => number(initial, /^-?\d+(\.\d+)?$/),
  BigInt: (_, initial) => number(initial, /^-?\d+$/),
  Int: (_, initial) => number(initial, /^-?\d+$/, Number),
  Date: (_, initial) => box("input", { type: "date", max: "2999-12-31" }, initial),
  DateTime(spec, initial) {
    const wall = Date.parse(initial) ? wallTime(initial) : "";
    const step = spec.name === "knownAt" || /:(?!00)\d\d$/.test(wall) ? 1 : 60;
    // Unless it is changed, a moment keeps the fraction of a second that the box cannot show.
    const parse = (typed) => (typed.padEnd(19, ":00") === wall ? initial : momentAt(typed));
    return box("input", { type: "datetime-local", step, max: "2999-12-31T00:00" }, wall, parse);
  },
};

export function inputFor(spec, initial) {
  const [type, choices] = [named(spec.type), findChoices(spec)];
  if (choices) return picker(choices, initial ?? undefined);
  if (type.enumValues) {
    const options = type.enumValues.map(({ name }) => [name, valueName(name, type.name)]);
    return select(options, initial, !(isRequired(spec.type) && initial));
  }
  if (type.name in BY_TYPE) return BY_TYPE[type.name](spec, initial);
  return LONG_TEXTS.includes(spec.name) ? box("textarea", { rows: 3 }, initial) : box("input", { type: spec.name === "search" && "search" }, initial);
}
