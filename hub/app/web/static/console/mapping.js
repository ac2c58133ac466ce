// Saying what a table's columns mean, by picking from lists. The result is a mapping file.

import { send } from "../parts/api.js";
import { button, el, fill, save, toolbar } from "../parts/dom.js";
import { form, submit } from "../parts/form.js";
import { select } from "../parts/inputs.js";
import { types } from "../parts/schema.js";
import { rowsTable } from "../parts/table.js";
import { language, nameOf, t, valueName } from "../parts/words.js";
import { columnName } from "./load-report.js";

const SAMPLES = 3;
const USUAL = ["kind", "symbol", "isin", "name", "issuer.fullName", "faceValue", "faceValueCurrency", "maturityDate", "venue"];
const KINDS = types.SecurityKind.enumValues.map(({ name }) => [name.toLowerCase(), valueName(name, "SecurityKind")]);

function labelled(label, options, initial) {
  const own = select(options, initial);
  own.input.ariaLabel = label;
  return own;
}

// A JSON string is a TOML one too.
const toml = (tables) =>
  Object.entries(tables)
    .filter(([, pairs]) => pairs.length)
    .map(([name, pairs]) => `[${name}]\n${pairs.map((pair) => `${pair.map((each) => JSON.stringify(each)).join(" = ")}\n`).join("")}`)
    .join("\n");

// `known` says how a dry run has read the columns. `use` is given the mapping's text.
export async function mappingForm(file, known, use) {
  const { columns, fields } = await send("/loads/columns", {}, file);
  const readAs = (column) => (known ? known.find((each) => each.heading === column.heading)?.field : column.field);
  const others = [...new Set([...fields, ...columns.map(readAs).filter(Boolean)])].filter((name) => !USUAL.includes(name));
  const worded = (names) => names.map((name) => [name, columnName(name)]);
  const options = [...worded(USUAL), ...worded(others).sort(([, one], [, other]) => one.localeCompare(other, language))];
  const picks = new Map(columns.map((column) => [column, labelled(column.heading, options, readAs(column))]));
  const [kinds, allOfKind] = [el("div.grid"), labelled(t("Every row is a"), KINDS)];
  let words = [];

  function askForKinds() {
    const column = columns.find((each) => picks.get(each).read() === "kind");
    const earlier = new Map(words);
    words = (column?.unknownKinds ?? []).map((word) => [word, earlier.get(word) ?? labelled(t("“{}” is a", word), KINDS)]);
    fill(kinds, (column ? words.map(([, each]) => each) : [allOfKind]).map(({ input }) => el("label.field", input.ariaLabel, input)));
  }

  const chosen = (pairs) => pairs.map(([name, pick]) => [name, pick.read()]).filter(([, value]) => value);
  const text = () => toml({
    columns: chosen(columns.map((column) => [column.heading, picks.get(column)])),
    constants: chosen(allOfKind.input.isConnected ? [["kind", allOfKind]] : []),
    "values.kind": chosen(words),
  });

  const list = rowsTable([
    { label: t("Column"), kind: "prose", cell: (column) => el("b", column.heading) },
    { label: t("First values"), kind: "prose.quiet", cell: (column) => column.values.slice(0, SAMPLES).join(" · ") || "–" },
    { label: nameOf("field"), cell: (column) => picks.get(column).input },
  ], columns);
  list.addEventListener("change", askForKinds);
  askForKinds();
  const saving = button("plain", t("Save the mapping"), () => save("mapping.toml", new Blob([text()])));
  return form("stack", () => use(text()), el("h3", t("What do the columns mean?")), list, kinds, toolbar(submit(t("Check with this mapping")), saving));
}
