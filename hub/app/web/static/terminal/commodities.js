// Commodity auctions: proposing, bidding, and the contracts that come of it.

import { fine } from "../account/fees.js";
import { actButton, actForm, mainAct } from "../parts/acts.js";
import { go, href } from "../parts/address.js";
import { send } from "../parts/api.js";
import { confirm } from "../parts/dialog.js";
import { el, heading, section } from "../parts/dom.js";
import { figure, product } from "../parts/figures.js";
import { dropZone } from "../parts/files.js";
import { live } from "../parts/live.js";
import { query } from "../parts/schema.js";
import { factsOf, grid, table } from "../parts/table.js";
import { may, me } from "../parts/user.js";
import { described, pairsOf, wholeOf } from "../parts/values.js";
import { nameOf, t, valueName } from "../parts/words.js";
import { auctionPage } from "./auction.js";
import { yourSide } from "./sides.js";

const PROPOSAL = "number commodityId side date lots lotSize unit startPrice priceStep durationMinutes deliveryTerms";
const CONTRACT = "id winner customer lots price value status";
const open = ({ id }) => go(href(`commodities/${id}`));
const about = (auction) => pairsOf("CommodityAuction", auction, "auction:number commodity customer");
const isOwn = (bid) => bid.bidder?.id === me.id;
const isOperator = () => may("organisations");

export const awaitsDecision = ({ annulment }) => Boolean(annulment) && annulment.granted == null;

function contractActs(row) {
  const isCustomers = row.customer.id === me.id || isOperator();
  return [
    awaitsDecision(row) && ["commodityAnnulmentDecide", { about: pairsOf("CommodityContract", row, `${CONTRACT} annulment`) }],
    isCustomers && row.status === "CONCLUDED" && "commodityDeliveryReport",
    isCustomers && ["DELIVERED", "NOT_DELIVERED"].includes(row.status) && "commodityDeliveryRetract",
    row.status !== "ANNULLED" && !awaitsDecision(row) && "commodityAnnulmentApply",
    row.annulment?.granted != null && "commodityAnnulmentReopen",
  ];
}

const CONTRACTS = { columns: CONTRACT, acts: contractActs, leads: "commodityAnnulmentDecide commodityDeliveryReport" };
export const salesTable = (options) => table("commodityContracts", { ...CONTRACTS, empty: t("There are no contracts."), ...options });

export const commodityAuctionsTable = (options) =>
  table("commodityAuctions", {
    columns: "auction:number status commodity terms.side startsAt terms.lots openingPrice result.bestPrice",
    needs: "id",
    path: (row) => `commodities/${row.id}`,
    empty: t("There are no auctions."),
    ...options,
  });

function proposalUpload() {
  async function propose(file) {
    const read = await send("/commodities/proposals", { dryRun: true }, file);
    const pairs = pairsOf("CommodityAuction", read, "startsAt endsAt terms.side terms.lots terms.lotSize terms.startPrice");
    confirm(t("Propose an auction"), pairs, () => send("/commodities/proposals", {}, file).then(open), [[nameOf("fileName"), file.name]]);
  }
  return el("details", el("summary", t("Propose by the exchange’s form")), dropZone(t("The form of appendix 1, as XLSX, XLS or CSV."), propose));
}

async function halts() {
  const state = (await query("commodityTrading", {}, "state"))?.state;
  const offered = { SUSPENDED: ["commodityTradingResume", "commodityTradingStop"], STOPPED: [] }[state] ?? ["commodityTradingSuspend"];
  const said = state && el("p.past", t("Today’s trading: {}.", valueName(state, "CommodityTradingState")));
  return [said, el("div.toolbar.acts", offered.map((name) => actButton(name)))];
}

