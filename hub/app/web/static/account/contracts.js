// Reference contracts, with their claims, audits and assignments.

import { actButton, mainAct } from "../parts/acts.js";
import { heading, section } from "../parts/dom.js";
import { table } from "../parts/table.js";
import { may, me } from "../parts/user.js";
import { t } from "../parts/words.js";
import { contractFees, fine } from "./fees.js";

const isOperator = () => may("organisations");
const whose = () => (isOperator() ? "organisation" : "");

export const awaitsAnswer = (contract) => contract.status === "APPLIED" || Boolean(contract.membershipClaimedOn);
export const isOpenClaim = (claim) => !claim.outcome && !claim.withdrawn;

function contractActs(row) {
  const is = (...statuses) => statuses.includes(row.status);
  const [isInForce, about] = [is("AWAITING_PAYMENT", "RUNNING", "SUSPENDED", "STOPPED"), { given: { contractId: row.id } }];
  return [
    awaitsAnswer(row) && "referenceContractAnswer",
    (isInForce || is("APPLIED")) && ["referenceContractAmend", { edits: row }],
    is("RUNNING") && "referenceContractSuspend",
    is("SUSPENDED") && "referenceContractResume",
    is("STOPPED", "TERMINATED") && "referenceContractReinstate",
    isInForce && (row.stopsOn || row.terminatesOn) && "referenceContractNoticeWithdraw",
    isInForce && ["referenceContractStop", { returns: "stopsOn" }],
    isInForce && ["referenceContractTerminate", { returns: "terminatesOn" }],
    is("RUNNING") && ["referenceAssignmentPropose", about],
    ...(row.concludedOn ? ["referenceClaimFile", "referenceAuditAnnounce"].map((name) => [name, about]) : []),
    row.concludedOn && ["referenceFineDemand", { ...about, figures: ({ cases }) => fine("REFERENCE_FINE", cases), returns: "total" }],
  ];
}

export const contractsTable = (options) =>
  table("referenceContracts", {
    columns: `id ${whose()} package scope status startedOn termEndsOn`,
    about: "id organisation package scope exchangeMember status",
    acts: contractActs,
    leads: "referenceContractAnswer",
    empty: t("There are no contracts."),
    ...options,
  });

export const claimsTable = (options) =>
  table("referenceClaims", {
    columns: `id ${whose()} month demands amount answerDueOn outcome`,
    acts: (row) => [
      !row.withdrawn && ["referenceClaimAnswer", { given: { id: row.id, corrects: Boolean(row.outcome) } }],
      isOpenClaim(row) && "referenceClaimWithdraw",
    ],
    leads: "referenceClaimAnswer",
    ...options,
  });

export const assignmentsTable = (options) =>
  table("referenceAssignments", {
    columns: "id contractId client assignee status",
    acts: (row) => [
      row.status === "PROPOSED" && row.assignee.id === me.id && "referenceAssignmentAccept",
      row.status === "ACCEPTED" && "referenceAssignmentConsent",
      ["PROPOSED", "ACCEPTED"].includes(row.status) && "referenceAssignmentCancel",
    ],
    leads: "referenceAssignmentConsent",
    ...options,
  });

const auditActs = (row) =>
  row.cancellationReason ? [] : [
    ["referenceAuditConclude", { given: { id: row.id, corrects: row.violations != null } }],
    row.violations == null && "referenceAuditCancel",
  ];

export function contract() {
  const opening = isOperator()
    ? mainAct("referenceContractOpen", { figures: contractFees })
    : mainAct("referenceContractApply", { given: { organisationId: me.id }, figures: contractFees });
  return [
    heading(isOperator() ? t("Contracts") : t("Contract"), opening, actButton("referenceServiceAssign")),
    contractsTable({ filters: "organisationId" }),
    section(t("Claims"), claimsTable()),
    section(t("Audits"), table("referenceAudits", { columns: `id ${whose()} startsOn periodFrom periodTo violations`, acts: auditActs })),
    section(t("Assignments"), assignmentsTable()),
  ];
}
