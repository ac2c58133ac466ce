// Applications for access to the board, and about its instruments.

import { actButton, mainAct } from "../parts/acts.js";
import { heading, section } from "../parts/dom.js";
import { table } from "../parts/table.js";
import { may } from "../parts/user.js";
import { t } from "../parts/words.js";

function acts(row) {
  const isOpen = ["PENDING", "AWAITING_DOCUMENTS"].includes(row.status);
  return isOpen ? [
    ["boardApplicationApprove", { fields: row.kind === "INCLUSION" ? "code" : "", only: true }],
    "boardApplicationRefuse",
    row.status === "PENDING" ? "boardDocumentsRequest" : "boardDocumentsSupply",
    !may("organisations") && "boardApplicationWithdraw",
  ] : [];
}

export const applicationsTable = (options) =>
  table("boardApplications", {
    columns: `id ${may("organisations") ? "organisation" : ""} kind mode securityId status dueOn`,
    acts,
    leads: "boardApplicationApprove",
    marks: (row) => row.overdue && "late",
    empty: t("There are no applications."),
    ...options,
  });

export const applications = () => [
  heading(
    t("Applications"),
    mainAct("boardAccessApply"),
    actButton("instrumentInclusionApply", { fields: "isin organisationId note", only: true }),
    actButton("instrumentExclusionApply"),
    actButton("boardLeaveApply"),
  ),
  applicationsTable(),
  section(t("History of access"), table("boardAccessEvents", { columns: "at action mode ground reason remedyBy", isPlain: true })),
];
