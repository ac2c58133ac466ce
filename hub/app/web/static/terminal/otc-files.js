// A file for the OTC registry: a dry run shows what it would do, and then it is sent.

import { fileFrom, send } from "../parts/api.js";
import { confirm } from "../parts/dialog.js";
import { el, fill } from "../parts/dom.js";
import { figure } from "../parts/figures.js";
import { dropZone } from "../parts/files.js";
import { changed } from "../parts/live.js";
import { english } from "../parts/messages.js";
import { rowsTable } from "../parts/table.js";
import { nameOf, t, valueName } from "../parts/words.js";

const LISTED = 10;
const rootOf = (text) => new DOMParser().parseFromString(text, "application/xml").documentElement;

// Each gives what the file asks for, and a result for each of its lines.
async function sendTable(file, dryRun) {
  return { asks: t("Register the file’s trades"), results: (await send("/otc/trade-reports", { dryRun }, file)).results };
}

async function sendMessage(file, dryRun) {
  const answer = rootOf(await (await fileFrom("/otc/messages", { dryRun }, file)).text());
  const deals = rootOf(await file.text()).querySelectorAll("Deal");
  const results = [...answer.querySelectorAll("Result")].map((result, index) => {
    const term = (name) => deals[index]?.getAttribute(name)?.trim();
    return {
      line: index + 1,
      reason: result.getAttribute("Reason"),
      registrationNumber: result.getAttribute("RegistrationNumber"),
      security: term("Security"), side: term("Side"), price: term("Price"), priceCurrency: term("PriceCurrency"), quantity: term("Quantity"),
    };
  });
  const asks = { Deals: t("Register the file’s trades"), RevokeDeals: t("Revoke the file’s trades") }[answer.getAttribute("Message")];
  return { asks: asks ?? t("Send the request for the issue list"), results };
}

const refusalOf = (result) => english([result.column, result.reason].filter(Boolean).join(": "));
const termsOf = ({ side, quantity, security, price, priceCurrency, registrationNumber }) =>
  security ? `${valueName(side, "Side")} ${figure(quantity)} ${security} × ${figure(price)} ${priceCurrency}` : registrationNumber;
const refusedFirst = (results) => results.toSorted((one, other) => !one.reason - !other.reason);
const counts = (results) => [true, false].map((isTaken) => figure(results.filter((each) => !each.reason === isTaken).length));

function outcome(results) {
  if (!results.length) return el("p.calm", { role: "status" }, t("The hub’s answer is in the mailbox."));
  const columns = [
    { label: nameOf("line"), cell: (row) => String(row.line) },
    { label: nameOf("registrationNumber"), cell: (row) => row.registrationNumber ?? "–" },
    { label: t("Refused because"), kind: "prose", cell: (row) => (row.reason ? refusalOf(row) : "–") },
  ];
  return [
    el("p", { role: "status" }, el("b", t("Accepted: {}. Refused: {}.", ...counts(results)))),
    el("div.scrolled", rowsTable(columns, refusedFirst(results), { marks: (row) => row.reason && "late" })),
  ];
}

export function tradesUpload() {
  const output = el("div");
  async function offer(file) {
    fill(output);
    const sending = /\.xml$/i.test(file.name) ? sendMessage : sendTable;
    const { asks, results } = await sending(file, true);
    const lines = refusedFirst(results).slice(0, LISTED).map((each) => [`${nameOf("line")} ${each.line}`, each.reason ? [`${t("Refused because")}: `, refusalOf(each)] : termsOf(each)]);
    const about = [[nameOf("fileName"), file.name], results.length > 0 && [nameOf("outcome"), t("Accepted: {}. Refused: {}.", ...counts(results))]];
    confirm(asks, lines, async () => (fill(output, outcome((await sending(file, false)).results)), changed()), about);
  }
  return [dropZone(t("Trade Reports as CSV or XLSX, or an XML message. Each trade is registered or refused by itself."), offer), output];
}
