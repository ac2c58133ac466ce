"""Banks place, withdraw and raise their bids."""

from dataclasses import dataclass
from decimal import Decimal

from hub.access.rules.ownership import sender_of
from hub.access.vocabulary import Role
from hub.basics.errors import Conflict, Forbidden, RuleViolation
from hub.deposits.commands.terms import check_amount, check_rate
from hub.deposits.rules import check_bid, status_of
from hub.deposits.state import DepositBids, OpenDepositBids, auction_at, limit_used
from hub.deposits.tables import DepositAuction, DepositBid
from hub.deposits.vocabulary import DepositAuctionStatus as Status
from hub.deposits.vocabulary import DepositBidStatus
from hub.store.commands import Command, CommandContext

_WHY_NOT = {
    Status.ANNOUNCED: "Bidding has not begun (§4.4).",
    Status.AWAITING_COMPETITION: "The preliminary period has ended. "
    "Bids can be raised once competition begins, at `competitionAt` (§4.10).",
    Status.COMPETITION: "In competition a bid can only be raised, by `depositBidRaise` (§4.10).",
    Status.SUSPENDED: "The auction is suspended (§7.2).",
}


def _auction_taking(context: CommandContext, auction_id: int, *statuses: Status) -> DepositAuction:
    sender = sender_of(context)
    sender.require(Role.DEPOSIT_BIDDER)
    auction = auction_at(context.memory, auction_id, context.now)
    if auction.limit_of(sender.organisation_id) is None:
        raise Forbidden("The Treasury has not admitted you to this auction (§4.4).", "auctionId")
    if (status := status_of(auction, context.now)) not in statuses:
        raise RuleViolation(_WHY_NOT.get(status, "Bidding has ended (§4.6)."), "auctionId")
    return auction


def _own_standing_bid(context: CommandContext, bid_id: int) -> DepositBid:
    bid = DepositBids(context.reader).get(bid_id)
    if bid.organisation_id != context.actor.organisation_id:
        raise DepositBids.missing(bid_id)
    if bid.status is not DepositBidStatus.STANDING:
        raise Conflict(f"Bid {bid.id} is {bid.status} already.", "id")
    return bid


def _register(
    context: CommandContext,
    auction: DepositAuction,
    amount: Decimal,
    rate: Decimal,
    replaced: int | None = None,
) -> DepositBid:
    check_amount(amount, "amount")
    check_rate(rate, "rate")
    bank, bids = sender_of(context).require_key(), context.memory[OpenDepositBids]
    used = sum(limit_used(context, auction, bank).values(), Decimal(0))
    free_limit = (auction.limit_of(bank) or 0) - used
    here = [b for b in bids.standing(auction.id) if b.organisation_id == bank and b.id != replaced]
    # A raise asks for no more money.
    check_bid(auction, amount, rate, here, amount if replaced else free_limit)
    return context.add(
        DepositBid(
            id=DepositBids(context.reader).draw_id(),
            organisation_id=bank,
            auction_id=auction.id,
            key_id=context.actor.key_id or 0,
            amount=amount,
            rate=rate,
            placed_at=context.now,
        )
    )


@dataclass(frozen=True)
class PlaceDepositBid(Command[DepositBid]):
    auction_id: int
    amount: Decimal
    rate: Decimal

    def decide(self, context: CommandContext) -> DepositBid:
        return _register(
            context,
            _auction_taking(context, self.auction_id, Status.BIDDING),
            self.amount,
            self.rate,
        )


@dataclass(frozen=True)
class WithdrawDepositBid(Command[DepositBid]):
    bid_id: int

    def decide(self, context: CommandContext) -> DepositBid:
        bid = _own_standing_bid(context, self.bid_id)
        _auction_taking(context, bid.auction_id, Status.BIDDING)
        return context.add(bid.amended(status=DepositBidStatus.WITHDRAWN, ended_at=context.now))


@dataclass(frozen=True)
class RaiseDepositBid(Command[DepositBid]):
    bid_id: int
    rate: Decimal

    def decide(self, context: CommandContext) -> DepositBid:
        old = _own_standing_bid(context, self.bid_id)
        auction = _auction_taking(context, old.auction_id, Status.BIDDING, Status.COMPETITION)
        if self.rate <= old.rate:
            raise RuleViolation("A bid's rate can only go up (§4.10).", "rate")
        context.add(old.amended(status=DepositBidStatus.REPLACED, ended_at=context.now))
        return _register(context, auction, old.amount, self.rate, old.id)
