// Corporate actions: of one security, or as a calendar.

import { actButton } from "../parts/acts.js";
import { times } from "../parts/address.js";
import { today } from "../parts/clock.js";
import { heading } from "../parts/dom.js";
import { figure } from "../parts/figures.js";
import { downloadButton } from "../parts/files.js";
import { table } from "../parts/table.js";
import { t } from "../parts/words.js";

function terms(action) {
  if (action.kind === "DIVIDEND") return `${figure(action.amount, 2)} ${action.currency ?? ""}`;
  if (action.kind === "SPLIT") return `${figure(action.oldSecurities)} → ${figure(action.newSecurities)}`;
  return `${action.oldValue ?? "–"} → ${action.newValue ?? "–"}`;
}

// The kinds that the operator records. The hub notes the others itself.
const FIELDS = { DIVIDEND: "date amount currency", SPLIT: "date oldSecurities newSecurities" };
const formOf = (kind, given) => ({ given: { ...given, kind }, fields: `securityId ${FIELDS[kind]} reason`, only: true });

export const recordingButtons = ({ given, about } = {}) =>
  [["DIVIDEND", t("Record a dividend")], ["SPLIT", t("Record a split")]].map(([kind, label]) =>
    actButton("corporateActionRecord", { ...formOf(kind, given), about, label }),
  );

const acts = (row) =>
  row.kind in FIELDS
    ? [["corporateActionRevise", { ...formOf(row.kind, { id: row.id }), values: { ...row, reason: null } }], row.status !== "CANCELLED" && "corporateActionCancel"]
    : [];

export const actionsTable = (columns, options) =>
  table("corporateActions", {
    columns: `${columns} kind terms:newValue status source`,
    about: "security date kind amount currency ratio",
    cells: { newValue: terms },
    acts,
    empty: t("There are no corporate actions."),
    ...options,
  });

export function calendar() {
  const options = { args: { knownAt: times().knownAt }, filters: "kind from to includeCancelled", values: { from: today }, isInAddress: true };
  const exported = downloadButton(t("Export all to {}", "XLSX"), () => ["/export/corporate-actions.xlsx"]);
  return [heading(t("Corporate actions"), exported, recordingButtons()), actionsTable("date security", options)];
}
