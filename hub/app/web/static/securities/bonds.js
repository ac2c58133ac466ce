// A bond's payments, and its price or yield.

import { times } from "../parts/address.js";
import { today } from "../parts/clock.js";
import { el, facts, fill, section, toolbar } from "../parts/dom.js";
import { figure } from "../parts/figures.js";
import { form, formFields } from "../parts/form.js";
import { english } from "../parts/messages.js";
import { fieldAt, query } from "../parts/schema.js";
import { grid } from "../parts/table.js";
import { pairsOf, selectionOf } from "../parts/values.js";
import { nameOf, t } from "../parts/words.js";

const FIGURES = "price faceValue accruedInterest fullPrice currency yieldDate durationDays dayCount";
export const PAYMENTS = "cashFlows { kind date amount currency percent } schedule { complete source }";

export function cashFlows({ cashFlows: flows, schedule }) {
  const asOf = times().asOf ?? today;
  const [paid, coming] = [flows.filter((each) => each.date <= asOf), flows.filter((each) => each.date > asOf)];
  const listed = (rows) =>
    grid("CashFlow", rows, { columns: "date kind amount currency percent", isPlain: true, isCompact: true, empty: t("No payment is known to be coming.") });
  return section(t("Cash flows"), [
    el("div.scrolled", listed(coming)),
    schedule?.complete === false && el("p.quiet", t("The schedule is not known in full.")),
    paid.length > 0 && el("details.scrolled", el("summary", t("Past payments")), listed(paid)),
  ]);
}

export function calculator(id) {
  const values = { settlesOn: times().asOf ?? today, price: "100" };
  const fields = formFields(fieldAt("Security", "bondFigures"), { fields: "settlesOn price effectiveYield currency", only: true, values, isBare: true });
  const [, price, rate] = fields.controls.map((each) => each.element.querySelector("input"));
  price.addEventListener("input", () => (rate.value = ""));
  rate.addEventListener("input", () => (price.value = ""));
  const output = el("div", { role: "status" });

  async function work() {
    const given = Object.entries(fields.read()).map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
    const selection = `bondFigures${given.length ? `(${given})` : ""} { ${selectionOf("BondFigures", FIGURES)} effectiveYield assumed unknown }`;
    const figures = (await query("security", { id, ...times() }, selection)).bondFigures;
    const rate = figures?.effectiveYield && [nameOf("effectiveYield"), el("b", `${figure(figures.effectiveYield, 2)}%`)];
    const remarks = [figures?.assumed, figures?.unknown].filter(Boolean).map((each) => el("p.quiet", english(each)));
    fill(output, figures && facts([rate, ...pairsOf("BondFigures", figures, FIGURES)]), remarks);
  }

  const proceed = () => fill(output) && fields.check() && work().catch(fields.complain);
  proceed();
  return section(t("Price and yield"), form("card.padded.stack", proceed, fields.element, toolbar(el("button.plain", t("Calculate"))), output));
}
