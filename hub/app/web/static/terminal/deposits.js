// Deposit auctions: announcing, bidding and the cut-off.

import { actButton, actForm, mainAct } from "../parts/acts.js";
import { go, href, link } from "../parts/address.js";
import { el, heading, section } from "../parts/dom.js";
import { figure } from "../parts/figures.js";
import { factsOf, grid, table } from "../parts/table.js";
import { may, me } from "../parts/user.js";
import { described, pairsOf, wholeOf } from "../parts/values.js";
import { nameOf, t } from "../parts/words.js";
import { auctionPage } from "./auction.js";

const TERMS = "form maxAmount minRate minBid maxBidsPerBank opensAt closesAt placementDate returnDate limits";
const ENDED = ["PLACED", "FAILED", "CANCELLED"];
const opening = { returns: "id", done: ({ id }) => go(href(`deposits/${id}`)) };
const about = (auction) => pairsOf("DepositAuction", auction, "auction:instrumentCode terms.placementDate terms.returnDate");
const isOwn = (bid) => bid.bank?.id === me.id;

export const depositsTable = (options) =>
  table("depositAuctions", {
    columns: "auction:instrumentCode id status terms.opensAt terms.closesAt terms.maxAmount terms.minRate cutOffRate",
    path: (row) => `deposits/${row.id}`,
    empty: t("There are no auctions."),
    ...options,
  });

const adopting = (row) => [row.status === "ANNOUNCED" && ["depositAuctionAdopt", { given: { treasuryId: row.id }, ...opening }]];

export const deposits = () => [
  heading(t("Deposit auctions"), mainAct("depositAuctionAnnounce", { fields: TERMS, ...opening }), actButton("depositExtractRequest"), actButton("noticePublish")),
  depositsTable({ filters: "from to" }),
  may("depositAuctionAdopt") && section(
    t("The Treasury’s announcements"),
    table("treasuryAuctions", {
      columns: "id venue terms.opensAt terms.maxAmount terms.minRate", keep: (row) => row.status === "ANNOUNCED", acts: adopting, leads: true,
    }),
  ),
];

function cutOff(auction, rate) {
  function figures(values) {
    const reached = auction.demand.findLast((each) => Number(each.rate) >= Number(values.rate));
    return [[t("Demand at this rate and above"), figure(reached?.cumulative ?? 0)], ...pairsOf("DepositTerms", auction.terms, "maxAmount")];
  }
  return { given: { auctionId: auction.id }, about: about(auction), values: { rate }, figures, returns: "result.totalPlaced" };
}

function acts(auction) {
  const { status, terms } = auction;
  const act = (name, more) => actButton(name, { given: { auctionId: auction.id }, about: about(auction), ...more });
  const limits = auction.limits.map(({ organisationId, amount }) => ({ organisationId, amount }));
  if (ENDED.includes(status)) return status !== "CANCELLED" && act("depositResultWithdraw");
  return auction.demand && [
    status === "CLOSED"
      ? [mainAct("depositAuctionCutOff", cutOff(auction)), act("depositAuctionFail")]
      : [
          !auction.bids.length && act("depositAuctionAmend", { fields: TERMS, values: { ...terms, limits, treasuryId: auction.treasuryId } }),
          act("depositLimitsSet", { values: { limits } }),
          act(status === "SUSPENDED" ? "depositAuctionResume" : "depositAuctionSuspend"),
        ],
    act("depositAuctionMove", opening),
    act("depositAuctionCancel"),
  ];
}

function book(auction) {
  const { status, demand } = auction;
  const bidActs = (bid) => {
    const own = { about: [...about(auction), ...pairsOf("DepositBid", bid, "amount rate")] };
    const stands = isOwn(bid) && bid.status === "STANDING";
    return [stands && status === "COMPETITION" && ["depositBidRaise", own], stands && status === "BIDDING" && ["depositBidWithdraw", own]];
  };
  const bids = auction.bids.toSorted((one, other) => other.rate - one.rate);
  const cutting = (row) => status === "CLOSED" && actButton("depositAuctionCutOff", { ...cutOff(auction, row.rate), label: t("Cut off at {}", figure(row.rate, 2)) });
  return [
    demand && section(t("Demand"), grid("DepositDemand", demand, {
      columns: "rate bids amount cumulative", isPlain: true, button: status === "CLOSED" && cutting, empty: t("There are no bids."),
    })),
    section(t("Bids"), grid("DepositBid", bids, {
      columns: `rate amount bank status ${status === "PLACED" ? "allocated interest" : "placedAt"}`,
      isPlain: true,
      acts: bidActs,
      marks: (bid) => isOwn(bid) && "own",
      empty: t("There are no bids."),
    })),
  ];
}

function deadline({ status, terms, extendedUntil }) {
  if (status === "ANNOUNCED") return [t("Opens in"), terms.opensAt];
  if (status === "AWAITING_COMPETITION") return [t("Competition begins in"), terms.competitionAt];
  if (!["BIDDING", "COMPETITION"].includes(status)) return null;
  const isCertain = !(terms.closesBy || terms.extensionMinutes || terms.extendsUntil);
  return [isCertain ? t("Closes in") : t("Closes at the earliest in"), extendedUntil ?? terms.closesAt];
}

export const depositAuction = (id) =>
  auctionPage("depositAuction", id, wholeOf("DepositAuction"), "deposits", {
    title: (auction) => [auction.instrumentCode, " ", el("small", t("No. {}", id))],
    acts,
    book,
    deadline,
    takesBids: (auction) => auction.status === "BIDDING" && auction.limits.some((each) => each.organisationId === me.id),
    bidForm: (latest) =>
      may("depositBidPlace") &&
      section(t("New bid"), el("div.card.padded.inline", actForm("depositBidPlace", { given: { auctionId: id }, about: () => about(latest()), isBare: true, isCleared: true }))),
    terms: (auction) => [
      auction.movedToId && el("p.past", link(`deposits/${auction.movedToId}`, t("It has been moved to auction {}.", auction.movedToId))),
      auction.result && section(t("Result"), factsOf("DepositResult", auction.result, Object.keys(auction.result).join(" "))),
      section(t("Terms"), el("div.card.padded", described("DepositTerms", auction.terms))),
      auction.limits.length > 0 && section(nameOf("limits"), grid("DepositLimit", auction.limits, { columns: "bank amount", isPlain: true, isCompact: true })),
    ],
  });
