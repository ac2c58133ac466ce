"""Bids: registered, or kept as refused (§3.3 and §3.4)."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from hub.access.directory import Directory
from hub.access.ownership import sender_of
from hub.access.vocabulary import Role
from hub.basics.errors import Forbidden, NotFound, Refusal, RuleViolation
from hub.commodities import rules
from hub.commodities.admission import Admissions
from hub.commodities.state import OpenBids, Schedule
from hub.commodities.tables import CommodityAuction, CommodityBid, RefusedBid
from hub.commodities.vocabulary import CancellationCause, CommodityAuctionStatus, CommodityBidStatus
from hub.store.commands import Command, Work


def cancelled(work: Work, bid: CommodityBid, cause: CancellationCause) -> CommodityBid:
    return bid.amended(status=CommodityBidStatus.CANCELLED, ended_at=work.now, cause=cause)


@dataclass(frozen=True)
class PlaceCommodityBid(Command[CommodityBid | RefusedBid]):
    auction_id: int
    lots: int
    price: Decimal
    improves: int | None = None

    def decide(self, work: Work) -> CommodityBid | RefusedBid:
        auction, bidder = (
            work.memory[Schedule].get(self.auction_id, "auctionId"),
            sender_of(work).require_key(),
        )
        about: dict[str, Any] = {
            "organisation_id": bidder,
            "auction_id": auction.id,
            "key_id": work.actor.key_id,
            "lots": self.lots,
            "price": self.price,
        }
        try:
            _check_may_bid(work, auction)
            improved = self._check(work, auction, bidder)
        except Refusal as refusal:
            return work.add(
                RefusedBid(**about, code=refusal.code, field=refusal.field, reason=refusal.message)
            )
        if improved:
            work.add(cancelled(work, improved, CancellationCause.IMPROVED))
        side = auction.terms.side.opposite
        return work.add(
            CommodityBid(
                **about,
                id=work.next_number(CommodityBid),
                side=side,
                placed_at=work.now,
                improves=self.improves,
            )
        )

    def _check(self, work: Work, auction: CommodityAuction, bidder: int) -> CommodityBid | None:
        """Returns the bid that it improves."""
        bids, opening = (
            work.memory[OpenBids].of(auction.id),
            work.memory[Schedule].opening_prices[auction.id],
        )
        if opening is None:
            raise RuleViolation(
                "The start price awaits the series' last result (§3.1.3).", "auctionId"
            )
        own = [bid for bid in rules.standing(bids) if bid.organisation_id == bidder]
        improved = next((bid for bid in own if bid.id == self.improves), None)
        if self.improves is not None and improved is None:
            raise NotFound(
                f"You have no standing bid {self.improves} in this auction (§3.4.7).", "improves"
            )
        start_price = rules.start_price_at(auction, opening, bids, work.now)
        rules.check_bid(auction.terms, start_price, self.lots, self.price, own, improved)
        return improved


def _check_may_bid(work: Work, auction: CommodityAuction) -> None:
    if auction.organisation_id == work.actor.organisation_id:
        raise RuleViolation("A customer cannot bid in its own auction (§3.3.2).", "auctionId")
    sender_of(work).require(Role.COMMODITY_BIDDER)
    if work.memory[Directory].get_key(work.actor.key_id or 0).view_only:
        raise Forbidden("This key is for viewing only. Use a trading key (§3.3.10).")
    if not work.memory[Admissions].of(auction.organisation_id).admits(work.actor.organisation_id):
        raise Forbidden("The customer has not admitted you to its auctions (§3.4.3).", "auctionId")
    status = auction.status_at(work.now)
    if status is CommodityAuctionStatus.RUNNING and work.now >= auction.ends_at:
        raise RuleViolation("The auction has ended (§3.5.7).", "auctionId")
    if status is not CommodityAuctionStatus.RUNNING:
        raise RuleViolation(f"The auction is {status}, and takes no bids (§3.3.1).", "auctionId")
