// Tables: of rows at hand, or of a query with its filters and pages.

import { actButton } from "./acts.js";
import { inAddress, keepInAddress, link } from "./address.js";
import { openDialog } from "./dialog.js";
import { button, el, facts, toolbar } from "./dom.js";
import { figure } from "./figures.js";
import { argumentsOf, form, formFields } from "./form.js";
import { live } from "./live.js";
import { report } from "./messages.js";
import { fieldAt, isConnection, named, PAGE_INFO, query } from "./schema.js";
import { columnsOf, described, isFigure, pairsOf, selectionOf, shown, wholeOf } from "./values.js";
import { t } from "./words.js";

const PAGE = 25;
const PAUSE_MS = 250;
// Only prose is wrapped.
const PROSE = ["String", "Organisation", "Participant", "Issuer", "Commodity", "ReferencePackage", "Role", "Section"];
const CODE = /^(code|isin|symbol|venue|currency|hint|.*(Number|Code|Id|Currency))$/;
const isProse = ({ field }) => PROSE.includes(named(field.type).name) && !CODE.test(field.name);

// `columns` have a `label` and a `cell`, and may have a `kind`. On a phone each row is a list of its own.
export function rowsTable(columns, rows, { empty = t("There is nothing here yet."), marks, isCompact } = {}) {
  if (!rows.length) return el("div.card", el("p.empty", empty));
  const head = columns.map(({ label, kind = "" }) => el(`th.${kind}`, { scope: "col" }, label ?? el("span.unseen", t("Actions"))));
  const body = rows.map((row) =>
    el(`tr.${marks?.(row) || ""}`, columns.map(({ label, cell, kind = "" }) => el(`td.${kind}`, { "data-label": !isCompact && label }, cell(row)))),
  );
  return el("div.card", { tabindex: 0 }, el(isCompact ? "table" : "table.records", el("thead", el("tr", head)), el("tbody", body)));
}

// columns: as `columnsOf` takes them. `cells` replaces the content of some, by path.
// acts:    from a row, what may be done with it: each a mutation's name, or that and its options.
//          They stand in its details, and `given` is `{ id }` unless said.
// leads:   the acts of which the first also stands in the row, or true for any.
// path:    from a row, its own page. Without one, and unless `isPlain`, its details open in a dialog:
//          every field, or what `describe` makes of them, or what `details` reads.
export function grid(type, rows, options) {
  const { columns, cells = {}, acts, path, isPlain, leads, details, describe, button: ownButton } = options;
  const listed = columnsOf(type, columns).map((each, index) => {
    const kind = isFigure(each.field) ? "figure" : isProse(each) ? "prose" : named(each.field.type).name === "DateTime" ? "moment" : "";
    // A moment may break between its date and its time, but not at a hyphen.
    const unbroken = (text) => (kind === "moment" ? text.split(" ").map((part) => [el("span", part), " "]) : text);
    const content = (row) => (cells[each.path] ? cells[each.path](row) : unbroken(shown(each.read(row), each.field)));
    return { label: each.label, kind, cell: path && index === 0 ? (row) => link(path(row), content(row)) : content };
  });

  function buttonsOf(row, wanted = true) {
    const about = pairsOf(type, row, options.about ?? columns);
    const offered = (acts?.(row) ?? []).filter(Boolean).map((each) => [each].flat())
      .filter(([name]) => wanted === true || wanted.split(" ").includes(name));
    return offered.map(([name, own]) => actButton(name, { given: { id: row.id }, about, ...own })).filter(Boolean);
  }

  async function open(row) {
    const content = (await (details ?? describe)?.(row)) ?? described(type, row);
    openDialog(t("Details"), [toolbar(buttonsOf(row)), content]);
  }

  const hasDetails = !path && !isPlain;
  const opening = (row) =>
    button("plain", t("Details"), () => open(row).catch(report), { "data-key": `${type} ${row.id ?? rows.indexOf(row)}` });
  const cell = (row) => toolbar(ownButton && ownButton(row), hasDetails ? [leads && buttonsOf(row, leads)[0], opening(row)] : buttonsOf(row));
  const hasButtons = hasDetails || ownButton || rows.some((row) => buttonsOf(row).length);
  return rowsTable(hasButtons ? [...listed, { kind: "buttons", cell }] : listed, rows, options);
}

