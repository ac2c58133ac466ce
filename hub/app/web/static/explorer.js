// The query explorer at /graphql: an editor, and the schema to browse.

import { hub } from "./parts/api.js";
import { button, el, fill, toolbar } from "./parts/dom.js";
import { isConnection, isRequired, named, types, written } from "./parts/schema.js";

const KEPT_EVENTS = 20;
const MATCHES = 60;
const ROOTS = ["Query", "Mutation", "Subscription"];
const byId = (id) => document.getElementById(id);
const [form, answer, browser, search] = ["explorer", "answer", "browser", "schema-search"].map(byId);
const pretty = (json) => JSON.stringify(JSON.parse(json), null, 2);
let running;

// Asked for as an event stream, a query or a mutation is one event, and a subscription many.
async function run(signal) {
  const secret = byId("key").value.trim();
  const headers = { "content-type": "application/json", accept: "text/event-stream", ...(secret && { authorization: `Bearer ${secret}` }) };
  const body = JSON.stringify({ query: byId("query").value, variables: JSON.parse(byId("variables").value.trim() || "{}") });
  const response = await fetch(`${hub.root}/graphql`, { method: "POST", headers, body, signal });
  if (!response.ok) return fill(answer, pretty(await response.text()));
  const [reader, events] = [response.body.pipeThrough(new TextDecoderStream()).getReader(), []];
  for (let rest = "", piece; !(piece = await reader.read()).done; ) {
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop();
    for (const line of lines.filter((each) => each.startsWith("data: {"))) events.unshift(pretty(line.slice(6)));
    events.splice(KEPT_EVENTS);
    fill(answer, events.join("\n\n"));
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  running?.abort();
  const own = (running = new AbortController());
  fill(answer).hidden = byId("stop").hidden = false;
  await run(own.signal).catch((error) => own.signal.aborted || answer.prepend(`${error.message}\n\n`));
  if (running === own) byId("stop").hidden = true;
});
form.addEventListener("keydown", ({ key, ctrlKey, metaKey }) => key === "Enter" && (ctrlKey || metaKey) && form.requestSubmit());
byId("stop").addEventListener("click", () => running.abort());

function selectionOf(type, indent) {
  if (!type.fields) return "";
  const lines = isConnection(type)
    ? ["totalCount", `nodes${selectionOf(named(type.fields[0].type), `${indent}  `)}`]
    : type.fields.filter((each) => !named(each.type).fields && !each.args.length).slice(0, 10).map((each) => each.name);
  return ` {\n${(lines.length ? lines : ["__typename"]).map((line) => `${indent}  ${line}\n`).join("")}${indent}}`;
}

function draft(root, field) {
  const needed = field.args.filter((each) => isRequired(each.type) && each.defaultValue == null);
  const listed = (write) => (needed.length ? `(${needed.map(write).join(", ")})` : "");
  const call = `${field.name}${listed((each) => `${each.name}: $${each.name}`)}${selectionOf(named(field.type), "  ")}`;
  byId("query").value = `${root.toLowerCase()}${listed((each) => `$${each.name}: ${written(each.type)}`)} {\n  ${call}\n}`;
  byId("variables").value = needed.length ? JSON.stringify(Object.fromEntries(needed.map((each) => [each.name, null])), null, 2) : "";
  byId("query").focus();
}

const typeLink = (type) => button("link", written(type), () => showType(named(type).name));

function entry(owner, field, prefix = "") {
  return el("li", { lang: "en" },
    el("code", el("b", prefix + field.name), field.type && [": ", typeLink(field.type)], field.defaultValue && ` = ${field.defaultValue}`),
    field.description && el("p.quiet", field.description),
    field.args?.length > 0 && el("details", el("summary", field.args.map((each) => each.name).join(", ")), el("ul", field.args.map((each) => entry(null, each)))),
    ROOTS.includes(owner) && button("plain", hub.draft, () => draft(owner, field), { "aria-label": `${hub.draft}: ${field.name}` }),
  );
}

const membersOf = (type) => type.fields ?? type.inputFields ?? type.enumValues ?? [];
const roots = () => toolbar(ROOTS.map((name) => button("plain", name, () => showType(name))));

function showType(name, takesFocus = true) {
  const [type, title] = [types[name], el("h2", { tabindex: -1 }, name)];
  fill(browser, roots(), title, el("p", { lang: "en" }, type.description), el("ul", membersOf(type).map((each) => entry(name, each)))).scrollTo(0, 0);
  if (takesFocus) title.focus();
}

search.addEventListener("input", () => {
  const text = search.value.trim().toLowerCase();
  if (!text) return showType("Query", false);
  const owners = [...new Set([...ROOTS, ...Object.keys(types)])].filter((name) => !name.startsWith("__"));
  const found = owners.flatMap((name) => membersOf(types[name]).filter((each) => each.name.toLowerCase().includes(text)).map((each) => [name, each]));
  fill(browser, roots(), el("ul", found.slice(0, MATCHES).map(([name, each]) => entry(name, each, `${name}.`))));
});
showType("Query", false);
