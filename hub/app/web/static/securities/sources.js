// A record's values, each with its source and with those that it overrules.

import { actButton } from "../parts/acts.js";
import { times } from "../parts/address.js";
import { moment } from "../parts/clock.js";
import { openDialog } from "../parts/dialog.js";
import { button, el, facts, toolbar } from "../parts/dom.js";
import { day } from "../parts/figures.js";
import { types } from "../parts/schema.js";
import { rowsTable } from "../parts/table.js";
import { securityName, statedField } from "../parts/values.js";
import { nameOf, t, valueName } from "../parts/words.js";

export const SOURCES = `sources {
  field venue value source effectiveDate knownAt copiedFrom load { fileName } decision { reason }
  overruled { source value since } }`;

const sourceName = (each) => valueName(each.source, "Source");
// What identifies a security comes first. The rest are in the schema's order.
const FIRST = ["symbol", "kind", "name", "shortName", "isin"];

function placeOf(subject, { field, venue }) {
  const names = [...FIRST, ...types[venue ? "Listing" : subject].fields.map((each) => each.name)];
  return field.includes(".") ? names.length : names.indexOf(field);
}

function explain(subject, record, row) {
  const { label, show } = statedField(subject, row.field, row.venue);
  const [prefix, { asOf, knownAt }] = [subject.toLowerCase(), times()];
  const about = (each) => [[nameOf(prefix), record.fullName ?? securityName(record)], [label, show(each.value)]];
  const given = { id: record.id, fields: [{ field: row.field, venue: row.venue }] };
  // All but a correction act on today's values, which a card of another time does not show.
  const isToday = !asOf && !knownAt;
  const pinning = (each) => isToday && actButton(`${prefix}Pin`, {
    given: { ...given, source: each.source },
    about: [...about(each), [nameOf("source"), sourceName(each)]],
  });
  const editing = (name, values) =>
    !row.venue && !row.field.includes(".") && actButton(name, {
      given: { id: record.id }, about: about(row), fields: `${row.field} effectiveDate reason`, only: true, values,
      edits: { [row.field]: row.value }, clears: true,
    });
  const releasing = row.source === "OPERATOR" ? isToday && actButton(`${prefix}Release`, { given, about: about(row) }) : pinning(row);
  const others = row.overruled.map((each) =>
    el("li", el("span", el("b", show(each.value)), ` · ${sourceName(each)}, ${day(each.since)}`), pinning(each)),
  );
  openDialog(label, [
    facts([
      [nameOf("value", "ValueSource"), show(row.value)],
      [nameOf("source"), sourceName(row)],
      [nameOf("effectiveDate"), day(row.effectiveDate)],
      [nameOf("knownAt", "ValueSource"), moment(row.knownAt)],
      row.load && [nameOf("fileName"), row.load.fileName],
      row.decision?.reason && [nameOf("reason"), row.decision.reason],
      row.copiedFrom && [nameOf("copiedFrom"), statedField(subject, row.copiedFrom, row.venue).name],
    ]),
    toolbar(releasing, isToday && editing(`${prefix}Change`), !knownAt && editing(`${prefix}Correct`, { effectiveDate: row.effectiveDate })),
    others.length > 0 && [el("h3", t("Overruled")), el("ul.rivals", others)],
  ]);
}

// Those of one venue or, with none, the record's own.
export function valuesTable(subject, record, venue = null) {
  const rows = record.sources
    .filter((each) => each.venue === venue && !each.field.startsWith("issuer."))
    .sort((one, other) => placeOf(subject, one) - placeOf(subject, other));
  const stated = (row) => statedField(subject, row.field, row.venue);
  const value = (row) => [
    row.field === "issuerId" && record.issuer ? statedField(subject, "issuer").show(record.issuer) : stated(row).show(row.value),
    row.overruled.map((each) =>
      el("div.overruled", el("span.unseen", `${t("Overruled")}: `), el("s", stated(row).show(each.value)), ` ${sourceName(each)}, ${day(each.since)}`),
    ),
  ];
  const source = (row) =>
    button("link.source", sourceName(row), () => explain(subject, record, row), {
      "aria-label": `${stated(row).label}: ${sourceName(row)}`, "data-key": `${venue} ${row.field}`,
    });
  const columns = [
    { label: nameOf("field"), kind: "prose.quiet", cell: (row) => stated(row).name },
    { label: nameOf("value", "ValueSource"), kind: "prose", cell: value },
    { label: nameOf("source"), cell: source },
    { label: t("Stated for"), kind: "quiet.wide", cell: (row) => day(row.effectiveDate) },
  ];
  return rowsTable(columns, rows, { isCompact: true });
}
