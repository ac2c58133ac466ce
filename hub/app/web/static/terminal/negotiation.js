// From an interest to a contract.

import { actButton, mainAct } from "../parts/acts.js";
import { el, heading, section } from "../parts/dom.js";
import { figure, product } from "../parts/figures.js";
import { changed, every, follow, live } from "../parts/live.js";
import { notify } from "../parts/messages.js";
import { query } from "../parts/schema.js";
import { table } from "../parts/table.js";
import { may, me } from "../parts/user.js";
import { pairsOf, wholeOf } from "../parts/values.js";
import { nameOf, t, valueName } from "../parts/words.js";
import { yourSide } from "./sides.js";

const REFRESH_MS = 15_000;
const DEAL = "price quantity settlementCurrency venue settlementType settlementDate account lifetimeMinutes anonymous";
// The conditions that each kind shows first, and what it starts with. The hub says which it needs.
const FORMS = {
  INTEREST: ["codes side delivery addressees anonymous comment", { delivery: "ALL", anonymous: false }],
  QUOTE: ["codes side price quantity addressees anonymous", { anonymous: false }],
  ORDER: [`codes side ${DEAL} addressees`, { anonymous: false, lifetimeMinutes: 15, account: "OWN" }],
  OFFER: [`codes side ${DEAL} addressees`, { anonymous: false, lifetimeMinutes: 15, account: "OWN", venue: "OTC_NSD", settlementType: "DVP" }],
};
const REQUEST = "id kind code terms.side terms.price terms.quantity";
const TERMS = `${REQUEST} lot sender terms.settlementCurrency terms.venue terms.settlementType terms.settlementDate terms.settlementCode`;

// A bond's price is in percent of its face value.
async function sums({ codes, quantity, price }) {
  const selection = "lot priceUnit faceValue faceValueCurrency";
  const found = codes?.length === 1 && quantity && (await query("instrument", { code: codes[0] }, selection).catch(() => null));
  if (!found) return [];
  const isBond = found.priceUnit === "PERCENT";
  const sum = product(quantity, found.lot, price, ...(isBond ? [found.faceValue, "0.01"] : []));
  return [
    [nameOf("securities", "RfqDeal"), figure(product(quantity, found.lot))],
    sum && [isBond ? t("Amount, without accrued interest") : nameOf("amount"), `${figure(sum, 2)} ${isBond ? found.faceValueCurrency : found.priceUnit}`],
  ];
}

function request(kind, label) {
  const [fields, values] = FORMS[kind];
  return { label, given: { kind }, fields, values, figures: sums, returns: "id" };
}

function answer(row, kind, label) {
  const own = request(kind, label);
  async function prepare() {
    const draft = await query("rfqDraft", { replyTo: row.id }, wholeOf("RfqTerms"));
    const drafted = Object.entries(draft).filter(([name, value]) => value != null && !(kind === "OFFER" && name === "anonymous"));
    return { values: { ...own.values, ...Object.fromEntries(drafted) } };
  }
  const given = { kind, replyTo: row.id, codes: [row.code] };
  return ["rfqSubmit", { ...own, given, fields: own.fields.replace(" addressees", ""), prepare, about: pairsOf("RfqRequest", row, "code sender") }];
}

function acts(row) {
  if (!["ACTIVE", "PENDING"].includes(row.status)) return [];
  if (row.own) {
    const amending = { edits: row.terms, fields: "price quantity comment" };
    return [row.kind === "QUOTE" && ["rfqQuoteAmend", amending], "rfqWithdraw"];
  }
  const accepting = {
    fields: "account",
    values: { account: "OWN" },
    about: pairsOf("RfqRequest", row, TERMS.replace(" terms.side", "")),
    figures: async () => [yourSide(row.terms.side), ...(await sums(row.terms))],
    returns: "contractNumber amount amountCurrency",
  };
  return [
    ["ORDER", "OFFER"].includes(row.kind) && ["rfqAccept", accepting],
    row.kind === "INTEREST" && answer(row, "QUOTE", t("Answer with a quote")),
    answer(row, "ORDER", t("Answer with an order")),
    answer(row, "OFFER", t("Answer with an offer")),
    row.kind !== "INTEREST" && "rfqReject",
  ];
}

