// Mutations: a form from the schema, a confirmation with the figures, and one effect however often it is sent.
//
//   actButton("invoicePay", { given: { id }, values: { amount: outstanding }, about: pairs })
//
// Besides those of `formFields`, the options are:
//   label:     in place of the mutation's own name.
//   about:     pairs that say what is acted on, or what gives them at the time.
//   figures:   from the values, more pairs for the confirmation.
//   isLight:   it needs no confirmation.
//   isCleared: a form that stays on the page loses its figures afterwards.
//   returns:   columns of the result, to tell the user.
//   done:      is given the result.

import { ask, newToken } from "./api.js";
import { closeDialogs, confirm, once, openDialog, subject } from "./dialog.js";
import { button, el, toolbar } from "./dom.js";
import { argumentsOf, form, formFields, submit } from "./form.js";
import { changed } from "./live.js";
import { notify, report } from "./messages.js";
import { fieldAt, named, operation } from "./schema.js";
import { may } from "./user.js";
import { pairsOf, selectionOf } from "./values.js";
import { actName, isRussian, t } from "./words.js";

// With no other field, a dialog is its own confirmation.
const REMARKS = ["reason", "note"];
// By request, the idempotency keys of those whose outcome is not known.
const tokens = new Map();

export async function mutate(name, values, returns = "") {
  const field = fieldAt("Mutation", name);
  const [type, request] = [named(field.type), JSON.stringify([name, values])];
  if (!tokens.has(request)) tokens.set(request, newToken());
  const given = argumentsOf(field, { ...values, idempotencyKey: tokens.get(request) });
  try {
    const answer = await ask(...operation("Mutation", name, given, type.fields && `__typename ${selectionOf(type.name, returns)}`));
    tokens.delete(request);
    return answer[name];
  } catch (refusal) {
    if (!refusal.isInDoubt) tokens.delete(request);
    throw refusal;
  }
}

async function perform(name, values, { label = actName(name), returns = "", done }) {
  const result = await mutate(name, values, returns);
  closeDialogs();
  const pairs = returns && !done ? pairsOf(named(fieldAt("Mutation", name).type).name, [result].flat()[0], returns) : [];
  notify([t("Done: {}.", label), pairs.map(([what, value]) => [` ${what}: `, el("b", value)])]);
  await Promise.resolve(done?.(result)).catch(report);
  changed();
}

export function actForm(name, options, ...buttons) {
  const { label = actName(name), about, figures, isLight, isCleared } = options;
  const fields = formFields(fieldAt("Mutation", name), options);
  const isConfirmed = !isLight && fields.controls.some((each) => !REMARKS.includes(each.spec.name));

  async function proceed() {
    if (!fields.check() || element.closest("dialog")?.open === false) return;
    const values = fields.read();
    const clear = () => isCleared && element.querySelectorAll("[inputmode]").forEach((each) => (each.value = ""));
    if (!isConfirmed) return perform(name, values, options).then(clear, fields.complain);
    const run = (dialog) =>
      perform(name, values, options).then(clear, (refusal) => {
        if (refusal.isInDoubt) throw refusal;
        dialog.close();
        fields.complain(refusal);
      });
    const known = typeof about === "function" ? about() : about;
    const anew = ([what, value]) => [known?.some(([each]) => each === what) ? t("{} (new)", what) : what, value];
    confirm(label, [...fields.pairs().map(anew), ...((await figures?.(values)) ?? [])], run, known);
  }

  const caption = isConfirmed ? t("Continue") : isLight ? label : t("Confirm");
  const element = form("act", once(() => element, () => proceed().catch(fields.complain)), fields.element, toolbar(submit(caption), buttons));
  return element;
}

// `options` may have `prepare`, which reads more of them first.
export async function openAct(name, options = {}) {
  const all = { ...options, ...(await options.prepare?.()) };
  const cancel = button("plain", t("Back"), () => dialog.close());
  const [meaning] = fieldAt("Mutation", name).description.split("\n");
  const explanation = !isRussian && !all.label && !meaning.includes("`") && el("p.quiet", meaning);
  const dialog = openDialog(all.label ?? actName(name), [explanation, subject(all.about), actForm(name, all, cancel)]);
}

// None, for a user who may not.
export function actButton(name, options = {}, kind = "plain") {
  const label = options.label ?? actName(name);
  const open = once(() => element, () => openAct(name, options).catch(report));
  const element = button(kind, label, open, { "data-key": `${label} ${JSON.stringify(options.given)}` });
  return may(name) && element;
}

export const mainAct = (name, options) => actButton(name, options, "");
