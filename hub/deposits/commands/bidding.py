"""Banks place, withdraw and raise their bids. Each is judged by when it arrived."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from typing import Self

from hub.access.rules.ownership import sender_of
from hub.access.vocabulary import Role
from hub.basics.errors import Conflict, Forbidden, RuleViolation
from hub.deposits.commands.terms import check_amount, check_rate
from hub.deposits.rules import check_bid, status_of
from hub.deposits.state import (
    DepositAuctions,
    DepositBidIds,
    DepositBids,
    OpenDepositBids,
    auction_at,
    limit_used,
)
from hub.deposits.tables import DepositAuction, DepositBid
from hub.deposits.vocabulary import DepositAuctionStatus as Status
from hub.deposits.vocabulary import DepositBidStatus
from hub.store.commands import Command, CommandContext
from hub.store.memory import Memory

_WHY_NOT = {
    Status.ANNOUNCED: "Bidding has not begun (§4.4).",
    Status.AWAITING_COMPETITION: "The preliminary period has ended. "
    "Bids can be raised once competition begins, at `competitionAt` (§4.10).",
    Status.COMPETITION: "In competition a bid can only be raised, by `depositBidRaise` (§4.10).",
    Status.SUSPENDED: "The auction is suspended (§7.2).",
}
_DECIDED = (Status.CLOSED, Status.PLACED, Status.FAILED)


def _auction_taking(
    context: CommandContext, auction_id: int, *statuses: Status, since: datetime | None = None
) -> tuple[DepositAuction, datetime]:
    """With the moment that counts: the arrival, or `since` if nodes' clocks put that later."""
    sender = sender_of(context)
    sender.require(Role.DEPOSIT_BIDDER)
    # One that came during a suspension that has since been lifted counts from the resumption.
    moment = max(context.arrived_at, since or context.arrived_at)
    for pause in context.memory[DepositAuctions].get(auction_id, "auctionId").pauses:
        if pause.since <= moment < pause.until:
            moment = pause.until
    auction = auction_at(context.memory, auction_id, moment)
    if auction.limit_of(sender.organisation_id) is None:
        raise Forbidden("The Treasury has not admitted you to this auction (§4.4).", "auctionId")
    status = status_of(auction, moment)
    if status in _DECIDED and moment < auction.ends_at:
        raise RuleViolation(
            "It arrived before the close, but the close was recorded first, and stands (§4.6).",
            "auctionId",
        )
    if status not in statuses:
        raise RuleViolation(_WHY_NOT.get(status, "Bidding has ended (§4.6)."), "auctionId")
    return auction, moment


def _own_standing_bid(context: CommandContext, bid_id: int) -> DepositBid:
    bid = context.memory[OpenDepositBids].find(bid_id) or DepositBids(context.reader).get(bid_id)
    if bid.organisation_id != context.actor.organisation_id:
        raise DepositBids.missing(bid_id)
    if bid.status is not DepositBidStatus.STANDING:
        raise Conflict(f"Bid {bid.id} is {bid.status} already.", "id")
    return bid


def _free_limit(context: CommandContext, auction: DepositAuction, bank: int) -> Decimal:
    used = sum(limit_used(context, auction, bank).values(), Decimal(0))
    return (auction.limit_of(bank) or 0) - used


def _register(
    context: CommandContext,
    auction: DepositAuction,
    placed_at: datetime,
    amount: Decimal,
    rate: Decimal,
    replaced: int | None = None,
) -> DepositBid:
    check_amount(amount, "amount")
    check_rate(rate, "rate")
    bank, bids = sender_of(context).require_key(), context.memory[OpenDepositBids]
    here = [b for b in bids.standing(auction.id) if b.organisation_id == bank and b.id != replaced]
    # A raise asks for no more money.
    free_limit = amount if replaced else _free_limit(context, auction, bank)
    check_bid(auction, amount, rate, here, free_limit)
    return context.add(
        DepositBid(
            id=context.memory[DepositBidIds].draw(),
            organisation_id=bank,
            auction_id=auction.id,
            key_id=context.actor.key_id or 0,
            amount=amount,
            rate=rate,
            placed_at=placed_at,
        )
    )


@dataclass(frozen=True)
class BankCommand(Command[DepositBid]):
    """Those of different banks may share a commit.

    One bank's bids bear on another's only by extending the close. That is after competition has
    begun, when nothing is taken but a raise.
    """

    # The sender, if it may share a commit. It is no part of what identifies a retry.
    sharing_as: int | None = field(default=None, repr=False, kw_only=True)

    def sharing(self, memory: Memory, bank: int | None) -> Self:
        return replace(self, sharing_as=bank)

    def conflict_keys(self) -> frozenset[Hashable] | None:
        # With no auction in it, since one limit covers several.
        return None if self.sharing_as is None else frozenset({(DepositBid, self.sharing_as)})


@dataclass(frozen=True)
class PlaceDepositBid(BankCommand):
    auction_id: int
    amount: Decimal
    rate: Decimal

    def decide(self, context: CommandContext) -> DepositBid:
        auction, moment = _auction_taking(context, self.auction_id, Status.BIDDING)
        return _register(context, auction, moment, self.amount, self.rate)


@dataclass(frozen=True)
class WithdrawDepositBid(BankCommand):
    bid_id: int

    def decide(self, context: CommandContext) -> DepositBid:
        bid = _own_standing_bid(context, self.bid_id)
        auction, moment = _auction_taking(
            context, bid.auction_id, Status.BIDDING, since=bid.placed_at
        )
        # On another node. Less demand could undo the extension in which they did.
        if any(
            e.placed_at >= auction.ends_at for e in context.memory[OpenDepositBids].of(auction.id)
        ):
            raise RuleViolation("Banks have bid in an extension since it arrived (§4.10).", "id")
        return context.add(bid.amended(status=DepositBidStatus.WITHDRAWN, ended_at=moment))


@dataclass(frozen=True)
class RaiseDepositBid(BankCommand):
    bid_id: int
    rate: Decimal

    def sharing(self, memory: Memory, bank: int | None) -> Self:
        """Alone if the close can be extended. The terms of that are fixed once there is a bid."""
        if (bid := memory[OpenDepositBids].find(self.bid_id)) is None:
            return self
        terms = memory[DepositAuctions].get(bid.auction_id).terms
        return (
            self
            if terms.extends_until or terms.extension_minutes
            else super().sharing(memory, bank)
        )

    def decide(self, context: CommandContext) -> DepositBid:
        old = _own_standing_bid(context, self.bid_id)
        auction, moment = _auction_taking(
            context, old.auction_id, Status.BIDDING, Status.COMPETITION, since=old.placed_at
        )
        if self.rate <= old.rate:
            raise RuleViolation("A bid's rate can only go up (§4.10).", "rate")
        context.add(old.amended(status=DepositBidStatus.REPLACED, ended_at=moment))
        return _register(context, auction, moment, old.amount, self.rate, old.id)
