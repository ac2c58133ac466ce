// The fields of a query or a mutation, made from its arguments in the schema.

import { control, isNeeded } from "./controls.js";
import { el, fill } from "./dom.js";
import { alert, explained } from "./messages.js";
import { isList, named } from "./schema.js";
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
// values: what the fields start with.
// edits:  what is being changed. Its fields start so too, and only those that are changed are sent.
//         Only with `clears` does the mutation take an emptied one.
// fields: the names to show, in order. Any others are folded away or, with `only`, left out.
export function formFields(field, { given = {}, values = {}, edits, clears, fields, only, isBare } = {}) {
  const specs = specsOf(field).filter((each) => isOffered(each) && !(each.name in given));
  const names = fields?.split(" ") ?? specs.filter((each) => specs.length <= FEW || isNeeded(each)).map((each) => each.name);
  const first = names.flatMap((name) => specs.filter((each) => each.name === name));
  const rest = only ? [] : specs.filter((each) => !first.includes(each));
  const controlFor = (spec) => control({ ...spec, isBare }, values[spec.name] ?? edits?.[spec.name] ?? undefined);
  const [main, more] = [first.map(controlFor), rest.map(controlFor)];
  const controls = [...main, ...more];
  const edited = new Map(controls.filter((each) => each.spec.name in (edits ?? {})).map((each) => [each, JSON.stringify(each.read())]));
  const isSent = (each) => JSON.stringify(each.read()) !== edited.get(each);
  const valueOf = (each) => each.read() ?? (isList(each.spec.type) ? [] : null);
  const faultOf = (each) =>
    each.fault() || (edited.has(each) && !clears && isSent(each) && valueOf(each) === null && t("This can be replaced, but not emptied."));
  const all = () => controls.flatMap((each) => each.all());
  const [general, grid] = [el("div"), (some) => el("div.grid", some.map((each) => each.element))];

  return {
    controls,
    element: el("div.inputs", general, grid(main), more.length > 0 && el("details", el("summary", t("More fields")), grid(more))),
    read: () => ({ ...given, ...Object.fromEntries(controls.filter(isSent).map((each) => [each.spec.name, valueOf(each)])) }),
    pairs: () => controls.filter(isSent).map((each) => [each.label, each.read() === undefined ? t("Emptied") : each.shown()]),

    // Whether everything is filled in, and can be read.
    check() {
      all().forEach((each) => each.complain(faultOf(each)));
      const faulty = all().find(faultOf);
      const isIdle = !faulty && edits && !controls.some(isSent);
      fill(general, isIdle && el("p.alert", { role: "alert" }, t("Nothing has been changed.")));
      faulty?.focus();
      return !faulty && !isIdle;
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
