"""The Treasury's cut-off, the broker's interventions, and the clock."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from hub.access.directory import Directory
from hub.access.ownership import sender_of
from hub.access.vocabulary import Role
from hub.basics.clock import business_date
from hub.basics.errors import Forbidden, RuleViolation
from hub.basics.money import plain
from hub.billing.charges import charge
from hub.billing.fees import DEPOSIT_COMMISSION
from hub.billing.tariffs import Tariffs
from hub.deposits.announcing import with_free_slot
from hub.deposits.rules import allocate, interest_on, status_of
from hub.deposits.state import DepositAuctions, DepositBids, auction_at
from hub.deposits.tables import DepositAuction, DepositBid, Pause
from hub.deposits.terms import check_rate, shifted
from hub.deposits.vocabulary import DepositAuctionStatus as Status
from hub.deposits.vocabulary import DepositBidStatus
from hub.jobs.runner import Job
from hub.notices.notices import NoticeTopic, publish
from hub.store.commands import Command, Work
from hub.store.memory import Memory
from hub.store.store import Store

RUNNING = (Status.ANNOUNCED, Status.BIDDING, Status.AWAITING_COMPETITION, Status.COMPETITION)


def fillable(memory: Memory, auction_id: int) -> list[DepositBid]:
    """§8.5: a bank that has lost its access makes no deposit."""
    standing_of = memory[Directory].standing_of
    return [
        bid
        for bid in memory[DepositBids].standing(auction_id)
        if standing_of(bid.organisation_id).has(Role.DEPOSIT_BIDDER)
    ]


def own_auction(work: Work, auction_id: int, *statuses: Status) -> DepositAuction:
    auction = auction_at(work.memory, auction_id, work.now)
    if not sender_of(work).may_act_for(auction.organisation_id):
        raise Forbidden("Another organiser announced this auction.", "auctionId")
    if (status := status_of(auction, work.now)) not in statuses:
        raise RuleViolation(
            f"The auction is {status}, and must be {' or '.join(statuses)}.", "auctionId"
        )
    return auction


def publish_news(
    work: Work, auction: DepositAuction, english: str, russian: str, reason: str | None
) -> None:
    name = f"{auction.id} ({auction.instrument_code})"
    publish(
        work,
        NoticeTopic.DEPOSITS,
        f"Deposit auction {name} {english}.",
        f"Отбор заявок {name} {russian}.",
        reason,
    )


def _finish(work: Work, auction: DepositAuction, allocated: dict[int, Decimal]) -> DepositAuction:
    for bid in work.memory[DepositBids].standing(auction.id):
        amount = allocated.get(bid.id)
        unfilled = bid.amended(
            status=DepositBidStatus.REMOVED, ended_at=work.now, allocated=Decimal(0)
        )
        work.add(_filled(work, auction, bid, amount) if amount else unfilled)
    return work.add(auction)


def commission_description(bid: DepositBid) -> str:
    return f"Deposit auction {bid.auction_id}, bid {bid.id}"


def _filled(work: Work, auction: DepositAuction, bid: DepositBid, amount: Decimal) -> DepositBid:
    terms = auction.terms
    commission = work.memory[Tariffs].share_of(amount, DEPOSIT_COMMISSION, work.today)
    charge(work, bid.organisation_id, DEPOSIT_COMMISSION, commission_description(bid), commission)
    interest = (
        None
        if terms.floating_base
        else interest_on(amount, bid.rate, terms.placement_date, terms.return_date)
    )
    return bid.amended(
        status=DepositBidStatus.FILLED, allocated=amount, interest=interest, commission=commission
    )


@dataclass(frozen=True)
class CutOff(Command[DepositAuction]):
    auction_id: int
    rate: Decimal

    def decide(self, work: Work) -> DepositAuction:
        auction = own_auction(work, self.auction_id, Status.CLOSED)
        check_rate(self.rate, "rate")
        if self.rate < auction.terms.min_rate:
            raise RuleViolation(f"The least rate is {plain(auction.terms.min_rate)}.", "rate")
        allocated = allocate(auction.terms, fillable(work.memory, auction.id), self.rate)
        return _finish(
            work, auction.amended(outcome=Status.PLACED, cut_off_rate=self.rate), allocated
        )


@dataclass(frozen=True)
class DeclareFailure(Command[DepositAuction]):
    auction_id: int
    reason: str | None

    def decide(self, work: Work) -> DepositAuction:
        auction = own_auction(work, self.auction_id, Status.CLOSED)
        publish_news(work, auction, "has failed", "признан несостоявшимся", self.reason)
        return _finish(work, auction.amended(outcome=Status.FAILED), {})


@dataclass(frozen=True)
class CancelDepositAuction(Command[DepositAuction]):
    auction_id: int
    reason: str | None

    def decide(self, work: Work) -> DepositAuction:
        auction = own_auction(work, self.auction_id, *RUNNING, Status.SUSPENDED, Status.CLOSED)
        publish_news(work, auction, "is cancelled", "отменён", self.reason)
        return call_off(work, auction)


def call_off(work: Work, auction: DepositAuction) -> DepositAuction:
    # Its time stands still for good, so that sealed bids are never opened.
    stopped = auction.amended(
        outcome=Status.CANCELLED, suspended_at=auction.suspended_at or work.now
    )
    return _finish(work, stopped, {})


@dataclass(frozen=True)
class SuspendDepositAuction(Command[DepositAuction]):
    auction_id: int
    reason: str | None

    def decide(self, work: Work) -> DepositAuction:
        auction = own_auction(work, self.auction_id, *RUNNING)
        publish_news(work, auction, "is suspended", "приостановлен", self.reason)
        return work.add(auction.amended(suspended_at=work.now))


@dataclass(frozen=True)
class ResumeDepositAuction(Command[DepositAuction]):
    """All that had not yet come moves on by the bidding time that was lost."""

    auction_id: int

    def decide(self, work: Work) -> DepositAuction:
        auction = own_auction(work, self.auction_id, Status.SUSPENDED)
        if work.today > business_date(auction.ends_at):
            raise RuleViolation("Its day has passed (§7.2). Move it, or cancel it.", "auctionId")
        stopped = max(auction.suspended_at or work.now, auction.terms.opens_at)
        lost = max(work.now, stopped) - stopped
        resumed = auction.amended(
            terms=shifted(auction.terms, lost, since=stopped),
            ends_at=auction.ends_at + lost,
            suspended_at=None,
            pauses=[*auction.pauses, Pause(stopped, stopped + lost)],
        )
        resumed = with_free_slot(work, resumed, "auctionId")
        publish_news(work, resumed, "is resumed", "возобновлён", None)
        return work.add(resumed)


def _overtaken(memory: Memory, now: datetime) -> list[DepositAuction]:
    """Those that the clock has extended or closed since their last row."""
    pairs = (
        (each, auction_at(memory, each.id, now))
        for each in memory[DepositAuctions].unfinished.values()
    )
    return [current for stored, current in pairs if current is not stored]


class CloseDepositAuctions(Command[int]):
    def decide(self, work: Work) -> int:
        return len([work.add(each) for each in _overtaken(work.memory, work.now)])


async def _close(store: Store) -> str:
    return f"Auctions extended or closed: {await store.submit(CloseDepositAuctions())}."


DEPOSIT_JOB = Job(
    "deposit-auctions",
    "Records that a deposit auction was extended or has closed.",
    lambda store: bool(_overtaken(store.memory, store.now())),
    _close,
)