const requests = (own, columns, empty) =>
  table("rfqRequests", {
    args: { own },
    filters: "status",
    values: { status: "ACTIVE" },
    keep: own && ((row) => !row.technical),
    columns,
    about: TERMS,
    cells: { sender: (row) => row.sender?.name ?? el("span.quiet", t("Anonymous")) },
    acts,
    leads: true,
    empty,
  });

function standing({ annulment }) {
  const isAsked = annulment?.buyerConsents || annulment?.sellerConsents;
  const [mark, word] = annulment?.annulledAt ? ["CANCELLED", t("Annulled")] : isAsked ? ["PENDING", t("Annulment is asked for")] : ["ACTIVE", t("Stands")];
  return el("span.state", { "data-state": mark }, word);
}

const annulling = (row) => ({ label: t("Consent to annul it"), about: pairsOf("RfqDeal", row, "contractNumber code price quantity amount annulment") });

export const dealsTable = () =>
  table("rfqDeals", {
    columns: "concludedAt contractNumber code buyer:buy.sender seller:sell.sender price amount amountCurrency status:annulment",
    cells: { annulment: standing },
    acts: (row) => [!row.annulment?.annulledAt && ["rfqDealAnnul", annulling(row)]],
    empty: t("There are no deals yet."),
  });

export const representativesTable = (options) =>
  table("rfqRepresentatives", {
    columns: `${may("organisations") ? "organisation" : ""} name code status dueOn`,
    acts: (row) => [
      row.status === "APPLIED" && "rfqRepresentativeDecide",
      ...(row.status === "ACTIVE" ? ["rfqRepresentativeRename", "rfqRepresentativeAnnul"] : []),
    ],
    leads: "rfqRepresentativeDecide",
    empty: t("Each request is signed by a representative. Apply for one first."),
    ...options,
  });

function announce({ kind, request: heard, deal }) {
  notify(`${valueName(kind, "RfqEventKind")}: ${valueName(heard.kind, "RfqKind")} ${heard.code} ${deal?.contractNumber ?? ""}`);
}

export function negotiation() {
  const heard = (event) => (event.kind === "RECEIVED" && announce(event), changed());
  follow("rfqInbox", {}, "kind request { kind code } deal { contractNumber }", heard, changed);
  // What the firm itself sends from elsewhere is not in its inbox.
  every(REFRESH_MS, () => document.hidden || changed());
  const current = (name, values, selection) => ({ prepare: async () => ({ values: (await query(name, values, selection)) ?? {} }) });
  const unsigned = live(async () => {
    const { nodes } = await query("rfqRepresentatives", { organisationId: me.id }, "nodes { status }");
    return !nodes.some((each) => each.status === "ACTIVE") && el("p.past", t("You have no representative yet, so you can send nothing. See below."));
  });
  return [
    heading(
      t("Negotiation"),
      mainAct("rfqSubmit", request("INTEREST", t("New interest"))),
      actButton("rfqSubmit", request("QUOTE", t("New quote"))),
      actButton("rfqSubmit", request("ORDER", t("New order"))),
      actButton("rfqSubmit", request("OFFER", t("New offer"))),
    ),
    unsigned,
    section(t("Received"), requests(false, `${REQUEST} sender status`, t("Nothing awaits your answer."))),
    section(t("Sent"), requests(true, `${REQUEST} endsAt status`, t("You have no request standing."))),
    section(t("Deals"), dealsTable()),
    section(
      t("Representatives"),
      representativesTable(),
      actButton("rfqRepresentativeApply"),
      actButton("rfqContactsSet", current("rfqContacts", { userCode: me.userCode }, "phone email")),
      actButton("rfqServicesChoose", current("rfqServices", {}, "settlementDrafts tradeReports")),
    ),
  ];
}
