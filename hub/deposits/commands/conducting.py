"""The Treasury's cut-off, the broker's interventions, and the clock."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from hub.access.rules.ownership import sender_of
from hub.access.state import Directory
from hub.access.vocabulary import Role
from hub.basics.clock import business_date
from hub.basics.errors import Forbidden, RuleViolation
from hub.basics.money import plain
from hub.billing.commands.charges import charge
from hub.billing.rules.fees import DEPOSIT_COMMISSION
from hub.billing.state import Tariffs
from hub.deposits.commands.announcing import with_free_slot
from hub.deposits.commands.terms import check_rate, shifted
from hub.deposits.rules import allocate, interest_on, status_of
from hub.deposits.state import DepositAuctions, OpenDepositBids, auction_at
from hub.deposits.tables import DepositAuction, DepositBid, Pause
from hub.deposits.vocabulary import DepositAuctionStatus as Status
from hub.deposits.vocabulary import DepositBidStatus
from hub.notices.commands import publish
from hub.notices.vocabulary import NoticeTopic
from hub.store.commands import Command, CommandContext
from hub.store.declaring import Job
from hub.store.memory import Memory
from hub.store.store import Store

RUNNING = (Status.ANNOUNCED, Status.BIDDING, Status.AWAITING_COMPETITION, Status.COMPETITION)


def fillable(memory: Memory, auction_id: int) -> list[DepositBid]:
    """§8.5: a bank that has lost its access makes no deposit."""
    standing_of = memory[Directory].standing_of
    return [
        bid
        for bid in memory[OpenDepositBids].standing(auction_id)
        if standing_of(bid.organisation_id).has(Role.DEPOSIT_BIDDER)
    ]


def own_auction(
    context: CommandContext, auction_id: int, *statuses: Status, on_arrival: bool = False
) -> DepositAuction:
    """`on_arrival` keeps a command from recording a close ahead of the bids queued behind it."""
    moment = context.arrived_at if on_arrival else context.now
    auction = auction_at(context.memory, auction_id, moment)
    if not sender_of(context).may_act_for(auction.organisation_id):
        raise Forbidden("Another organiser announced this auction.", "auctionId")
    if (status := status_of(auction, moment)) not in statuses:
        raise RuleViolation(
            f"The auction is {status}, and must be {' or '.join(statuses)}.", "auctionId"
        )
    return auction


def publish_notice(
    context: CommandContext, auction: DepositAuction, english: str, russian: str, reason: str | None
) -> None:
    name = f"{auction.id} ({auction.instrument_code})"
    publish(
        context,
        NoticeTopic.DEPOSITS,
        f"Deposit auction {name} {english}.",
        f"Отбор заявок {name} {russian}.",
        reason,
    )


def _finish(
    context: CommandContext, auction: DepositAuction, allocated: dict[int, Decimal]
) -> DepositAuction:
    for bid in context.memory[OpenDepositBids].standing(auction.id):
        amount = allocated.get(bid.id)
        unfilled = bid.amended(
            status=DepositBidStatus.REMOVED, ended_at=context.now, allocated=Decimal(0)
        )
        context.add(_filled(context, auction, bid, amount) if amount else unfilled)
    return context.add(auction)


def commission_description(bid: DepositBid) -> str:
    return f"Deposit auction {bid.auction_id}, bid {bid.id}"


def _filled(
    context: CommandContext, auction: DepositAuction, bid: DepositBid, amount: Decimal
) -> DepositBid:
    terms = auction.terms
    commission = context.memory[Tariffs].share_of(amount, DEPOSIT_COMMISSION, context.today)
    charge(
        context, bid.organisation_id, DEPOSIT_COMMISSION, commission_description(bid), commission
    )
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
    waits_for_all_nodes = True

    auction_id: int
    rate: Decimal

    def decide(self, context: CommandContext) -> DepositAuction:
        auction = own_auction(context, self.auction_id, Status.CLOSED, on_arrival=True)
        check_rate(self.rate, "rate")
        if self.rate < auction.terms.min_rate:
            raise RuleViolation(f"The least rate is {plain(auction.terms.min_rate)}.", "rate")
        allocated = allocate(auction.terms, fillable(context.memory, auction.id), self.rate)
        return _finish(
            context, auction.amended(outcome=Status.PLACED, cut_off_rate=self.rate), allocated
        )


@dataclass(frozen=True)
class DeclareFailure(Command[DepositAuction]):
    waits_for_all_nodes = True

    auction_id: int
    reason: str | None

    def decide(self, context: CommandContext) -> DepositAuction:
        auction = own_auction(context, self.auction_id, Status.CLOSED, on_arrival=True)
        publish_notice(context, auction, "has failed", "признан несостоявшимся", self.reason)
        return _finish(context, auction.amended(outcome=Status.FAILED), {})


@dataclass(frozen=True)
class CancelDepositAuction(Command[DepositAuction]):
    auction_id: int
    reason: str | None

    def decide(self, context: CommandContext) -> DepositAuction:
        auction = own_auction(context, self.auction_id, *RUNNING, Status.SUSPENDED, Status.CLOSED)
        publish_notice(context, auction, "is cancelled", "отменён", self.reason)
        return call_off(context, auction)


def call_off(context: CommandContext, auction: DepositAuction) -> DepositAuction:
    # Its time stands still for good, so that sealed bids are never opened.
    stopped = auction.amended(
        outcome=Status.CANCELLED, suspended_at=auction.suspended_at or context.now
    )
    return _finish(context, stopped, {})


@dataclass(frozen=True)
class SuspendDepositAuction(Command[DepositAuction]):
    auction_id: int
    reason: str | None

    def decide(self, context: CommandContext) -> DepositAuction:
        auction = own_auction(context, self.auction_id, *RUNNING)
        publish_notice(context, auction, "is suspended", "приостановлен", self.reason)
        return context.add(auction.amended(suspended_at=context.now))


@dataclass(frozen=True)
class ResumeDepositAuction(Command[DepositAuction]):
    """All that had not yet come moves on by the bidding time that was lost."""

    auction_id: int

    def decide(self, context: CommandContext) -> DepositAuction:
        auction = own_auction(context, self.auction_id, Status.SUSPENDED)
        if context.today > business_date(auction.ends_at):
            raise RuleViolation("Its day has passed (§7.2). Move it, or cancel it.", "auctionId")
        stopped = max(auction.suspended_at or context.now, auction.terms.opens_at)
        lost = max(context.now, stopped) - stopped
        resumed = auction.amended(
            terms=shifted(auction.terms, lost, since=stopped),
            ends_at=auction.ends_at + lost,
            suspended_at=None,
            pauses=[*auction.pauses, Pause(stopped, stopped + lost)],
        )
        resumed = with_free_slot(context, resumed, "auctionId")
        publish_notice(context, resumed, "is resumed", "возобновлён", None)
        return context.add(resumed)


def _overtaken(memory: Memory, now: datetime) -> list[DepositAuction]:
    """Those that the clock has extended or closed since their last row."""
    pairs = (
        (each, auction_at(memory, each.id, now))
        for each in memory[DepositAuctions].unfinished.values()
    )
    return [current for stored, current in pairs if current is not stored]


class CloseDepositAuctions(Command[int]):
    waits_for_all_nodes = True

    def decide(self, context: CommandContext) -> int:
        # An auction that has closed since this arrived may have bids in time queued behind it.
        return len([context.add(each) for each in _overtaken(context.memory, context.arrived_at)])


async def _close(store: Store) -> str:
    return f"Auctions extended or closed: {await store.submit(CloseDepositAuctions())}."


DEPOSIT_JOB = Job(
    "deposit-auctions",
    "Records that a deposit auction was extended or has closed.",
    lambda store: bool(_overtaken(store.memory, store.now())),
    _close,
)
