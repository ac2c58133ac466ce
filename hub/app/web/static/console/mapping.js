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
const kindsOf = (names) => names.map((name) => [name.toLowerCase(), valueName(name)]);

function labelled(label, options, initial, hasBlank) {
  const own = select(options, initial, hasBlank);
  own.input.ariaLabel = label;
  return own;
}

const framed = ({ input }) => el("label.field", input.ariaLabel, input);

// A JSON string is a TOML one too.
const toml = (tables) =>
  Object.entries(tables)
    .filter(([, pairs]) => pairs.length)
    .map(([name, pairs]) => `[${name}]\n${pairs.map((pair) => `${pair.map((each) => JSON.stringify(each)).join(" = ")}\n`).join("")}`)
    .join("\n");

// What each sort of table has: its fields, how a column is read at first, and the field that gives a row's kind.
function sortsOf({ columns, fields, actionFields }, known) {
  const readAs = (column) => (known?.length ? known.find((each) => each.heading === column.heading)?.field : column.field);
  const worded = (names) => names.map((name) => [name, columnName(name)]);
  const others = [...new Set([...fields, ...columns.map(readAs).filter(Boolean)])].filter((name) => !USUAL.includes(name));
  return {
    securities: {
      options: [...worded(USUAL), ...worded(others).sort(([, one], [, other]) => one.localeCompare(other, language))],
      readAs,
      kind: "kind",
      kinds: kindsOf(types.SecurityKind.enumValues.map(({ name }) => name)),
      unknownIn: (column) => column.unknownKinds,
    },
    "corporate-actions": {
      options: actionFields.map((name) => [name, nameOf(name)]),
      readAs: (column) => actionFields.find((name) => name.toLowerCase() === column.heading.toLowerCase()),
      kind: "action",
      kinds: kindsOf(["DIVIDEND", "SPLIT"]),
      unknownIn: (column) => column.values.filter((each) => !/^(dividend|split)$/i.test(each)),
    },
  };
}

// Its element, and the tables of its mapping.
function lists(columns, { options, readAs, kind, kinds, unknownIn }) {
  const picks = new Map(columns.map((column) => [column, labelled(column.heading, options, readAs(column))]));
  const [asking, allOfKind] = [el("div.grid"), labelled(t("Every row is a"), kinds)];
  let words = [];
  function askForKinds() {
    const [column, earlier] = [columns.find((each) => picks.get(each).read() === kind), new Map(words)];
    words = (column ? unknownIn(column) : []).map((word) => [word, earlier.get(word) ?? labelled(t("“{}” is a", word), kinds)]);
    fill(asking, (column ? words.map(([, each]) => each) : [allOfKind]).map(framed));
  }
  const list = rowsTable([
    { label: t("Column"), kind: "prose", cell: (column) => el("b", column.heading) },
    { label: t("First values"), kind: "prose.quiet", cell: (column) => column.values.slice(0, SAMPLES).join(" · ") || "–" },
    { label: nameOf("field"), cell: (column) => picks.get(column).input },
  ], columns);
  list.addEventListener("change", askForKinds);
  askForKinds();
  const chosen = (pairs) => pairs.map(([name, pick]) => [name, pick.read()]).filter(([, value]) => value);
  const tables = () => ({
    columns: chosen(columns.map((column) => [column.heading, picks.get(column)])),
    constants: chosen(asking.contains(allOfKind.input) ? [[kind, allOfKind]] : []),
    [`values.${kind}`]: chosen(words),
  });
  return { element: [list, asking], tables };
}

// `known` says how a dry run has read the columns. `use` is given a mapping's text, and `withdraw` is called when that is out of date.
export async function mappingForm(file, known, use, withdraw) {
  const surveyed = await send("/loads/columns", {}, file);
  const [sorts, holder] = [sortsOf(surveyed, known), el("div.stack")];
  const sort = labelled(t("The table holds"), [["securities", t("Securities")], ["corporate-actions", t("Corporate actions")]], "securities", false);
  let current;
  const draw = () => fill(holder, (current = lists(surveyed.columns, sorts[sort.read()])).element);
  sort.input.addEventListener("change", draw);
  draw();
  const text = () => `table = "${sort.read()}"\n\n${toml(current.tables())}`;

  const saved = el("input", { type: "file", accept: ".toml", hidden: true });
  saved.addEventListener("change", async () => {
    const [own] = saved.files;
    element.replaceWith(el("p.quiet", t("The mapping is {}.", own.name)));
    use(await own.text());
  });
  const element = form("stack", () => use(text()),
    el("h3", t("What do the columns mean?")),
    el("div.grid", framed(sort)),
    holder,
    toolbar(
      submit(t("Check with this mapping")),
      button("plain", t("Save the mapping"), () => save("mapping.toml", new Blob([text()]))),
      button("plain", t("Use a saved mapping"), () => saved.click()),
      saved,
    ),
  );
  element.addEventListener("change", withdraw);
  return element;
}
