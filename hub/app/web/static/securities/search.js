// One box for any name or identifier.

import { actButton } from "../parts/acts.js";
import { go, href, link, times } from "../parts/address.js";
import { el, fill, toolbar } from "../parts/dom.js";
import { downloadButton } from "../parts/files.js";
import { query } from "../parts/schema.js";
import { table } from "../parts/table.js";
import { securityName } from "../parts/values.js";
import { t } from "../parts/words.js";
import { datedHeading } from "./times.js";

const ISSUERS = 5;

export const securitiesTable = (options) =>
  table("securities", {
    columns: "symbol isin issuer kind status faceValue faceValueCurrency maturityDate",
    needs: "id name",
    cells: { symbol: (row) => link(row.id, securityName(row), times()) },
    isPlain: true,
    ...options,
  });

export function search() {
  const issuers = el("p.matches");
  let asked;
  async function showIssuers(_, { filter }) {
    const text = (asked = filter?.search);
    const found = text && (await query("issuers", { search: text, first: ISSUERS, ...times() }, "nodes { id fullName }").catch(() => null));
    const links = found?.nodes.map((each) => link(`issuers/${each.id}`, each.fullName, times()));
    if (text === asked) fill(issuers, links?.length > 0 && [el("span.quiet", t("Issuers:")), links]);
  }

  const list = securitiesTable({
    args: times(),
    filters: "search kind status venue",
    moreFilters: "level tradingStatus country currency quoteCurrency qualified maturityFrom maturityTo group sort descending",
    isInAddress: true,
    isCounted: true,
    onRows: showIssuers,
    empty: t("There are no securities yet. The operator loads them in the console."),
  });
  list.querySelector("[type=search]").toggleAttribute("data-first");
  const exported = (format) =>
    downloadButton(t("Export to {}", format.toUpperCase()), () => [
      `/export/securities.${format}`,
      { ...times(), filter: JSON.stringify(list.values().filter) },
    ]);
  const creating = (name, path, fields) => actButton(name, { fields, returns: "id", done: ({ id }) => go(href(path + id)) });
  const buttons = toolbar(
    exported("csv"),
    exported("xlsx"),
    creating("securityCreate", "", "kind name isin issuerId faceValue faceValueCurrency effectiveDate reason"),
    creating("issuerCreate", "issuers/", "fullName inn lei country effectiveDate reason"),
  );
  list.lastChild.before(el("div.found", issuers, buttons));
  return [datedHeading(t("Securities")), list];
}
