"""Banks place, withdraw and raise their bids."""

from dataclasses import dataclass
from decimal import Decimal

from hub.access.ownership import sender_of
from hub.access.vocabulary import Role
from hub.basics.errors import Conflict, Forbidden, RuleViolation
from hub.deposits.rules import check_bid, status_of
from hub.deposits.state import DepositBids, auction_at, limit_used
from hub.deposits.tables import DepositAuction, DepositBid
from hub.deposits.terms import check_amount, check_rate
from hub.deposits.vocabulary import DepositAuctionStatus as Status
from hub.deposits.vocabulary import DepositBidStatus
from hub.store.commands import Command, Work

_WHY_NOT = {
    Status.ANNOUNCED: "Bidding has not begun (§4.4).",
    Status.AWAITING_COMPETITION: "The preliminary period has ended. "
    "Bids can be raised once competition begins, at `competitionAt` (§4.10).",
    Status.COMPETITION: "In competition a bid can only be raised, by `depositBidRaise` (§4.10).",
    Status.SUSPENDED: "The auction is suspended (§7.2).",
}


def _auction_taking(work: Work, auction_id: int, *statuses: Status) -> DepositAuction:
    sender = sender_of(work)
    sender.require(Role.DEPOSIT_BIDDER)
    auction = auction_at(work.memory, auction_id, work.now)
    if auction.limit_of(sender.organisation_id) is None:
        raise Forbidden("The Treasury has not admitted you to this auction (§4.4).", "auctionId")
    if (status := status_of(auction, work.now)) not in statuses:
        raise RuleViolation(_WHY_NOT.get(status, "Bidding has ended (§4.6)."), "auctionId")
    return auction


def _own_standing_bid(work: Work, bid_id: int) -> DepositBid:
    bid = work.memory[DepositBids].get(bid_id)
    if bid.organisation_id != work.actor.organisation_id:
        raise work.memory[DepositBids].missing(bid_id)
    if bid.status is not DepositBidStatus.STANDING:
        raise Conflict(f"Bid {bid.id} is {bid.status} already.", "id")
    return bid


def _register(
    work: Work, auction: DepositAuction, amount: Decimal, rate: Decimal, replaced: int | None = None
) -> DepositBid:
    check_amount(amount, "amount")
    check_rate(rate, "rate")
    bank, bids = sender_of(work).require_key(), work.memory[DepositBids]
    used = sum(limit_used(work.memory, auction, bank).values(), Decimal(0))
    free_limit = (auction.limit_of(bank) or 0) - used
    here = [b for b in bids.standing(auction.id) if b.organisation_id == bank and b.id != replaced]
    # A raise asks for no more money.
    check_bid(auction, amount, rate, here, amount if replaced else free_limit)
    return work.add(
        DepositBid(
            id=bids.draw_id(),
            organisation_id=bank,
            auction_id=auction.id,
            key_id=work.actor.key_id or 0,
            amount=amount,
            rate=rate,
            placed_at=work.now,
        )
    )


@dataclass(frozen=True)
class PlaceDepositBid(Command[DepositBid]):
    auction_id: int
    amount: Decimal
    rate: Decimal

    def decide(self, work: Work) -> DepositBid:
        return _register(
            work, _auction_taking(work, self.auction_id, Status.BIDDING), self.amount, self.rate
        )


@dataclass(frozen=True)
class WithdrawDepositBid(Command[DepositBid]):
    bid_id: int

    def decide(self, work: Work) -> DepositBid:
        bid = _own_standing_bid(work, self.bid_id)
        _auction_taking(work, bid.auction_id, Status.BIDDING)
        return work.add(bid.amended(status=DepositBidStatus.WITHDRAWN, ended_at=work.now))


@dataclass(frozen=True)
class RaiseDepositBid(Command[DepositBid]):
    bid_id: int
    rate: Decimal

    def decide(self, work: Work) -> DepositBid:
        old = _own_standing_bid(work, self.bid_id)
        auction = _auction_taking(work, old.auction_id, Status.BIDDING, Status.COMPETITION)
        if self.rate <= old.rate:
            raise RuleViolation("A bid's rate can only go up (§4.10).", "rate")
        work.add(old.amended(status=DepositBidStatus.REPLACED, ended_at=work.now))
        return _register(work, auction, old.amount, self.rate, old.id)
