// Reporting trades made off the exchange.

import { actButton, mainAct } from "../parts/acts.js";
import { today } from "../parts/clock.js";
import { heading, section } from "../parts/dom.js";
import { figure, product } from "../parts/figures.js";
import { table } from "../parts/table.js";
import { may, me } from "../parts/user.js";
import { nameOf, t } from "../parts/words.js";
import { tradesUpload } from "./otc-files.js";

const reporting = () => ({
  fields: "isin side price priceCurrency quantity settlementCurrency tradeDate settlementDate capacity reference",
  values: { tradeDate: today, capacity: "OWN" },
  figures: ({ price, quantity, priceCurrency }) => [[nameOf("value"), `${figure(product(price, quantity), 2)} ${priceCurrency}`]],
  returns: "registrationNumber",
});

export const tradesTable = () =>
  table("otcTrades", {
    columns: `registrationNumber participant tradeDate isin side price priceCurrency quantity value`,
    filters: "isin side tradedFrom tradedTo",
    acts: ({ registrationNumber }) =>
      ["otcExtractRequest", "otcTradeCorrect", "otcTradeRevoke"].map((name) => [name, { given: { registrationNumber } }]),
    empty: t("No trade has been reported."),
  });

export const otc = () => [
  heading(t("OTC trades"), mainAct("otcTradeReport", reporting()), actButton("otcIssueListRequest")),
  may("otcTradeReport") && tradesUpload(),
  section(t("The registry"), tradesTable()),
  section(
    t("Powers of attorney"),
    table("otcPowersOfAttorney", {
      columns: "participant attorney validUntil revoked",
      needs: "id",
      isPlain: true,
      acts: (row) => [!row.revoked && (row.participant.id === me.id || may("organisations")) && "otcPowerOfAttorneyRevoke"],
    }),
    actButton("otcPowerOfAttorneyGrant"),
  ),
];
