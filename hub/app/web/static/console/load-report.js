// What a load did, or would do.

import { link } from "../parts/address.js";
import { el } from "../parts/dom.js";
import { day, figure } from "../parts/figures.js";
import { english } from "../parts/messages.js";
import { rowsTable } from "../parts/table.js";
import { statedField } from "../parts/values.js";
import { nameOf, t, valueName } from "../parts/words.js";
import { difference } from "../securities/timeline.js";

const MOST_ROWS = 200;
const COUNTS = ["added", "changed", "unchanged", "excluded", "rejected"];
const countOf = (report, name) => figure(name === "rejected" ? report.rejected.length : report[name]);

// The hub's advice names the command line's flags. Here there are controls for them.
export const withoutFlags = (message) => message.replace(/\. [^.]*( --[a-z][a-z-]+)[^.]*\.$/, ".");

export const loadFigures = (report) => [
  [nameOf("fileName"), report.file],
  [nameOf("source"), valueName(report.source, "Source")],
  [nameOf("asOf"), day(report.asOf)],
  ...COUNTS.map((name) => [nameOf(name), countOf(report, name)]),
];

// As a report or a mapping names it: `faceValue`, `symbol` or `MOEX.lot`.
export function columnName(name) {
  const [, venue, path] = /^(?:([A-Z\d_]+)\.)?(.*)$/.exec(name);
  if (path === "board") return nameOf("board");
  const own = statedField("Security", path, venue);
  return own.name === path ? statedField("Listing", path).label : own.label;
}

function examplesTable(examples) {
  const name = (row) => row.symbol ?? row.isin ?? "–";
  return rowsTable([
    { label: nameOf("security"), cell: (row) => (row.securityId ? link(`/securities/${row.securityId}`, name(row)) : name(row)) },
    { label: nameOf("isin"), cell: (row) => row.isin ?? "–" },
    { label: nameOf("outcome"), cell: (row) => el("span.state", { "data-state": row.outcome }, valueName(row.outcome, "Example")) },
    { label: nameOf("fields"), kind: "prose", cell: (row) => row.fields.map((each) => el("div", difference("Security", each))) },
  ], examples.toReversed());
}

const linesTable = (rows) =>
  rowsTable([
    { label: nameOf("line"), cell: (row) => String(row.line) },
    { label: t("Column"), cell: (row) => row.column ?? "–" },
    { label: nameOf("reason"), kind: "prose", cell: (row) => english(row.reason) },
  ], rows.slice(0, MOST_ROWS));

export function loadReport(report) {
  const { examples = [], rejected, gaps, notes, columns } = report;
  const part = (title, rows, draw, isOpen) =>
    rows.length > 0 && el("details.scrolled", { open: isOpen }, el("summary", title), draw(rows));
  const unread = columns.filter((each) => !each.field).map((each) => each.heading);
  const isSample = examples.length < report.added + report.changed + report.excluded;
  const read = (rows) => el("ul", rows.map((each) => el("li", `${each.heading} → ${columnName(each.field)}`)));
  return [
    el("p.quiet", `${valueName(report.source, "Source")} · ${nameOf("asOf")} ${day(report.asOf)}`),
    el("div.tiles", COUNTS.map((name) => el("p.tile", el("b", countOf(report, name)), " ", nameOf(name)))),
    report.held && el("p.past", english(withoutFlags(report.held).replace(" Nothing was loaded.", ""))),
    unread.length > 0 && el("p.past", t("These columns are not read: {}.", unread.join(", "))),
    part(isSample ? t("Some of the securities") : t("Securities"), examples, examplesTable, true),
    part(t("Rejected rows"), rejected, linesTable, true),
    part(t("Signs of a missed file"), gaps, linesTable, true),
    part(t("How the columns are read"), columns.filter((each) => each.field), read),
    part(t("Notes"), notes, (rows) => el("ul", rows.slice(0, MOST_ROWS).map((each) => el("li", english(each)))), notes.length < 4),
  ];
}
