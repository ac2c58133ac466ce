// Loading a file: a dry run first, a mapping if it needs one, and then the load itself.

import { newToken, send } from "../parts/api.js";
import { control } from "../parts/controls.js";
import { confirm } from "../parts/dialog.js";
import { button, el, fill, heading, section, toolbar } from "../parts/dom.js";
import { dropZone } from "../parts/files.js";
import { changed, redraw } from "../parts/live.js";
import { alert, explained, notify } from "../parts/messages.js";
import { query } from "../parts/schema.js";
import { table } from "../parts/table.js";
import { t } from "../parts/words.js";
import { loadFigures, loadReport, withoutFlags } from "./load-report.js";
import { mappingForm } from "./mapping.js";

const POLL_MS = 400;
const STAGES = () => ({ Sending: t("Sending"), Reading: t("Reading"), Matching: t("Matching"), Comparing: t("Comparing"), Recording: t("Recording") });

// The parameters of /loads, described as the schema would.
const flag = (name) => ({ name, owner: "Load", type: { kind: "NON_NULL", ofType: { name: "Boolean" } }, defaultValue: "false" });
const OPTIONS = [{ name: "asOf", type: { name: "Date" } }, { name: "security", owner: "Load", type: { name: "String" } }, flag("partial"), flag("all")];

// It shows the upload's progress in `holder`, with a button that stops it.
async function upload(file, parameters, holder, title) {
  const [token, stage, bar] = [newToken(), el("span", t("Sending")), el("progress", { "aria-label": title })];
  let isStopping = false;
  async function poll() {
    // Another worker may get the request, and know nothing of the load.
    if (isStopping) return send(`/loads/${token}/interrupt`, {}, "");
    const now = await send(`/loads/${token}/progress`);
    stage.textContent = STAGES()[now.stage] ?? now.stage;
    Object.assign(bar, { max: now.total || 1, value: now.done });
  }
  const stop = () => ((isStopping = true), (stage.textContent = t("Stopping…")));
  redraw(holder, el("div.progress", { "aria-busy": "true" }, el("b", title), bar, stage, button("plain", t("Stop"), stop)));
  const timer = setInterval(() => poll().catch(() => {}), POLL_MS);
  return send("/loads", { name: file.name, ...parameters, token }, file).finally(() => clearInterval(timer));
}

const lastChange = () => query("securityChangesCursor", {});

function loader(file) {
  const [output, mapper] = [el("div.stack", { tabindex: -1 }), el("div", { tabindex: -1 })];
  const options = OPTIONS.map((each) => control(each));
  const settings = el("fieldset.bare", { onchange: () => preview() }, el("div.grid", options.map((each) => each.element)));
  let mapping, latest, checkedAt;

  async function map(known) {
    const use = (text) => ((mapping = text), preview(), output.focus());
    const withdraw = () => ((latest = undefined), fill(output));
    fill(mapper, await mappingForm(file, known, use, withdraw).catch((refusal) => known && alert(refusal)));
    if (known) mapper.focus();
  }

  function failed(refusal) {
    const blamed = options.find((each) => each.spec.name === refusal.field);
    blamed?.complain(explained(refusal));
    redraw(output, !blamed && alert(Object.assign(refusal, { message: withoutFlags(refusal.message) })));
  }

  async function load(parameters) {
    [latest, settings.disabled] = [undefined, true];
    try {
      if (checkedAt !== (await lastChange())) {
        settings.disabled = false;
        notify(t("The data has changed since the check, so nothing was loaded. Look at the new figures."), "alert");
        return preview();
      }
      fill(mapper);
      const report = await upload(file, parameters, output, t("Loading the file"));
      redraw(output, el("p.calm", { role: "status" }, report.held ? t("The load was held.") : t("The file is loaded.")), loadReport(report));
      if (!report.id && !report.held) output.append(el("p.quiet", t("A file of this kind is not listed below, and is put right by loading another.")));
      settings.remove();
      if (!output.isConnected) notify(`${file.name}: ${report.held ? t("The load was held.") : t("The file is loaded.")}`);
    } catch (refusal) {
      settings.disabled = false;
      failed(refusal);
      output.append(toolbar(button("plain", t("Try again"), preview)));
    }
    changed();
  }

  function offer(report, parameters, hold) {
    const label = hold ? t("Load, and accept the exclusions") : t("Load");
    const ask = () => confirm(label, loadFigures(report), async () => void load(parameters));
    const mayMap = report.source.endsWith("TABLE") && !mapper.hasChildNodes();
    const mapAnew = mayMap && button("plain", t("Map the columns"), () => (mapAnew.remove(), map(report.columns)));
    redraw(output, el("h3", t("What would change")), loadReport({ ...report, held: hold }), toolbar(button("", label, ask), mapAnew));
  }

  async function preview() {
    const turn = (latest = {});
    options.forEach((each) => each.complain(each.fault()));
    if (options.some((each) => each.fault())) return fill(output);
    const parameters = { mapping, ...Object.fromEntries(options.map((each) => [each.spec.name, each.read()])) };
    const rehearse = () => upload(file, { ...parameters, dryRun: true }, output, t("Checking the file"));
    try {
      checkedAt = await lastChange();
      const first = await rehearse();
      if (turn !== latest) return;
      // A held load stops before it has counted anything.
      parameters.acceptExclusions = Boolean(first.held);
      const report = first.held ? await rehearse() : first;
      if (turn !== latest) return;
      if (!report.source.endsWith("TABLE")) fill(mapper);
      offer(report, parameters, first.held);
    } catch (refusal) {
      if (turn !== latest) return;
      failed(refusal);
      if (refusal.code === "INVALID_INPUT" && !refusal.field && !mapper.hasChildNodes()) await map();
    }
  }

  preview();
  return el("section.card.padded.stack", el("h2", file.name), settings, output, mapper);
}

export function files() {
  const holder = el("div");
  const advice = t("An exchange’s list, a regulator’s file or your own sheet. Nothing is changed until you confirm.");
  const loads = table("loads", {
    columns: "id loadedAt fileName source asOf added changed excluded rejected",
    acts: (row) => [!row.reverted && "loadRevert"],
    needs: "reverted",
    isPlain: true,
    marks: (row) => row.reverted && "former",
    empty: t("No file has been loaded yet."),
  });
  return [
    heading(t("Load files")),
    dropZone(advice, (file) => fill(holder, loader(file))),
    holder,
    section(t("Loaded files"), loads),
    el("details", el("summary", t("Formats that the hub reads")), table("fileFormats", { columns: "source publisher gives lastLoadedAt", isPlain: true })),
  ];
}
