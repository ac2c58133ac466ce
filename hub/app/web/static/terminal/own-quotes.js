// A maker's standing quotes, each amended in its row.

import { mutate } from "../parts/acts.js";
import { once } from "../parts/dialog.js";
import { button, el, fill } from "../parts/dom.js";
import { figure, parseFigure } from "../parts/figures.js";
import { follow } from "../parts/live.js";
import { explained, report } from "../parts/messages.js";
import { allPages, operation, PAGE_INFO } from "../parts/schema.js";
import { askInTurn } from "../parts/socket.js";
import { me } from "../parts/user.js";
import { nameOf, t, valueName } from "../parts/words.js";

const QUOTE = "id code side price quantity status";

function rowOf({ id, code, side }) {
  const [price, quantity] = ["price", "quantity"].map((name) => el("input", { inputmode: "decimal", "aria-label": `${nameOf(name)}: ${code}` }));
  const fault = el("p.fault", { role: "alert" });
  const acting = (name, values) =>
    once(() => row, () => mutate(name, { id, ...values?.() }).then(() => fill(fault), (refusal) => fill(fault, explained(refusal))));
  const amend = acting("quoteAmend", () => ({ price: parseFigure(price.value), quantity: parseFigure(quantity.value) }));
  const row = el("tr", { onkeydown: ({ key, target }) => key === "Enter" && target.matches("input") && amend() },
    el("th", { scope: "row" }, code),
    el("td", valueName(side, "Side")),
    el("td.figure", price, fault),
    el("td.figure", quantity),
    el("td.figure.actions", button("plain", t("Amend"), amend), " ", button("plain", t("Withdraw"), acting("quoteWithdraw"))),
  );
  row.show = (quote) => ([price.value, quantity.value] = [figure(quote.price), figure(quote.quantity)]);
  return row;
}

export function ownQuotes() {
  const [body, rows, heardOf] = [el("tbody", { id: "mine" }), new Map(), new Set()];
  function show(quote) {
    if (quote.status !== "STANDING") return rows.get(quote.id)?.remove(), rows.delete(quote.id);
    if (!rows.has(quote.id)) rows.set(quote.id, body.appendChild(rowOf(quote)));
    rows.get(quote.id).show(quote);
  }

  // The stream is opened first, and what it has said of a quote outranks the list read after it.
  async function readAll() {
    [rows, heardOf].forEach((each) => each.clear());
    fill(body);
    const pageAfter = (after) => askInTurn(operation("Query", "standingQuotes", { mine: true, first: 1000, after }, `nodes { ${QUOTE} } ${PAGE_INFO}`));
    (await allPages(pageAfter)).filter((quote) => !heardOf.has(quote.id)).forEach(show);
  }
  follow("quoteEvents", { organisationId: me.id }, `quote { ${QUOTE} }`, ({ quote }) => heardOf.add(quote.id) && show(quote), () => readAll().catch(report));

  const head = ["code", "side", "price", "quantity"].map((name, index) => el(index > 1 ? "th.figure" : "th", { scope: "col" }, nameOf(name)));
  return el("div.card.tall", el("table", el("thead", el("tr", head, el("td"))), body), el("p.empty.if-none", t("There are no quotes.")));
}
