// The queue of findings, and the operator's decisions about the data.

import { actButton } from "../parts/acts.js";
import { href, inAddress, link } from "../parts/address.js";
import { openDialog } from "../parts/dialog.js";
import { button, el, heading, section, toolbar } from "../parts/dom.js";
import { day, figure } from "../parts/figures.js";
import { live } from "../parts/live.js";
import { english, report } from "../parts/messages.js";
import { fieldAt, query } from "../parts/schema.js";
import { rowsTable, table } from "../parts/table.js";
import { securityName, shown, statedField, wholeOf } from "../parts/values.js";
import { nameOf, t, valueName } from "../parts/words.js";
import { withoutFlags } from "./load-report.js";

const subjectOf = (finding) => (finding.securityId ? "Security" : "Issuer");
const titleOf = (record) => (record.fullName ? record.fullName : securityName(record));
const numbered = (record) => `${titleOf(record)} (${t("No. {}", record.id)})`;
const recordLink = (subject, record) => shown(record, fieldAt("Decision", subject.toLowerCase()));

function read(subject, id) {
  const names = subject === "Security" ? "symbol isin name" : "fullName";
  return query(subject.toLowerCase(), { id }, `id ${names} sources { field venue value source }`);
}

// A row for each field that either has. Those that differ come first, and are marked.
function sideBySide(subject, records, actOn) {
  const keyOf = (each) => `${each.venue} ${each.field}`;
  const values = records.map((record) => new Map(record.sources.map((each) => [keyOf(each), each])));
  const rows = [...new Map(values.flatMap((each) => [...each])).values()].filter((row) => !/^issuer\.(?!fullName)/.test(row.field));
  const stated = (row) => statedField(subject, row.field, row.venue);
  const columns = records.map((record, index) => ({
    label: [recordLink(subject, record), el("small", ` ${t("No. {}", record.id)}`), toolbar(actOn(record, records[1 - index]))],
    kind: "prose",
    cell(row) {
      const own = values[index].get(keyOf(row));
      return own ? [stated(row).show(own.value), " ", el("small", valueName(own.source, "Source"))] : "–";
    },
  }));
  const differs = (row) => new Set(values.map((each) => each.get(keyOf(row))?.value)).size > 1;
  const label = { label: nameOf("field"), kind: "prose.quiet", cell: (row) => stated(row).label };
  return rowsTable([label, ...columns], rows.toSorted((one, other) => differs(other) - differs(one)), { isCompact: true, marks: (row) => differs(row) && "differs" });
}

function opinions(subject, record, finding) {
  const { label, show } = statedField(subject, finding.field, finding.venue);
  const pinning = (each) => actButton(`${subject.toLowerCase()}Pin`, {
    label: t("Pin this value"),
    given: { id: record.id, fields: [{ field: finding.field, venue: finding.venue }], source: each.source },
    about: [[nameOf(subject.toLowerCase()), titleOf(record)], [label, show(each.value)], [nameOf("source"), valueName(each.source, "Source")]],
  });
  const opinion = (each, index) => el("div.card.padded.stack",
    el("p.quiet", `${valueName(each.source, "Source")}, ${day(each.since)} `, index === 0 && el("span.state", { "data-state": "ACTIVE" }, t("In use"))),
    el("p", el("b", show(each.value))),
    toolbar(pinning(each)),
  );
  return [el("h3", recordLink(subject, record), `: ${label}`), el("div.opinions", finding.opinions.map(opinion))];
}

async function lookInto(finding, isDismissed) {
  const subject = subjectOf(finding);
  const ids = [finding.otherId, finding.securityId ?? finding.issuerId].filter(Boolean);
  const records = (await Promise.all(ids.map((id) => read(subject, id)))).filter(Boolean);
  const message = () => english(withoutFlags(finding.message));
  const about = [[valueName(finding.kind, "FindingKind"), message()]];
  const merging = (kept, gone) => !finding.suggestionId && gone && actButton(`${subject.toLowerCase()}Merge`, {
    label: t("Merge into this one"),
    given: { id: gone.id, into: kept.id },
    about: [[t("Stays"), numbered(kept)], [t("Is merged into it"), numbered(gone)]],
  });
  const own = finding.suggestionId && !isDismissed ? ["suggestionAccept", "suggestionReject"] : [isDismissed ? "findingRestore" : "findingDismiss"];
  const id = own.length > 1 ? finding.suggestionId : finding.id;
  openDialog(valueName(finding.kind, "FindingKind"), [
    el("p", message()),
    finding.kind === "HELD_LOAD" && el("p", link("files", t("Drop the file again to go on: as part of a list, or accepting its exclusions."))),
    toolbar(own.map((name) => actButton(name, { given: { id }, about })), finding.kind === "MISSING_MANDATORY" && [
      actButton("securityChange", { given: { id: finding.securityId }, about }),
      actButton("fillRuleDefine"),
    ]),
    records.length > 0 && (finding.opinions.length ? opinions(subject, records[0], finding) : sideBySide(subject, records, merging)),
  ], "broad");
}

export const findingsTable = (options) =>
  table("dataQuality", {
    columns: "kind message",
    needs: wholeOf("QualityFinding"),
    cells: { message: (row) => english(withoutFlags(row.message)) },
    button: (row) => button("plain", t("Look into it"), () => lookInto(row, options.args.dismissed).catch(report), { "data-key": row.id }),
    isPlain: true,
    isCounted: true,
    empty: t("There are no findings."),
    ...options,
  });

async function kinds() {
  const counts = await query("dataQualitySummary", { settled: false }, "kind count");
  const isCurrent = (values) => ["kind", "dismissed"].every((name) => inAddress(name) === values[name]);
  const tab = (label, values) => el("a", { href: href("quality", values), "aria-current": isCurrent(values) && "true", "data-key": label }, label);
  return el("nav.tabs.kinds", { "aria-label": nameOf("kind") },
    tab(t("All"), {}),
    counts.filter(({ kind, count }) => count || isCurrent({ kind })).map(({ kind, count }) => tab(`${valueName(kind, "FindingKind")}: ${figure(count)}`, { kind })),
    tab(t("Dismissed"), { dismissed: "true" }),
  );
}

const decisionActs = (row) => [
  row.pending ? "decisionCancel" : !(row.cancelled || row.revertedById || row.kind === "REVERSAL") && "decisionRevert",
];

export function quality() {
  const dismissed = inAddress("dismissed") === "true";
  const record = (row) => (row.security ? recordLink("Security", row.security) : recordLink("Issuer", row.issuer));
  return [
    heading(t("Data quality")),
    live(kinds),
    findingsTable({ args: { kind: inAddress("kind"), dismissed, settled: dismissed ? undefined : false }, ...(dismissed && { columns: "kind message dismissalReason" }) }),
    section(t("Decisions"), table("decisions", {
      columns: "id kind record:security effectiveDate reason",
      about: "id kind security issuer effectiveDate reason",
      cells: { security: record },
      acts: decisionActs,
      leads: true,
      marks: (row) => (row.cancelled || row.revertedById) && "former",
    })),
    section(
      t("Fill rules"),
      table("fillRules", { columns: "field value kind country subType", needs: "id", isPlain: true, acts: () => ["fillRuleRemove"] }),
      actButton("fillRuleDefine"),
    ),
  ];
}
