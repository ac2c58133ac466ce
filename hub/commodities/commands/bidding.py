"""Bids: registered, or kept as refused (§3.3 and §3.4)."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from hub.access.rules.ownership import sender_of
from hub.access.state import Directory
from hub.access.vocabulary import Role
from hub.basics.errors import Forbidden, NotFound, Refusal, RuleViolation
from hub.commodities import rules
from hub.commodities.state import Admissions, OpenBids, Schedule
from hub.commodities.tables import CommodityAuction, CommodityBid, RefusedBid
from hub.commodities.vocabulary import CancellationCause, CommodityAuctionStatus, CommodityBidStatus
from hub.store.commands import Command, CommandContext


def cancelled(context: CommandContext, bid: CommodityBid, cause: CancellationCause) -> CommodityBid:
    return bid.amended(status=CommodityBidStatus.CANCELLED, ended_at=context.now, cause=cause)


@dataclass(frozen=True)
class PlaceCommodityBid(Command[CommodityBid | RefusedBid]):
    auction_id: int
    lots: int
    price: Decimal
    improves: int | None = None

    def decide(self, context: CommandContext) -> CommodityBid | RefusedBid:
        auction, bidder = (
            context.memory[Schedule].get(self.auction_id, "auctionId"),
            sender_of(context).require_key(),
        )
        about: dict[str, Any] = {
            "organisation_id": bidder,
            "auction_id": auction.id,
            "key_id": context.actor.key_id,
            "lots": self.lots,
            "price": self.price,
        }
        try:
            _check_may_bid(context, auction)
            improved = self._check(context, auction, bidder)
        except Refusal as refusal:
            return context.add(
                RefusedBid(**about, code=refusal.code, field=refusal.field, reason=refusal.message)
            )
        if improved:
            context.add(cancelled(context, improved, CancellationCause.IMPROVED))
        side = auction.terms.side.opposite
        return context.add(
            CommodityBid(
                **about,
                id=context.next_number(CommodityBid),
                side=side,
                placed_at=context.now,
                improves=self.improves,
            )
        )

    def _check(
        self, context: CommandContext, auction: CommodityAuction, bidder: int
    ) -> CommodityBid | None:
        """Returns the bid that it improves."""
        bids, opening = (
            context.memory[OpenBids].of(auction.id),
            context.memory[Schedule].opening_prices[auction.id],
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
        start_price = rules.start_price_at(auction, opening, bids, context.now)
        rules.check_bid(auction.terms, start_price, self.lots, self.price, own, improved)
        return improved


def _check_may_bid(context: CommandContext, auction: CommodityAuction) -> None:
    if auction.organisation_id == context.actor.organisation_id:
        raise RuleViolation("A customer cannot bid in its own auction (§3.3.2).", "auctionId")
    sender_of(context).require(Role.COMMODITY_BIDDER)
    if context.memory[Directory].get_key(context.actor.key_id or 0).view_only:
        raise Forbidden("This key is for viewing only. Use a trading key (§3.3.10).")
    if (
        not context.memory[Admissions]
        .of(auction.organisation_id)
        .admits(context.actor.organisation_id)
    ):
        raise Forbidden("The customer has not admitted you to its auctions (§3.4.3).", "auctionId")
    status = auction.status_at(context.now)
    if status is CommodityAuctionStatus.RUNNING and context.now >= auction.ends_at:
        raise RuleViolation("The auction has ended (§3.5.7).", "auctionId")
    if status is not CommodityAuctionStatus.RUNNING:
        raise RuleViolation(f"The auction is {status}, and takes no bids (§3.3.1).", "auctionId")
