// Showing a value by its type in the schema, and selecting what that takes.

import { link, times } from "./address.js";
import { hub } from "./api.js";
import { moment } from "./clock.js";
import { el, facts } from "./dom.js";
import { day, figure } from "./figures.js";
import { fieldAt, isConnection, isRequired, named, query, types } from "./schema.js";
import { may } from "./user.js";
import { language, nameOf, t, valueName } from "./words.js";

const CATEGORIES = new Map(Object.entries(JSON.parse(hub.categories)));
const TONNE = "метрическая тонна";
const COUNTRIES = new Intl.DisplayNames(language, { type: "region", fallback: "none" });
// Sums of money and rates, by type and field, are shown with two places at least.
const TWO_PLACES = /^(Invoice\w*|Payment|Tariff|CashFlow|CommodityContract)\.(?!vatRate|volume)|^Deposit\w+\.(\w*Rate|rate|interest)$/;
// They say nothing to a reader.
const UNSHOWN = ["cursor", "url", "assigneeId", "participantId", "attorneyId"];

const cardLink = (path, label) => (may("security") ? link(`/securities/${path}`, label, times()) : label);
export const securityName = (each) => each.symbol ?? each.isin ?? each.name ?? t("No. {}", each.id);

// Where one of these is a field of something else, a few words stand for it.
const BRIEFLY = {
  Security: ["id symbol isin name", (each) => cardLink(each.id, securityName(each))],
  Issuer: ["id fullName", (each) => cardLink(`issuers/${each.id}`, each.fullName)],
  Load: ["id fileName", (each) => each.fileName],
  Decision: ["id reason", (each) => each.reason ?? t("No. {}", each.id)],
  ...Object.fromEntries(
    ["Organisation", "Participant", "Commodity", "ReferencePackage"].map((type) => [type, ["id name", (each) => each.name]]),
  ),
};

const organisations = new Map();

function organisationName(id) {
  if (!may("organisation")) return id;
  if (!organisations.has(id)) organisations.set(id, query("organisation", { id }, "name").catch(() => null));
  const name = el("span", id);
  organisations.get(id).then((found) => found && name.replaceChildren(found.name));
  return name;
}

function country(code) {
  const region = /^(\d{3}|[A-Z]{2})$/.test(code) && new Intl.Locale(`und-${code}`).region;
  return (region && COUNTRIES.of(region)) || code;
}

const BY_NAME = {
  securityId: (id) => cardLink(id, t("No. {}", id)),
  issuerId: (id) => cardLink(`issuers/${id}`, t("No. {}", id)),
  subType: (text) => CATEGORIES.get(text) ?? text,
  category: (text) => CATEGORIES.get(text) ?? text,
  country,
  unit: (text) => (text === TONNE ? t("metric tonne") : text),
  ...Object.fromEntries(
    ["organisationId", "counterpartyId", "reporterId", "applicantId", "allowedOrganisationIds"].map(
      (name) => [name, organisationName],
    ),
  ),
};

const BY_TYPE = {
  Decimal: (value, field) => figure(value, TWO_PLACES.test(`${field.owner}.${field.name}`) ? 2 : 0),
  BigInt: (value) => figure(value),
  Int: (value) => figure(value),
  Date: day,
  DateTime: moment,
  // A record's history gives each value as text.
  Boolean: (value) => (String(value) === "true" ? t("Yes") : t("No")),
};

export const isFigure = (field) => ["Decimal", "BigInt", "Int"].includes(named(field.type).name);

export function shown(value, field) {
  if (value == null || value.length === 0) return "–";
  const type = named(field.type);
  if (Array.isArray(value)) {
    const isInline = !type.fields || type.name in BRIEFLY;
    return value.map((each, index) => [isInline && index > 0 && ", ", shown(each, field)]);
  }
  if (type.name in BRIEFLY) return BRIEFLY[type.name][1](value);
  if (type.fields) return described(type.name, value);
  if (type.enumValues) {
    const word = valueName(value, type.name);
    return ["status", "outcome"].includes(field.name) ? el("span.state", { "data-state": value }, word) : word;
  }
  return (BY_NAME[field.name] ?? BY_TYPE[type.name] ?? String)(value, field);
}

// Columns are written as "id terms.price buyer:buy.sender": paths, each with another name before it if need be.
export const columnsOf = (type, text) =>
  text.split(/\s+/).filter(Boolean).map((each) => {
    const [path, name] = each.split(":").reverse();
    const field = fieldAt(type, path);
    const read = (row) => path.split(".").reduce((value, key) => value?.[key], row);
    return { path, field, read, label: nameOf(name ?? field.name, field.owner) };
  });

// As pairs for `facts`, without those that have no value.
export const pairsOf = (type, row, text) =>
  columnsOf(type, text)
    .filter(({ read }) => read(row) != null && read(row).length !== 0)
    .map(({ label, read, field }) => [label, shown(read(row), field)]);

export const described = (type, row) =>
  facts(pairsOf(type, row, Object.keys(row).filter((name) => !UNSHOWN.includes(name)).join(" ")));

function inside(field) {
  const type = named(field.type);
  return type.fields ? ` { ${BRIEFLY[type.name]?.[0] ?? wholeOf(type.name)} }` : "";
}

// The selection of every field that needs no argument and no paging.
export const wholeOf = (type) =>
  types[type].fields
    .filter((each) => !isConnection(named(each.type)) && !each.args.some((argument) => isRequired(argument.type)))
    .map((each) => each.name + inside(each))
    .join(" ");

export const selectionOf = (type, text) =>
  columnsOf(type, text)
    .map(({ path, field }) => path.split(".").reduceRight((inner, name) => (inner ? `${name} { ${inner} }` : name + inside(field)), ""))
    .join(" ");

// A field as histories and findings name it: `faceValue`, `issuer.inn`, or `boards.TQBR.lot` with a venue.
export function statedField(subject, path, venue) {
  const [, board] = /^boards\.(\w+)\./.exec(path) ?? [];
  const field = fieldAt(venue ? "Listing" : subject, path.replace(`.${board}.`, "."));
  const part = board ?? (field && path.includes(".") && nameOf(path.split(".")[0]));
  const name = field ? nameOf(field.name, field.owner) : path;
  return {
    name: part ? `${part}: ${name}` : name,
    label: [venue, part, name].filter(Boolean).join(": "),
    show: (text) => (field ? shown(text, field) : (text ?? "–")),
  };
}
