// The API's schema, from which requests, forms and tables are made.

import { ask, hub } from "./api.js";

const { __schema } = await (await fetch(`${hub.root}/schema.json`)).json();
export const types = Object.fromEntries(__schema.types.map((type) => [type.name, type]));

export const isRequired = (type) => type.kind === "NON_NULL";
export const nullable = (type) => (isRequired(type) ? type.ofType : type);
export const isList = (type) => nullable(type).kind === "LIST";
export const named = (type) => (type.ofType ? named(type.ofType) : types[type.name]);
export const isConnection = (type) => type.name.endsWith("Connection");

export const written = (type) =>
  type.ofType ? (isRequired(type) ? `${written(type.ofType)}!` : `[${written(type.ofType)}]`) : type.name;

// By a path such as `terms.price`. It also says whose field it is.
export function fieldAt(owner, path) {
  const [name, ...rest] = path.split(".");
  const field = types[owner].fields?.find((each) => each.name === name);
  return field && rest.length ? fieldAt(named(field.type).name, rest.join(".")) : field && { ...field, owner };
}

// `selection` is GraphQL's own, without the outer braces. An argument that is undefined is not sent.
export function operation(root, name, values, selection) {
  const args = fieldAt(root, name).args.filter((each) => values[each.name] !== undefined);
  const listed = (write) => (args.length ? `(${args.map(write).join(", ")})` : "");
  const declared = listed((each) => `$${each.name}: ${written(each.type)}`);
  const call = `${name}${listed((each) => `${each.name}: $${each.name}`)}${selection ? ` { ${selection} }` : ""}`;
  const variables = Object.fromEntries(args.map((each) => [each.name, values[each.name]]));
  return [`${root.toLowerCase()}${declared} { ${call} }`, variables];
}

export const query = async (name, values, selection) => (await ask(...operation("Query", name, values, selection)))[name];

export const PAGE_INFO = "pageInfo { hasNextPage endCursor }";

// `pageAfter` gives a page with its `PAGE_INFO`.
export async function allPages(pageAfter) {
  const nodes = [];
  for (let page; !page || page.pageInfo.hasNextPage; nodes.push(...page.nodes)) {
    page = await pageAfter(page?.pageInfo.endCursor);
  }
  return nodes;
}

export const queryAll = (name, values, selection) =>
  allPages((after) => query(name, { ...values, first: 1000, after }, `nodes { ${selection} } ${PAGE_INFO}`));
