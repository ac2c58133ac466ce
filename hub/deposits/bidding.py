"""Banks place, withdraw and raise their bids."""

from dataclasses import dataclass
from decimal import Decimal

from hub.access.ownership import sender_of
from hub.access.vocabulary import Role
from hub.basics.errors import Conflict, Forbidden, RuleViolation
from hub.deposits.announcing import check_amount, check_rate
from hub.deposits.rules import check_bid, exposure_of, run_together, status_of
from hub.deposits.state import DepositAuctions, DepositBids, auction_at
from hub.deposits.tables import DepositAuction, DepositBid
from hub.deposits.vocabulary import DepositAuctionStatus as Status
from hub.deposits.vocabulary import DepositBidStatus
from hub.store.commands import Command, Work

_WHY_NOT = {
    Status.ANNOUNCED: "Bidding has not begun (§4.4).",
    Status.AWAITING_COMPETITION: "The preliminary period has ended (§4.10).",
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
    # §4.2: one limit covers all the auctions that run together, and this is one of them.
    together = (each for each in work.memory[DepositAuctions] if run_together(each, auction))
    own = [
        bid
        for each in together
        for bid in bids.of(each.id)
        if bid.organisation_id == bank and bid.id != replaced
    ]
    free_limit = (auction.limit_of(bank) or 0) - sum(map(exposure_of, own), Decimal(0))
    here = [
        bid
        for bid in own
        if bid.auction_id == auction.id and bid.status is DepositBidStatus.STANDING
    ]
    # A raise asks for no more money.
    check_bid(auction, amount, rate, here, amount if replaced else free_limit)
    return work.add(
        DepositBid(
            id=bids.next_id(work),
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
