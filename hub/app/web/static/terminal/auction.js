// The page of one auction, which follows it live.

import { link } from "../parts/address.js";
import { countdown } from "../parts/countdown.js";
import { el, heading, toolbar } from "../parts/dom.js";
import { follow, redraw } from "../parts/live.js";
import { fieldAt, named, query } from "../parts/schema.js";
import { shown } from "../parts/values.js";
import { t } from "../parts/words.js";

// `parts` are functions of the auction:
//   title, acts, book, terms: drawn again at each change.
//   deadline: a label, and the moment to count down to.
//   takesBids: whether the form that `bidForm` makes is shown. That is made once, so typing is never lost.
export async function auctionPage(name, id, selection, back, parts) {
  let auction = await query(name, { id }, selection);
  if (!auction) return [heading(t("Not found")), el("p", link(back, t("All auctions")))];
  const status = fieldAt(named(fieldAt("Query", name).type).name, "status");
  const [state, acts, book, terms, timer] = [el("span", { role: "status" }), toolbar(), el("div"), el("div"), countdown()];
  const bidding = el("div", parts.bidForm(() => auction));
  [acts, book, terms].forEach((each) => (each.tabIndex = -1));

  function show(latest) {
    if (state.firstChild?.dataset.state !== latest.status) redraw(state, shown(latest.status, status));
    auction = latest;
    redraw(acts, parts.acts(auction));
    redraw(book, parts.book(auction));
    redraw(terms, parts.terms(auction));
    timer.set(...(parts.deadline(auction) ?? []));
    bidding.hidden = !parts.takesBids(auction);
  }
  show(auction);
  follow(name, { id }, selection, show);
  return [
    heading(parts.title(auction), link(back, t("All auctions"))),
    el("div.auction", state, timer, acts),
    el("div.columns.record", el("div", bidding, book), terms),
  ];
}
