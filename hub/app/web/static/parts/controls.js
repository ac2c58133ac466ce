// A labelled control for an argument of any type: a value, a set of choices, an input object or a list.
//
// Each has `read`, `shown` for a confirmation, and `all`, which lists it with the controls inside it.

import { button, el, facts, fill, newId } from "./dom.js";
import { inputFor } from "./inputs.js";
import { isList, isRequired, named, nullable } from "./schema.js";
import { shown } from "./values.js";
import { isRussian, nameOf, t, valueName } from "./words.js";

export const isNeeded = (spec) => isRequired(spec.type) && spec.defaultValue == null;

function defaultOf({ defaultValue }) {
  return /^[A-Z]/.test(defaultValue ?? "") ? defaultValue : (JSON.parse(defaultValue ?? "null") ?? undefined);
}

// The schema's descriptions are in English. A form's own numbers, and names in code, are for programmers.
function hintOf({ description }, label) {
  const hint = description?.replace(/^[\d.]+ /, "") ?? "";
  const saysMore = hint.split(" ").length > 3 && !hint.includes("`") && !hint.toLowerCase().startsWith(`the ${label.toLowerCase()}.`);
  return !isRussian && saysMore && el("small.hint", { id: newId() }, hint);
}

// Puts a label, a hint and a place for a refusal around what is given.
function framed(spec, { input, element = input, ...parts }) {
  const label = nameOf(spec.name, spec.owner);
  const [hint, fault] = [!spec.isBare && hintOf(spec, label), el("p.fault", { id: newId(), role: "alert" })];
  const isSingle = Boolean(input);
  const caption = el(isSingle ? "label" : "legend", { for: isSingle && (input.id = newId()) }, label);
  caption.classList.toggle("needed", isNeeded(spec) && input?.type !== "checkbox");
  caption.classList.toggle("unseen", Boolean(spec.isItem));
  const frame = el(isSingle ? "div.field" : "fieldset.field", caption, element, fault, hint);
  const target = input ?? frame;
  target.setAttribute("aria-describedby", [fault.id, hint?.id].filter(Boolean).join(" "));
  if (isSingle && isNeeded(spec) && input.type !== "checkbox") input.ariaRequired = "true";
  const control = {
    spec,
    label,
    element: frame,
    shown: () => shown(control.read(), spec),
    all: () => [control],
    ...parts,
    fault: () => parts.fault?.() || (isNeeded(spec) && control.read() === undefined && t("Fill this in.")),
    complain(message) {
      fill(fault, message);
      if (isSingle) input.ariaInvalid = message ? "true" : null;
    },
    focus() {
      frame.closest("details")?.setAttribute("open", "");
      frame.querySelector("input, select, textarea, button").focus();
      fault.scrollIntoView({ block: "nearest" });
    },
  };
  return control;
}

function checkboxes(spec, initial) {
  const type = named(spec.type);
  const boxes = type.enumValues.map(({ name }) => el("input", { type: "checkbox", value: name, checked: initial?.includes(name) }));
  function read() {
    const chosen = boxes.filter((each) => each.checked).map((each) => each.value);
    return chosen.length || initial || isRequired(spec.type) ? chosen : undefined;
  }
  const element = el("div.boxes", boxes.map((each) => el("label", each, valueName(each.value, type.name))));
  return framed(spec, { element, read });
}

function group(spec, initial) {
  const type = named(spec.type);
  const members = type.inputFields.map((each) => control({ ...each, owner: type.name }, initial?.[each.name]));
  const filled = () => members.filter((each) => each.read() !== undefined);
  const own = framed(spec, {
    element: el("div.grid", members.map((each) => each.element)),
    read: () => (filled().length ? Object.fromEntries(filled().map((each) => [each.spec.name, each.read()])) : undefined),
    shown: () => facts(filled().map((each) => [each.label, each.shown()])),
    // Left empty, it asks for none of its members.
    all: () => [own, ...(filled().length || members.some((each) => each.hasTyping?.()) ? members.flatMap((each) => each.all()) : [])],
  });
  return own;
}

function list(spec, initial) {
  const itemSpec = { ...spec, type: nullable(nullable(spec.type).ofType), defaultValue: null, isItem: true, isBare: true };
  const [items, rows] = [new Set(), el("div.items")];
  const adding = button("plain", t("Add"), () => add().focus(), { "aria-label": `${t("Add")}: ${nameOf(spec.name, spec.owner)}` });
  function add(value) {
    const item = control(itemSpec, value);
    const remove = () => (items.delete(item), row.remove(), adding.focus());
    const row = el("div.item", item.element, button("plain", "×", remove, { "aria-label": t("Remove") }));
    items.add(item);
    rows.append(row);
    return item;
  }
  const startsWithOne = isNeeded(spec) || !named(spec.type).inputFields;
  (initial?.length ? initial : startsWithOne ? [undefined] : []).forEach((value) => add(value));
  const filled = () => [...items].filter((each) => each.read() !== undefined);
  const own = framed(spec, {
    element: [rows, adding],
    read: () => (filled().length ? filled().map((each) => each.read()) : undefined),
    shown: () => filled().map((each) => el("div", each.shown())),
    all: () => [own, ...[...items].flatMap((each) => each.all())],
  });
  return own;
}

// `spec` is an argument or an input field of the schema, with its `owner`.
export function control(spec, initial = defaultOf(spec)) {
  const type = named(spec.type);
  if (isList(spec.type)) return (type.enumValues ? checkboxes : list)(spec, initial);
  if (type.inputFields) return group(spec, initial);
  const own = inputFor(spec, initial);
  return framed(spec, { ...own, hasTyping: () => Boolean(own.fault?.()) });
}
