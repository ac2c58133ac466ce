// A form for every mutation of the API, so that a new one can be used before it has a place of its own.

import { actButton } from "../parts/acts.js";
import { el, fill, heading } from "../parts/dom.js";
import { english } from "../parts/messages.js";
import { types } from "../parts/schema.js";
import { rowsTable } from "../parts/table.js";
import { may } from "../parts/user.js";
import { actName, nameOf, t } from "../parts/words.js";
import { showSecret } from "./organisations.js";

const OPTIONS = { apiKeyCreate: { returns: "secret", done: showSecret } };
const summary = (mutation) => mutation.description.split("\n")[0];

const COLUMNS = () => [
  { label: nameOf("action"), kind: "prose", cell: (each) => actButton(each.name, OPTIONS[each.name], "link") },
  { label: nameOf("description"), kind: "prose", cell: (each) => english(summary(each)) },
  { label: "GraphQL", kind: "quiet", cell: (each) => el("code", each.name) },
];

export function everything() {
  const list = el("div");
  const search = el("input", { type: "search", "data-first": true, "aria-label": nameOf("search"), placeholder: nameOf("search"), oninput: show });
  function show() {
    const matches = (each) => `${actName(each.name)} ${each.name} ${summary(each)}`.toLowerCase().includes(search.value.trim().toLowerCase());
    fill(list, rowsTable(COLUMNS(), types.Mutation.fields.filter((each) => may(each.name) && matches(each)), { empty: t("Nothing matches.") }));
  }
  show();
  return [heading(t("All actions")), el("div.filters", search), list];
}
