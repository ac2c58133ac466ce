// The card of a security, and of an issuer.

import { actButton } from "../parts/acts.js";
import { go, href, times } from "../parts/address.js";
import { el, fill, section } from "../parts/dom.js";
import { live } from "../parts/live.js";
import { fieldAt, query } from "../parts/schema.js";
import { factsOf, grid } from "../parts/table.js";
import { may } from "../parts/user.js";
import { pairsOf, securityName, selectionOf, shown } from "../parts/values.js";
import { nameOf, t } from "../parts/words.js";
import { actionsTable, recordingButtons } from "./actions.js";
import { calculator, cashFlows, PAYMENTS } from "./bonds.js";
import { securitiesTable } from "./search.js";
import { SOURCES, valuesTable } from "./sources.js";
import { timeline } from "./timeline.js";
import { datedHeading } from "./times.js";

const LISTING = "venue symbol status level includedOn excludedOn tradingStatus:trading.status";
const IDENTIFIER = "scheme value venue since until";
const SECURITY = `id symbol isin name kind status issuer { id fullName } ${SOURCES} ${PAYMENTS}
  listings { ${selectionOf("Listing", LISTING)} } identifiers { ${IDENTIFIER} }`;
const RELATIVES = "aliases parent ultimateParent";
const ISSUER = `id fullName ${SOURCES} ${selectionOf("Issuer", RELATIVES)}`;

// The page's title is wanted at once, so the first drawing uses the record that was read for it.
async function card(name, id, selection, titleOf, draw) {
  const read = () => query(name, { id, ...times() }, selection);
  let first = await read();
  const absent = () => el("div.card", el("p.empty", t("The hub has no such record at these times, or it is outside your packages.")));
  const title = datedHeading(first ? titleOf(first) : t("Not found"));
  const body = live(async () => {
    const record = first ?? (await read());
    first = null;
    if (record) fill(title[0].firstChild, titleOf(record));
    return record ? draw(record) : absent();
  });
  return [title, body];
}

function operatorActs(prefix, record, about, path, fields, ...more) {
  const own = { given: { id: record.id }, about };
  const merging = { ...own, done: () => go(href(path + record.id)) };
  const stated = record.sources.filter((each) => !each.venue).map((each) => [each.field, each.value]);
  const editing = { ...own, fields: `${fields} effectiveDate reason`, edits: Object.fromEntries(stated), clears: true };
  // On a card of another time, one would act on values that it does not show.
  return may(`${prefix}Change`) && !times().asOf && !times().knownAt && el("div.toolbar.acts",
    [`${prefix}Change`, `${prefix}Correct`].map((name) => actButton(name, editing)),
    more.map((name) => actButton(name, own)),
    actButton(`${prefix}Merge`, merging),
  );
}

function identifiers(security) {
  const used = security.identifiers.toSorted((one, other) => Boolean(one.until) - Boolean(other.until));
  const scheme = (row) => [shown(row.scheme, fieldAt("Identifier", "scheme")), row.venue && ` ${row.venue}`];
  return grid("Identifier", used, {
    columns: "scheme value since until", cells: { scheme }, marks: (row) => row.until && "former", isPlain: true, isCompact: true,
  });
}

function drawSecurity(security) {
  const { id, listings } = security;
  const about = [[nameOf("security"), securityName(security)], ...pairsOf("Security", security, "isin issuer")];
  const [forIt, isBond] = [{ given: { securityId: id }, about }, security.kind === "BOND"];
  const byVenue = listings.map(({ venue }) =>
    el("details", el("summary", t("Values on {}, with their sources", venue)), valuesTable("Security", security, venue)),
  );
  return [
    el("p.status", pairsOf("Security", security, "kind isin issuer status").map(([, value]) => el("span", value))),
    operatorActs("security", security, about, "", "name isin issuerId faceValue faceValueCurrency issueVolume", "securityList", "securityExclude"),
    el("div.columns.record",
      el("div",
        section(t("Values"), valuesTable("Security", security)),
        section(t("Listings"), [grid("Listing", listings, { columns: LISTING, isPlain: true, empty: t("No venue lists it.") }), byVenue],
          actButton("instrumentInclude", forIt)),
        isBond && cashFlows(security),
        section(t("Corporate actions"), actionsTable("date", { args: { securityId: id, knownAt: times().knownAt, includeCancelled: true } }),
          recordingButtons(forIt)),
      ),
      el("div",
        section(t("Identifiers"), identifiers(security)),
        isBond && calculator(id),
        section(t("Timeline"), timeline("Security", id)),
      ),
    ),
  ];
}

function drawIssuer(issuer) {
  const hasRelatives = pairsOf("Issuer", issuer, RELATIVES).length > 0;
  return [
    operatorActs("issuer", issuer, [[nameOf("issuer"), issuer.fullName]], "issuers/", "fullName shortName inn lei country"),
    el("div.columns.record",
      section(t("Values"), valuesTable("Issuer", issuer)),
      el("div",
        hasRelatives && section(t("Other names and parents"), factsOf("Issuer", issuer, RELATIVES)),
        section(t("Timeline"), timeline("Issuer", issuer.id)),
      ),
    ),
    section(t("Securities"), securitiesTable({ args: { issuerId: issuer.id, ...times() } })),
  ];
}

const titleOf = (security) => [securityName(security), " ", el("small", security.name ?? security.issuer?.fullName)];
export const securityCard = (id) => card("security", id, SECURITY, titleOf, drawSecurity);
export const issuerCard = (id) => card("issuer", id, ISSUER, (issuer) => issuer.fullName, drawIssuer);
