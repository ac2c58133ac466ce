// A record's values, each with its source and with those that it overrules.

import { actButton } from "../parts/acts.js";
import { moment } from "../parts/clock.js";
import { openDialog } from "../parts/dialog.js";
import { button, el, facts, toolbar } from "../parts/dom.js";
import { day } from "../parts/figures.js";
import { fieldAt, types } from "../parts/schema.js";
import { rowsTable } from "../parts/table.js";
import { statedField } from "../parts/values.js";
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
  const [prefix, own] = [subject.toLowerCase(), [[label, show(row.value)]]];
  const given = { id: record.id, fields: [{ field: row.field, venue: row.venue }] };
  const pinning = (each) => actButton(`${prefix}Pin`, {
    given: { ...given, source: each.source },
    about: [[label, show(each.value)], [nameOf("source"), sourceName(each)]],
  });
  const editing = (name) =>
    !row.venue && fieldAt(subject, row.field) && !row.field.includes(".") &&
    actButton(name, { given: { id: record.id }, about: own, fields: `${row.field} effectiveDate reason`, only: true });
  const releasing = row.source === "OPERATOR" ? actButton(`${prefix}Release`, { given, about: own }) : pinning(row);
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
    toolbar(releasing, editing(`${prefix}Change`), editing(`${prefix}Correct`)),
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
    { label: t("Since"), kind: "quiet.wide", cell: (row) => day(row.effectiveDate) },
  ];
  return rowsTable(columns, rows, { isCompact: true });
}
