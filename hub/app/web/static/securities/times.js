// A page's title, with the controls for the date that the data is as of, and the moment that it is known at.

import { addressWith, go, times } from "../parts/address.js";
import { moment, today } from "../parts/clock.js";
import { el, heading, toolbar } from "../parts/dom.js";
import { day } from "../parts/figures.js";
import { form, formFields } from "../parts/form.js";
import { fieldAt } from "../parts/schema.js";
import { t } from "../parts/words.js";

export function datedHeading(title) {
  const { asOf, knownAt } = times();
  const fields = formFields(fieldAt("Query", "security"), { fields: "asOf knownAt", only: true, values: times(), isBare: true });
  const now = { asOf: null, knownAt: null };
  const show = () => fields.check() && go(addressWith({ ...now, ...fields.read() }));
  const said = [t("This is the data as of {}", day(asOf ?? today)), Date.parse(knownAt) && t("as it was known at {}", moment(knownAt))];
  return [
    heading(title, form("dating", show, fields.element, toolbar(el("button.plain", t("Show"))))),
    (asOf || knownAt) && el("p.past", `${said.filter(Boolean).join(", ")}. `, el("a", { href: addressWith(now) }, t("Back to today"))),
  ];
}
