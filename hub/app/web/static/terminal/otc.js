// Reporting trades made off the exchange, one at a time or by the file.

import { actButton, mainAct } from "../parts/acts.js";
import { download, send } from "../parts/api.js";
import { today } from "../parts/clock.js";
import { confirm } from "../parts/dialog.js";
import { el, fill, heading, section } from "../parts/dom.js";
import { figure, product } from "../parts/figures.js";
import { dropZone, fileFacts } from "../parts/files.js";
import { changed } from "../parts/live.js";
import { english, notify } from "../parts/messages.js";
import { rowsTable, table } from "../parts/table.js";
import { may } from "../parts/user.js";
import { nameOf, t } from "../parts/words.js";

const reporting = () => ({
  fields: "isin side price priceCurrency quantity settlementCurrency tradeDate settlementDate capacity reference",
  values: { tradeDate: today, capacity: "OWN" },
  figures: ({ price, quantity, priceCurrency }) => [[nameOf("value"), `${figure(product(price, quantity), 2)} ${priceCurrency}`]],
  returns: "registrationNumber",
});

function outcome(results) {
  const refused = results.filter((each) => each.reason);
  const columns = [
    { label: nameOf("line"), cell: (row) => String(row.line) },
    { label: nameOf("registrationNumber"), cell: (row) => row.registrationNumber ?? "–" },
    { label: t("Refused because"), kind: "prose", cell: (row) => (row.reason ? english([row.column, row.reason].filter(Boolean).join(": ")) : "–") },
  ];
  return [
    el("p", { role: "status" }, el("b", t("Registered: {}. Refused: {}.", figure(results.length - refused.length), figure(refused.length)))),
    el("div.scrolled", rowsTable(columns, [...refused, ...results.filter((each) => !each.reason)], { marks: (row) => row.reason && "late" })),
  ];
}

function upload() {
  const output = el("div");
  async function register(file) {
    if (/\.xml$/i.test(file.name)) {
      await download("/otc/messages", {}, file);
      notify(t("The hub’s answer is in your downloads, and in the mailbox."));
    } else fill(output, outcome((await send("/otc/trade-reports", {}, file)).results));
    changed();
  }
  const advice = t("Trade Reports as CSV or XLSX, or an XML message. Each trade is registered or refused by itself.");
  return [dropZone(advice, (file) => fill(output) && confirm(t("Register the file’s trades"), fileFacts(file), () => register(file))), output];
}

export const tradesTable = () =>
  table("otcTrades", {
    columns: `registrationNumber ${may("organisations") ? "participant" : ""} tradeDate isin side price priceCurrency quantity value`,
    filters: "isin side tradedFrom tradedTo",
    acts: ({ registrationNumber }) =>
      ["otcExtractRequest", "otcTradeCorrect", "otcTradeRevoke"].map((name) => [name, { given: { registrationNumber } }]),
    empty: t("No trade has been reported."),
  });

export const otc = () => [
  heading(t("OTC trades"), mainAct("otcTradeReport", reporting()), actButton("otcIssueListRequest")),
  may("otcTradeReport") && upload(),
  section(t("The registry"), tradesTable()),
  section(
    t("Powers of attorney"),
    table("otcPowersOfAttorney", {
      columns: "participant attorney validUntil revoked",
      needs: "id",
      isPlain: true,
      acts: (row) => [!row.revoked && "otcPowerOfAttorneyRevoke"],
    }),
    actButton("otcPowerOfAttorneyGrant"),
  ),
];
