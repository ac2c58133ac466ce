// A pasted column of identifiers, and what each stands for.

import { times } from "../parts/address.js";
import { once } from "../parts/dialog.js";
import { button, el, fill, save, section, toolbar } from "../parts/dom.js";
import { figure } from "../parts/figures.js";
import { csv } from "../parts/files.js";
import { form, formFields, submit } from "../parts/form.js";
import { fieldAt, query } from "../parts/schema.js";
import { rowsTable } from "../parts/table.js";
import { columnsOf, selectionOf, shown } from "../parts/values.js";
import { isRussian, nameOf, t, valueName } from "../parts/words.js";
import { datedHeading } from "./times.js";

const AT_A_TIME = 2000;
const MOST = 100_000;
const SHOWN = 200;
const SAVED = "id isin symbol name kind status cusip sedol wkn figi registrationNumber issuer.fullName issuer.lei issuer.inn";

// A blank line keeps its place, so that the result can be pasted back beside the column.
async function resolveAll(lines, venue) {
  const [answers, wanted] = [new Map(), [...new Set(lines.filter(Boolean))]];
  const selection = `identifier status securities { issuer { id } ${selectionOf("Security", SAVED)} }`;
  for (let start = 0; start < wanted.length; start += AT_A_TIME) {
    const identifiers = wanted.slice(start, start + AT_A_TIME);
    (await query("resolve", { identifiers, venue, ...times() }, selection)).forEach((each) => answers.set(each.identifier, each));
  }
  return lines.map((line) => answers.get(line));
}

function saveAll(answers) {
  const columns = columnsOf("Security", SAVED);
  const cells = (each) => columns.map(({ read }) => [...new Set(each.securities.map(read))].filter(Boolean).join(" | "));
  const rows = answers.map((each) => (each ? [each.identifier, each.status, ...cells(each)] : [""]));
  save("resolved.csv", csv([["identifier", "match", ...columns.map((each) => each.path)], ...rows], isRussian ? ";" : ","));
}

function results(answers) {
  const found = answers.filter(Boolean);
  const counts = [...Map.groupBy(found, (each) => each.status)].map(
    ([status, some]) => el("span", `${valueName(status, "ResolutionStatus")}: `, el("b", figure(some.length))),
  );
  const own = columnsOf("Resolution", "identifier status securities").map(({ label, read, field }) => ({ label, cell: (row) => shown(read(row), field) }));
  const theirs = columnsOf("Security", "isin issuer").map(({ label, read, field }) => ({
    label, kind: "prose", cell: (row) => shown(row.securities.length === 1 ? read(row.securities[0]) : null, field),
  }));
  return section(t("Result"), [
    el("p.status", { role: "status" }, counts),
    rowsTable([...own, ...theirs], found.slice(0, SHOWN)),
    found.length > SHOWN && el("p.quiet", t("The first {} are shown. The file has them all.", figure(SHOWN))),
  ], button("", t("Download as CSV"), () => saveAll(answers)));
}

export function resolve() {
  const fault = el("p.fault", { id: "pasted-fault", role: "alert" });
  const pasted = el("textarea", { id: "pasted", rows: 8, spellcheck: "false", "aria-describedby": fault.id });
  const fields = formFields(fieldAt("Query", "resolve"), { fields: "venue", only: true });
  const output = el("div");
  async function proceed() {
    const lines = pasted.value.trimEnd().split(/\r?\n/).map((line) => line.split("\t")[0].trim().replace(/^"(.*)"$/, "$1"));
    const isEmpty = !lines.some(Boolean);
    fill(fault, isEmpty ? t("Fill this in.") : lines.length > MOST && t("Paste at most {} at a time.", figure(MOST)));
    fill(output);
    if (fault.textContent) return pasted.focus();
    if (fields.check()) await resolveAll(lines, fields.read().venue).then((answers) => fill(output, results(answers)), fields.complain);
  }
  const hint = el("small.hint", t("One on a line: ISINs, symbols, CUSIPs, SEDOLs, WKNs, FIGIs, or issuers’ LEIs and CIKs."));
  const box = el("div.field", el("label", { for: pasted.id }, nameOf("identifiers")), pasted, fault, hint);
  const element = form("card.padded.stack", once(() => element, proceed), box, fields.element, toolbar(submit(t("Resolve"))));
  return [datedHeading(t("Resolve a list")), element, output];
}
