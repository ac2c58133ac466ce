// Scheduled work, the calendars, and the audit trail.

import { actButton } from "../parts/acts.js";
import { el, heading, section } from "../parts/dom.js";
import { figure } from "../parts/figures.js";
import { english, notify } from "../parts/messages.js";
import { query } from "../parts/schema.js";
import { table } from "../parts/table.js";
import { described } from "../parts/values.js";
import { t } from "../parts/words.js";

const ROWS_SHOWN = 10;

export const hasFailed = (job) => job.lastRun?.succeeded === false;

const outcome = (run) =>
  run ? [el("span.state", { "data-state": run.succeeded ? "DONE" : "FAILED" }, run.succeeded ? t("Succeeded") : t("Failed")), " ", english(run.outcome)] : "–";

export const jobsTable = (options) =>
  table("jobs", {
    columns: "job:name description lastRun:lastRun.finishedAt lastRun.outcome",
    about: "job:name description",
    needs: "lastRun { succeeded }",
    cells: { description: (row) => english(row.description), "lastRun.outcome": (row) => outcome(row.lastRun) },
    isPlain: true,
    acts: ({ name }) => [["jobRun", { given: { name }, returns: "succeeded outcome", done: (run) => notify(outcome(run), run.succeeded ? "done" : "alert") }]],
    ...options,
  });

export const jobs = () => [
  heading(t("Jobs"), actButton("calendarOverride")),
  jobsTable(),
  section(t("Runs"), table("jobRuns", {
    columns: "startedAt job outcome", needs: "succeeded", cells: { outcome }, filters: "job succeeded", isPlain: true,
  })),
];

async function writes(entry) {
  const selection = `nodes { writes { table rows(first: ${ROWS_SHOWN}) { totalCount nodes { json } } } }`;
  const [{ writes: found }] = (await query("auditTrail", { id: entry.id, first: 1 }, selection)).nodes;
  const written = ({ table: name, rows }) => [
    el("h3", name, " ", el("small", t("{} of {}", rows.nodes.length, figure(rows.totalCount)))),
    el("pre.wrapped", { tabindex: 0 }, rows.nodes.map((each) => each.json).join("\n\n")),
  ];
  return [described("AuditEntry", entry), found.map(written)];
}

export const audit = () => [
  heading(t("Audit trail")),
  table("auditTrail", {
    columns: "id at action organisationId keyId",
    filters: "organisationId action from to",
    isInAddress: true,
    isCounted: true,
    details: writes,
  }),
];
