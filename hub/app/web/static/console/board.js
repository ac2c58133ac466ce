// The instrument list, and the trades made in it.

import { applicationsTable } from "../account/applications.js";
import { actButton, mainAct } from "../parts/acts.js";
import { heading, section } from "../parts/dom.js";
import { table } from "../parts/table.js";
import { t } from "../parts/words.js";
import { dealsTable, representativesTable } from "../terminal/negotiation.js";
import { tradesTable } from "../terminal/otc.js";

function acts({ code, restricted, allowedOrganisationIds }) {
  const [one, several] = [{ given: { code } }, { given: { codes: [code] } }];
  return [
    ["instrumentRecode", one],
    ["instrumentsRestrict", { ...several, values: { organisationIds: allowedOrganisationIds } }],
    restricted && ["instrumentsUnrestrict", several],
    ["centrePriceSet", one],
    ["instrumentExclude", one],
  ];
}

export const instruments = () => [
  heading(t("Instruments"), mainAct("instrumentInclude", { returns: "code" }), actButton("instrumentsInclude")),
  table("instruments", {
    columns: "code isin issuerName kind restricted includedAt",
    filters: "search kind",
    isInAddress: true,
    acts,
    empty: t("The instrument list is empty so far."),
  }),
  section(t("Applications"), applicationsTable({ filters: "status" })),
];

export const trades = () => [
  heading(t("Trades")),
  section(t("OTC trades"), tradesTable()),
  section(t("Negotiated deals"), dealsTable()),
  section(t("Representatives"), representativesTable({ empty: undefined }), actButton("rfqRepresentativeApply")),
];