function filterForm(field, { filters, values, args, isInAddress, moreFilters = "" }, onChange) {
  const names = `${filters} ${moreFilters}`.trim().split(/\s+/);
  const kept = Object.fromEntries(names.map((name) => [name, (isInAddress ? inAddress(name) : undefined) ?? values?.[name]]));
  const parts = [filters, moreFilters].map((fields) => formFields(field, { fields, only: true, given: args, values: kept, isBare: true }));
  const read = () => Object.assign({}, ...parts.map((each) => each.read()));
  let [pause, last] = [undefined, JSON.stringify(read())];
  function apply() {
    clearTimeout(pause);
    const isReadable = parts.every((each) => each.controls.every((control) => !control.fault()));
    if (!isReadable || last === (last = JSON.stringify(read()))) return;
    if (isInAddress) keepInAddress(Object.fromEntries(names.map((name) => [name, read()[name]])));
    onChange();
  }
  const isOpen = parts[1].controls.some((each) => each.read() !== undefined && each.read() !== false);
  const more = moreFilters && el("details", { open: isOpen }, el("summary", t("More filters")), parts[1].element);
  const element = form("filtering", apply, parts[0].element, more);
  element.addEventListener("change", apply);
  element.addEventListener("input", ({ target }) => {
    clearTimeout(pause);
    if (target.type === "search") pause = setTimeout(apply, PAUSE_MS);
  });
  const blamed = (refusal) => parts.find((each) => each.controls.some((control) => control.spec.name === refusal.field));
  const clear = () => parts.forEach((each) => each.controls.forEach((control) => control.complain()));
  return { element, read, blamed, clear, hasControls: parts[0].controls.length > 0 };
}

// A list that can be read from its newest is. Besides those of `grid`, the options are:
//   args:     fixed arguments.
//   filters:  names of arguments for the user to give, which start with `values`. `moreFilters` are folded away.
//   needs:    more to select, for a table with no details.
//   isCounted: the total is shown even when all rows are.
//   onRows:   is given the rows and the arguments, after each reading.
//   keep:     leaves out rows that the query cannot.
export function table(name, options) {
  const field = fieldAt("Query", name);
  const isPaged = isConnection(named(field.type));
  const type = named(isPaged ? fieldAt(named(field.type).name, "nodes").type : field.type).name;
  const isWhole = !options.path && !options.isPlain && !options.details;
  const selection = isWhole ? wholeOf(type) : `${selectionOf(type, options.columns)} ${options.needs ?? ""}`;
  let wanted = PAGE;
  const filter = options.filters && filterForm(field, options, () => ((wanted = PAGE), holder.refresh()));
  const values = () => argumentsOf(field, { newestFirst: true, ...options.args, ...filter?.read() });

  async function read() {
    if (!isPaged) return { nodes: await query(name, values(), selection) };
    const [nodes, paged] = [[], `totalCount nodes { ${selection} } ${PAGE_INFO}`];
    let page;
    do {
      const first = options.keep ? 1000 : Math.min(wanted - nodes.length, 1000);
      page = await query(name, { ...values(), first, after: page?.pageInfo.endCursor }, paged);
      nodes.push(...page.nodes.filter(options.keep || Boolean));
    } while (page.pageInfo.hasNextPage && nodes.length < wanted);
    return { nodes, total: !options.keep && page.totalCount, hasMore: page.pageInfo.hasNextPage };
  }

  const holder = live(async () => {
    filter?.clear();
    const { nodes, total, hasMore } = await read().catch((refusal) => {
      if (!filter?.blamed(refusal)) throw refusal;
      filter.blamed(refusal).complain(refusal);
      return { nodes: [] };
    });
    const rows = isPaged ? nodes : nodes.filter(options.keep || Boolean);
    options.onRows?.(rows, values());
    const more = button("plain", t("Show more"), () => ((wanted = Math.max(wanted, rows.length) * 2), holder.refresh()), { "data-key": "more" });
    const count = total && el("span", t("{} of {}", figure(rows.length), figure(total)));
    const isFiltered = filter && Object.keys(filter.read()).some((each) => !(each in { ...options.args, ...options.values }));
    const empty = isFiltered ? t("Nothing matches.") : options.empty;
    return [grid(type, rows, { ...options, empty }), (hasMore || (options.isCounted && total > 0)) && el("div.pager", count, hasMore && more)];
  });
  return Object.assign(el("div", filter?.hasControls && filter.element, holder), { values });
}

export const factsOf = (type, row, columns) => el("div.card.padded", facts(pairsOf(type, row, columns)));
