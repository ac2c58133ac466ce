"""Bids: registered, or kept as refused (§3.3 and §3.4)."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from typing import Any, Self

from hub.access.rules.ownership import sender_of
from hub.access.state import Directory
from hub.access.vocabulary import Role
from hub.basics.errors import Conflict, Forbidden, NotFound, Refusal, RuleViolation
from hub.commodities import rules
from hub.commodities.state import Admissions, OpenBids, Schedule
from hub.commodities.tables import CommodityAuction, CommodityBid, RefusedBid
from hub.commodities.vocabulary import CancellationCause, CommodityAuctionStatus, CommodityBidStatus
from hub.store.commands import Command, CommandContext
from hub.store.store import Store

_DECIDED = (CommodityAuctionStatus.HELD, CommodityAuctionStatus.FAILED)


def cancelled(context: CommandContext, bid: CommodityBid, cause: CancellationCause) -> CommodityBid:
    return bid.amended(status=CommodityBidStatus.CANCELLED, ended_at=context.now, cause=cause)


@dataclass(frozen=True)
class PlaceCommodityBid(Command[CommodityBid | RefusedBid]):
    """It is judged by when it arrived, however long it has waited for the writer (§3.4.4)."""

    auction_id: int
    lots: int
    price: Decimal
    improves: int | None = None
    # The sender, if the bid may share a commit. It is no part of what identifies a retry.
    sharing_as: int | None = field(default=None, repr=False)

    def sharing(self, store: Store, bidder: int | None) -> Self:
        """Once the start price has taken its last step, no bid bears on another bidder's."""
        auction = store.memory[Schedule].pending.get(self.auction_id)
        is_alone = auction is not None and rules.may_yet_ease(auction, store.now())
        return self if is_alone else replace(self, sharing_as=bidder)

    def conflict_keys(self) -> frozenset[Hashable] | None:
        if self.sharing_as is None:
            return None
        return frozenset({(CommodityBid, self.auction_id, self.sharing_as)})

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
        bids = context.memory[OpenBids].of(auction.id)
        # A bid from another node may have overtaken it, and times must follow the order of rows.
        placed_at = max(context.arrived_at, bids[-1].placed_at) if bids else context.arrived_at
        try:
            _check_may_bid(context, auction)
            _check_in_time(auction, context.arrived_at)
            improved = self._check(context, auction, bids, bidder, placed_at)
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
                placed_at=placed_at,
                improves=self.improves,
            )
        )

    def _check(
        self,
        context: CommandContext,
        auction: CommodityAuction,
        bids: Sequence[CommodityBid],
        bidder: int,
        placed_at: datetime,
    ) -> CommodityBid | None:
        """Returns the bid that it improves."""
        if self.sharing_as is not None and rules.may_yet_ease(auction, placed_at):
            raise Conflict("The auction changed while the bid waited. Send it again.", "auctionId")
        opening = context.memory[Schedule].opening_prices[auction.id]
        if opening is None:
            raise RuleViolation(
                "The start price awaits the series' last result (§3.1.3).", "auctionId"
            )
        own = rules.standing([bid for bid in bids if bid.organisation_id == bidder])
        improved = next((bid for bid in own if bid.id == self.improves), None)
        if self.improves is not None and improved is None:
            raise NotFound(
                f"You have no standing bid {self.improves} in this auction (§3.4.7).", "improves"
            )
        start_price = rules.start_price_at(auction, opening, bids, placed_at)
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


def _check_in_time(auction: CommodityAuction, arrived_at: datetime) -> None:
    status = auction.status_at(arrived_at)
    if status in _DECIDED and auction.starts_at <= arrived_at < auction.ends_at:
        raise RuleViolation(
            "The bid arrived in time, but the result was recorded first, and stands (§3.5.7).",
            "auctionId",
        )
    if status is CommodityAuctionStatus.RUNNING and arrived_at >= auction.ends_at:
        raise RuleViolation("The auction has ended (§3.5.7).", "auctionId")
    if status is not CommodityAuctionStatus.RUNNING:
        raise RuleViolation(f"The auction is {status}, and takes no bids (§3.3.1).", "auctionId")
