"""Suspending, resuming and stopping a day's trading (§6), and prolonging an auction (§4.11)."""

from dataclasses import dataclass
from datetime import datetime

from hub.basics.calendar import DAY, midnight
from hub.basics.clock import local
from hub.basics.errors import InvalidInput, RuleViolation
from hub.commodities.commands.closing import call_off
from hub.commodities.commands.proposals import MAX_MINUTES
from hub.commodities.rules import MINUTE
from hub.commodities.state import OpenBids, Schedule, TradingDays
from hub.commodities.tables import CommodityAuction, TradingHalt
from hub.commodities.vocabulary import CommodityAuctionStatus as Status
from hub.commodities.vocabulary import CommodityTradingState as State
from hub.notices.commands import publish
from hub.notices.vocabulary import NoticeTopic
from hub.store.commands import Command, CommandContext

NOTICE_OF_RESUMING = 15 * MINUTE


def _check_is_suspended(context: CommandContext) -> None:
    halt = context.memory[TradingDays].halts.get(context.today)
    if halt is None or halt.state is not State.SUSPENDED:
        raise RuleViolation("Today's trading is not suspended.")


def _todays(context: CommandContext, status: Status) -> list[CommodityAuction]:
    return [each for each in context.memory[Schedule].on(context.today) if each.status is status]


@dataclass(frozen=True)
class SuspendTrading(Command[TradingHalt]):
    reason: str | None

    def decide(self, context: CommandContext) -> TradingHalt:
        unfinished = [
            each for each in _todays(context, Status.SCHEDULED) if context.arrived_at < each.ends_at
        ]
        if not unfinished:
            raise RuleViolation("No auction is running today, or yet to begin.")
        for auction in unfinished:
            if auction.starts_at <= context.now:
                call_off(context, auction, Status.VOID)
            else:
                context.add(auction.amended(status=Status.POSTPONED))
        publish(
            context,
            NoticeTopic.COMMODITIES,
            "Commodity trading is suspended.",
            "Торги на товарных аукционах приостановлены.",
            self.reason,
        )
        return context.add(TradingHalt(day=context.today, state=State.SUSPENDED))


@dataclass(frozen=True)
class ResumeTrading(Command[TradingHalt]):
    """§6.5. Auctions keep their order, and none begins earlier than was published."""

    at: datetime | None
    repeat_voided: bool

    def decide(self, context: CommandContext) -> TradingHalt:
        _check_is_suspended(context)
        earliest = context.now.replace(microsecond=0) + NOTICE_OF_RESUMING
        start = self.at or earliest + (-earliest.second % 60) * MINUTE / 60
        if not earliest <= start < midnight(context.today) + DAY:
            raise RuleViolation(
                "Trading resumes today, on at least 15 minutes' notice (§6.4).", "at"
            )
        time, lines = f"{local(start):%H:%M}", []
        for auction in (*self._repeats(context), *_todays(context, Status.POSTPONED)):
            begins = max(start, auction.starts_at)
            ends = begins + auction.terms.duration_minutes * MINUTE
            if ends > midnight(context.today) + DAY:
                context.add(auction.amended(status=Status.CANCELLED))
                continue
            context.add(auction.amended(status=Status.SCHEDULED, starts_at=begins, ends_at=ends))
            lines.append(f"№ {auction.id}: {local(begins):%H:%M}.")
            start = ends
        times = " ".join(lines)
        publish(
            context,
            NoticeTopic.COMMODITIES,
            f"Commodity trading resumes at {time}. {times}".strip(),
            f"Торги на товарных аукционах возобновляются в {time}. {times}".strip(),
        )
        return context.add(TradingHalt(day=context.today, state=State.RESUMED))

    def _repeats(self, context: CommandContext) -> list[CommodityAuction]:
        """The auction that this suspension made void, as a new mini-session."""
        entry = context.memory[TradingDays].halts[context.today].entry
        voided = [
            each
            for each in _todays(context, Status.VOID)
            if each.entry == entry and self.repeat_voided
        ]
        return [
            each.amended(id=context.memory[Schedule].next_id(context) + index, prolonged_minutes=0)
            for index, each in enumerate(voided)
        ]


@dataclass(frozen=True)
class StopTrading(Command[TradingHalt]):
    """§6.6."""

    reason: str | None

    def decide(self, context: CommandContext) -> TradingHalt:
        _check_is_suspended(context)
        for auction in _todays(context, Status.POSTPONED):
            context.add(auction.amended(status=Status.CANCELLED))
        publish(
            context,
            NoticeTopic.COMMODITIES,
            "Commodity trading is stopped for today.",
            "Торги на товарных аукционах сегодня прекращены.",
            self.reason,
        )
        return context.add(TradingHalt(day=context.today, state=State.STOPPED))


@dataclass(frozen=True)
class ProlongAuction(Command[CommodityAuction]):
    """The day's later auctions move on as far as they must."""

    auction_id: int
    minutes: int
    reason: str | None

    def decide(self, context: CommandContext) -> CommodityAuction:
        schedule, arrived_at = context.memory[Schedule], context.arrived_at
        auction = schedule.get(self.auction_id)
        if auction.status_at(arrived_at) is not Status.RUNNING or auction.ends_at <= arrived_at:
            raise RuleViolation("Only a running auction is prolonged.", "id")
        if not 0 < self.minutes <= MAX_MINUTES:
            raise InvalidInput(f"Give from 1 to {MAX_MINUTES}.", "minutes")
        prolonged = auction.amended(
            ends_at=auction.ends_at + self.minutes * MINUTE,
            prolonged_minutes=auction.prolonged_minutes + self.minutes,
        )
        free_at, lines = context.add(prolonged).ends_at, []
        for later in schedule.on(auction.terms.date):
            if later.status is Status.SCHEDULED and auction.starts_at < later.starts_at < free_at:
                if context.memory[OpenBids].of(later.id):
                    raise RuleViolation(f"Auction {later.id} has begun, and has bids.", "id")
                starts_at, free_at = free_at, later.ends_at + (free_at - later.starts_at)
                context.add(later.amended(starts_at=starts_at, ends_at=free_at))
                lines.append(f"№ {later.id}: {local(starts_at):%H:%M}.")
        if free_at > midnight(auction.terms.date) + DAY:
            raise RuleViolation("Today's auctions would then run past midnight.", "minutes")
        end = " ".join((f"{local(prolonged.ends_at):%H:%M}.", *lines))
        publish(
            context,
            NoticeTopic.COMMODITIES,
            f"Auction {auction.id} is prolonged to {end}",
            f"Мини-сессия {auction.id} продлена до {end}",
            self.reason,
        )
        return prolonged
