// Files in and out.

import { download } from "./api.js";
import { once } from "./dialog.js";
import { button, el } from "./dom.js";
import { report } from "./messages.js";
import { t } from "./words.js";

// `request` gives the path and the parameters at the time of the click.
export function downloadButton(label, request, attributes) {
  const element = button("plain", label, once(() => element, () => download(...request()).catch(report)), attributes);
  return element;
}

export function dropZone(advice, onFile) {
  const input = el("input.unseen", { type: "file" });
  const zone = el("label.drop", input, el("b", t("Drop a file here, or choose one")), el("span.quiet", advice));
  const take = async (file) => file && onFile(file);
  input.addEventListener("change", () => {
    take(input.files[0]).catch(report);
    input.value = "";
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    zone.addEventListener(type, (event) => {
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type === "drop") take(event.dataTransfer.files[0]).catch(report);
    });
  }
  return zone;
}

// A spreadsheet would run a cell that begins like a formula.
const cell = (text) => `"${String(text ?? "").replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;

export const csv = (rows, delimiter) =>
  new Blob(["\ufeff", ...rows.map((row) => `${row.map(cell).join(delimiter)}\r\n`)], { type: "text/csv" });
