// The fields of a query or a mutation, made from its arguments in the schema.

import { control, isNeeded } from "./controls.js";
import { el, fill } from "./dom.js";
import { alert, explained } from "./messages.js";
import { named } from "./schema.js";
import { may } from "./user.js";
import { t } from "./words.js";

// The members of these stand beside the other arguments.
const SPREAD = ["input", "filter"];
const FEW = 12;

function specsOf(field) {
  return field.args.flatMap((argument) => {
    if (!SPREAD.includes(argument.name)) return { ...argument, owner: field.name };
    const type = named(argument.type);
    return type.inputFields.map((each) => ({ ...each, owner: type.name, within: argument.name }));
  });
}

// From values by name alone, to the arguments as the API nests them.
export function argumentsOf(field, values) {
  const nested = Object.fromEntries(field.args.filter((each) => each.name === "input").map(() => ["input", {}]));
  for (const { name, within } of specsOf(field).filter((each) => values[each.name] !== undefined)) {
    (within ? (nested[within] ??= {}) : nested)[name] = values[name];
  }
  return nested;
}

// Only the operator acts for another organisation.
const isOffered = (spec) =>
  spec.name !== "idempotencyKey" && (spec.name !== "organisationId" || isNeeded(spec) || may("organisations"));

// given:  values that are fixed, and not shown.
// values: what the fields start with. With `changesOnly`, those left as they are are not sent.
// fields: the names to show, in order. Any others are folded away or, with `only`, left out.
export function formFields(field, { given = {}, values = {}, fields, only, changesOnly, isBare } = {}) {
  const specs = specsOf(field).filter((each) => isOffered(each) && !(each.name in given));
  const names = fields?.split(" ") ?? specs.filter((each) => specs.length <= FEW || isNeeded(each)).map((each) => each.name);
  const first = names.flatMap((name) => specs.filter((each) => each.name === name));
  const rest = only ? [] : specs.filter((each) => !first.includes(each));
  const [main, more] = [first, rest].map((some) => some.map((each) => control({ ...each, isBare }, values[each.name] ?? undefined)));
  const controls = [...main, ...more];
  const atFirst = new Map(controls.map((each) => [each, JSON.stringify(each.read())]));
  const isSent = (each) => (changesOnly ? JSON.stringify(each.read()) !== atFirst.get(each) : each.read() !== undefined);
  const all = () => controls.flatMap((each) => each.all());
  const [general, grid] = [el("div"), (some) => el("div.grid", some.map((each) => each.element))];

  return {
    controls,
    element: el("div.inputs", general, grid(main), more.length > 0 && el("details", el("summary", t("More fields")), grid(more))),
    read: () => ({ ...given, ...Object.fromEntries(controls.filter(isSent).map((each) => [each.spec.name, each.read() ?? null])) }),
    pairs: () => controls.filter(isSent).map((each) => [each.label, each.shown()]),

    // Whether everything is filled in, and can be read.
    check() {
      fill(general);
      all().forEach((each) => each.complain(each.fault()));
      const faulty = all().find((each) => each.fault());
      faulty?.focus();
      return !faulty;
    },

    complain(refusal) {
      const blamed = all().find((each) => each.spec.name === refusal.field);
      if (!blamed) return fill(general, alert(refusal)).scrollIntoView({ block: "nearest" });
      blamed.complain(explained(refusal));
      blamed.focus();
    },
  };
}

export function form(kind, onSubmit, ...children) {
  const onsubmit = (event) => (event.preventDefault(), onSubmit());
  return el(`form.${kind}`, { novalidate: true, onsubmit }, children);
}

export const submit = (label) => el("button", { onclick: (event) => event.detail > 1 && event.preventDefault() }, label);