export function commodities() {
  const admission = { prepare: async () => ({ values: await query("commodityAdmission", { organisationId: me.id }, "conditions bidderIds") }) };
  return [
    heading(t("Commodity auctions"), mainAct("commodityAuctionPropose", { fields: PROPOSAL, returns: "id", done: open }),
      !isOperator() && actButton("commodityAdmissionSet", admission)),
    live(halts),
    commodityAuctionsTable({ filters: "from to" }),
    may("commodityAuctionPropose") && proposalUpload(),
    section(t("Contracts"), salesTable()),
    section(t("Specification"), table("commodities", {
      columns: "name description admittedOn excludedOn", needs: "id", isPlain: true, acts: (row) => [!row.excludedOn && "commodityExclude"],
    }), actButton("commodityAdmit")),
    section(t("Refused bids"), table("commodityRefusedBids", { columns: "refusedAt auctionId lots price reason", isPlain: true })),
    section(t("Warnings"), table("commodityWarnings", {
      columns: "issuedOn organisation reason withdrawnOn", needs: "id", isPlain: true, acts: (row) => [!row.withdrawnOn && "commodityWarningWithdraw"],
    }), actButton("commodityWarningIssue"), actButton("commodityFineImpose", { figures: ({ violations }) => fine("COMMODITY_FINE", violations), returns: "total" })),
  ];
}

// The terms are read at the time of the bid: they may have been amended since the page was opened.
function bidding(latest) {
  function figures({ lots, price }) {
    const { lotSize, side, currency } = latest().terms;
    return [
      yourSide(side),
      [nameOf("volume"), figure(product(lots, lotSize))],
      ...pairsOf("CommodityAuctionTerms", latest().terms, "unit"),
      [nameOf("value"), `${figure(product(lots, lotSize, price), 2)} ${currency}`],
      [t("Note"), t("A bid cannot be withdrawn.")],
    ];
  }
  return { given: { auctionId: latest().id }, fields: "lots price", only: true, isBare: true, figures };
}

function acts(auction) {
  const { status, terms } = auction;
  const act = (name, more) => actButton(name, { given: { id: auction.id }, about: about(auction), ...more });
  const isCustomers = auction.customer.id === me.id || isOperator();
  const amending = { edits: terms, fields: "lots lotSize startPrice priceStep" };
  return [
    status === "SCHEDULED" && isCustomers && [act("commodityAuctionAmend", amending), act("commodityAuctionWithdraw"), act("commodityAuctionReject")],
    status === "RUNNING" && act("commodityAuctionProlong"),
  ];
}

function book(auction) {
  const [isRunning, sign] = [auction.status === "RUNNING", auction.terms.side === "SELL" ? -1 : 1];
  const bids = auction.bids
    .filter((bid) => !bid.accepts && (!isRunning || bid.status === "STANDING" || isOwn(bid)))
    .sort((one, other) => (one.status === "CANCELLED") - (other.status === "CANCELLED") || sign * (one.price - other.price));
  const improving = (bid) => [
    isRunning && isOwn(bid) && bid.status === "STANDING" &&
      ["commodityBidPlace", { ...bidding(() => auction), about: [...about(auction), ...pairsOf("CommodityBid", bid, "lots price")], label: t("Improve"), given: { auctionId: auction.id, improves: bid.id }, values: bid }],
  ];
  return [
    section(t("Bids"), grid("CommodityBid", bids, {
      columns: `price lots bidder status ${auction.result ? "filledLots" : "placedAt"}`,
      isPlain: true,
      acts: improving,
      marks: (bid) => (bid.status === "CANCELLED" ? "former" : isOwn(bid) && "own"),
      empty: t("There are no bids."),
    })),
    auction.contracts.length > 0 && section(t("Contracts"), grid("CommodityContract", auction.contracts, { ...CONTRACTS, columns: "winner lots price value status", leads: undefined })),
  ];
}

export const commodityAuction = (id) =>
  auctionPage("commodityAuction", id, wholeOf("CommodityAuction"), "commodities", {
    title: (auction) => [auction.commodity.name, " ", el("small", auction.number)],
    acts,
    book,
    deadline: (auction) => ({ SCHEDULED: [t("Opens in"), auction.startsAt], RUNNING: [t("Closes in"), auction.endsAt] })[auction.status],
    takesBids: (auction) => auction.status === "RUNNING" && auction.admitted,
    bidForm: (latest) =>
      may("commodityBidPlace") && section(t("New bid"), el("div.card.padded.inline", actForm("commodityBidPlace", { ...bidding(latest), about: () => about(latest()), isCleared: true }))),
    terms: ({ terms: { commodityId, ...terms }, ...auction }) => [
      section(t("Auction"), factsOf("CommodityAuction", auction, "currentStartPrice customer startsAt endsAt admissionConditions")),
      auction.result && section(t("Result"), factsOf("CommodityResult", auction.result, "bestPrice lots volume value")),
      section(t("Terms"), el("div.card.padded", described("CommodityAuctionTerms", terms))),
    ],
  });
