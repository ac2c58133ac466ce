// What needs the operator's attention.

import { applicationsTable } from "../account/applications.js";
import { assignmentsTable, awaitsAnswer, claimsTable, contractsTable, isOpenClaim } from "../account/contracts.js";
import { invoicesTable } from "../account/invoices.js";
import { href, link } from "../parts/address.js";
import { today } from "../parts/clock.js";
import { el, fill, heading, section } from "../parts/dom.js";
import { day, figure } from "../parts/figures.js";
import { changed, every, live } from "../parts/live.js";
import { query } from "../parts/schema.js";
import { t, valueName } from "../parts/words.js";
import { awaitsDecision, commodityAuctionsTable, salesTable } from "../terminal/commodities.js";
import { depositsTable } from "../terminal/deposits.js";
import { representativesTable } from "../terminal/negotiation.js";
import { hasFailed, jobsTable } from "./operations.js";
import { findingsTable } from "./quality.js";

const REFRESH_MS = 60_000;
const monthAgo = () => new Date(Date.parse(today) - 31 * 86_400_000).toISOString().slice(0, 10);
const hasStatus = (status) => (row) => row.status === status;

const queues = () => [
  [t("Held loads"), findingsTable, { args: { kind: "HELD_LOAD" }, columns: "message", isCounted: false }, link("files", t("Load files"))],
  [t("Failed jobs"), jobsTable, { keep: hasFailed }],
  [t("Applications"), applicationsTable, { args: { status: "PENDING" } }],
  [t("Applications for contracts"), contractsTable, { keep: awaitsAnswer }],
  [t("Applications for representatives"), representativesTable, { keep: hasStatus("APPLIED") }],
  [t("Applications to annul"), salesTable, { keep: awaitsDecision }],
  [t("Assignments"), assignmentsTable, { keep: hasStatus("ACCEPTED") }],
  [t("Claims"), claimsTable, { keep: isOpenClaim }],
  [t("Overdue invoices"), invoicesTable, { args: { overdue: true } }],
  [t("Deposit auctions"), depositsTable, { args: { from: monthAgo(), to: today }, keep: (row) => !["PLACED", "FAILED", "CANCELLED"].includes(row.status) }],
  [t("Commodity auctions"), commodityAuctionsTable, { args: { from: today, to: today } }],
];

async function findings() {
  const counts = (await query("dataQualitySummary", { settled: false }, "kind count")).filter((each) => each.count);
  const tile = ({ kind, count }) =>
    el("a.tile", { href: href("quality", { kind }), "data-key": kind }, el("b", figure(count)), valueName(kind, "FindingKind"));
  return counts.length ? el("div.tiles", counts.map(tile)) : el("div.card", el("p.empty", t("There are no findings.")));
}

export function attention() {
  const [clear, calm] = [new Set(), el("p.calm")];
  const all = queues();
  const sections = all.map(([title, tableOf, options, ...buttons]) => {
    function onRows(rows) {
      own.hidden = !rows.length;
      rows.length ? clear.delete(title) : clear.add(title);
      fill(calm, clear.size === all.length && t("No load is held, no job has failed, and nobody is waiting for you."));
    }
    const own = section(title, tableOf({ ...options, onRows }), buttons);
    own.classList.add("queue");
    return own;
  });
  every(REFRESH_MS, () => document.hidden || changed());
  return [heading([t("Today"), " ", el("small", day(today))]), calm, sections, section(t("Data quality"), live(findings))];
}
