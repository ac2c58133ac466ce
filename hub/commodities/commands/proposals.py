"""Proposing, amending and withdrawing auctions, and giving each its time (§3.1)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import Any

from hub.access.rules.ownership import get_organisation, sender_of
from hub.access.state import Directory
from hub.access.vocabulary import Role
from hub.basics.calendar import days, midnight
from hub.basics.errors import Conflict, Forbidden, InvalidInput, RuleViolation, blaming, shown
from hub.basics.money import check_positive, parse_currency
from hub.basics.side import Side
from hub.basics.text import camel_case, optional_text, required_text
from hub.calendars.state import Calendars
from hub.commodities.rules import MAX_PRICE, MINUTE
from hub.commodities.state import Commodities, Schedule
from hub.commodities.tables import CommodityAuction, Proposal
from hub.commodities.vocabulary import CommodityAuctionStatus as Status
from hub.mailbox.commands.delivery import Recipient, notify
from hub.notices.commands import publish
from hub.notices.vocabulary import NoticeTopic
from hub.store.commands import Command, CommandContext
from hub.store.memory import Memory

DAYS_TO_PROPOSE, DAYS_TO_ADJUST = 4, 1
DAYS_OF_A_BREAK = 3
MAX_MINUTES = 30
MAX_VOLUME = 10**9
_DEADLINE = timedelta(hours=15)
_IMPROVEMENT = ("improvement_step", "improvement_from_minute", "improvement_to_minute")
# §3.1.8. The start price is one of them only outside a series.
_ADJUSTABLE = {"start_price", "lot_size", "lots", "price_step", *_IMPROVEMENT}


def checked(memory: Memory, given: Proposal) -> Proposal:
    with blaming("currency"):
        currency = parse_currency(given.currency)
    t = replace(
        given,
        currency=currency,
        unit=required_text(given.unit, "unit", 64),
        delivery_terms=required_text(given.delivery_terms, "deliveryTerms", 4000),
        contract_terms=optional_text(given.contract_terms, "contractTerms", 4000),
    )
    for name, places in (
        ("lot_size", 3),
        ("start_price", 2),
        ("price_step", 2),
        ("improvement_step", 2),
    ):
        with blaming(camel_case(name)):
            if (
                getattr(t, name) is not None
                and check_positive(getattr(t, name), places) >= MAX_PRICE
            ):
                raise InvalidInput(f"It must be under {MAX_PRICE:,}.")
    for name in _IMPROVEMENT:
        if t.auto_improvement != (getattr(t, name) is not None):
            raise InvalidInput(
                "It is given when, and only when, `autoImprovement` is true (§3.1.4).",
                camel_case(name),
            )
    first, last, step = (
        t.improvement_from_minute or 0,
        t.improvement_to_minute or 0,
        t.improvement_step or 0,
    )
    for is_broken, field, rule in (
        (t.currency != "RUB", "currency", "Prices are roubles (appendix 1)."),
        (
            not 0 < t.lots * t.lot_size < MAX_VOLUME,
            "lots",
            f"The volume must be above zero, and under {MAX_VOLUME:,} units.",
        ),
        (
            not 0 < t.duration_minutes <= MAX_MINUTES,
            "durationMinutes",
            "An auction lasts from 1 to 30 minutes (appendix 1).",
        ),
        (t.min_bidders < 1, "minBidders", "It must be 1 or more."),
        (
            step % t.price_step,
            "improvementStep",
            "It must be a multiple of the price step (appendix 1).",
        ),
        (
            step and not 0 <= first < last <= t.duration_minutes,
            "improvementToMinute",
            "The period must lie within the auction.",
        ),
        (
            t.side is Side.SELL and (last - first) * step >= t.start_price,
            "improvementStep",
            "It would take the price to nothing.",
        ),
    ):
        if is_broken:
            raise InvalidInput(rule, field)
    commodity = memory[Commodities].get(t.commodity_id, "commodityId")
    if not commodity.is_traded_on(t.date):
        raise RuleViolation(
            f"{shown(commodity.name)} is not admitted to trading on {t.date} (§2.13).",
            "commodityId",
        )
    return t


def _check_in_time(
    context: CommandContext, day: date, working_days: int, clause: str, field: str
) -> None:
    last_day = context.memory[Calendars].working.before(day, working_days)
    if context.now.replace(microsecond=0) > midnight(last_day) + _DEADLINE:
        raise RuleViolation(
            f"For an auction on {day}, that was due by 15:00 on {last_day} ({clause}).", field
        )


def free_time(
    schedule: Schedule, terms: Proposal, but_for: int | None = None
) -> tuple[datetime, datetime] | None:
    """The first gap in its day that is long enough."""
    length, start = terms.duration_minutes * MINUTE, schedule.hours.opening(terms.date)
    for other in schedule.on(terms.date):
        if other.is_pending and other.id != but_for and other.starts_at < start + length:
            start = max(start, other.ends_at)
    return (start, start + length) if start + length <= schedule.hours.closing(terms.date) else None


def _check_leaves_a_break(context: CommandContext, day: date) -> None:
    """§2.10.2: each year has three days in a row without trading."""
    schedule, working = context.memory[Schedule], context.memory[Calendars].working
    if working.is_open(day):
        return
    year = days(date(day.year, 1, 1), date(day.year, 12, 31))
    # A series may yet take any working day, so only days off are sure to stay free.
    is_free = (
        each != day
        and not working.is_open(each)
        and not any(auction.is_pending or auction.has_run for auction in schedule.on(each))
        for each in year
    )
    if not any(free and len(list(run)) >= DAYS_OF_A_BREAK for free, run in groupby(is_free)):
        raise RuleViolation(
            f"{day.year} would have no three days without trading (§2.10.2).", "date"
        )


def _time_for(
    context: CommandContext, terms: Proposal, but_for: int | None = None
) -> dict[str, Any]:
    _check_leaves_a_break(context, terms.date)
    if (time := free_time(context.memory[Schedule], terms, but_for)) is None:
        raise RuleViolation(
            f"The session of {terms.date} has no time left for it (§3.1.5).", "date"
        )
    return {"starts_at": time[0], "ends_at": time[1]}


@dataclass(frozen=True)
class ProposeAuction(Command[CommodityAuction]):
    customer_id: int
    number: str
    terms: Proposal

    def decide(self, context: CommandContext) -> CommodityAuction:
        schedule, number = context.memory[Schedule], required_text(self.number, "number", 64)
        context.memory[Directory].standing_of(
            get_organisation(context, self.customer_id).id
        ).require(Role.COMMODITY_CUSTOMER)
        if any(
            (each.organisation_id, each.proposal_number) == (self.customer_id, number)
            for each in schedule
        ):
            raise Conflict(
                f"You have a proposal {shown(number)} already. Each needs its own number (§3.1.1).",
                "number",
            )
        _check_in_time(context, self.terms.date, DAYS_TO_PROPOSE, "§3.1.1", "date")
        terms, new_id = checked(context.memory, self.terms), schedule.next_id(context)
        return context.add(
            CommodityAuction(
                id=new_id,
                organisation_id=self.customer_id,
                proposal_number=number,
                first_id=new_id,
                terms=terms,
                **_time_for(context, terms),
            )
        )


def _from_here_on(context: CommandContext, auction_id: int) -> list[CommodityAuction]:
    """The auction, and those of its series that follow it."""
    schedule = context.memory[Schedule]
    auction = schedule.get(auction_id)
    if not sender_of(context).may_act_for(auction.organisation_id):
        raise Forbidden("It is another customer's auction.", "id")
    if (status := auction.status_at(context.now)) is not Status.SCHEDULED:
        raise RuleViolation(f"The auction is {status}.", "id")
    return [
        auction,
        *(
            each
            for each in schedule.of_proposal(auction.first_id)
            if each.terms.date > auction.terms.date
        ),
    ]


@dataclass(frozen=True)
class AmendProposal(Command[CommodityAuction]):
    auction_id: int
    changes: Mapping[str, Any]

    def decide(self, context: CommandContext) -> CommodityAuction:
        auction, *later = _from_here_on(context, self.auction_id)
        old, given = auction.terms, dict(self.changes)
        if given.get("auto_improvement") is False:
            given = dict.fromkeys(_IMPROVEMENT) | given
        changes = {name: value for name, value in given.items() if value != getattr(old, name)}
        if not changes:
            raise InvalidInput("Nothing in it differs from the proposal.", "input")
        if set(changes) <= _ADJUSTABLE - ({"start_price"} if old.series else set()):
            _check_in_time(context, old.date, DAYS_TO_ADJUST, "§3.1.8", "input")
        else:
            _check_in_time(
                context,
                min(old.date, changes.get("date", old.date)),
                DAYS_TO_PROPOSE,
                "§3.1.7",
                "input",
            )
        fixed = {"date", "start_price", "commodity_id", "side", "unit"}.intersection(changes)
        if fixed and (later or auction.first_id != auction.id):
            raise RuleViolation(
                "It cannot change once a series is under way (§3.1.3). Propose another.",
                camel_case(min(fixed)),
            )
        for each in later:
            is_ended = changes.get("series") is False
            context.add(
                each.amended(status=Status.WITHDRAWN)
                if is_ended and each.is_pending
                else _amended(context, each, changes)
            )
        return context.add(_amended(context, auction, changes))


def _amended(
    context: CommandContext, auction: CommodityAuction, changes: Mapping[str, Any]
) -> CommodityAuction:
    terms = replace(auction.terms, **changes)
    if not auction.is_pending:
        # A day that the series skips still hands its terms on.
        return auction.amended(terms=terms)
    is_moved = "date" in changes or "duration_minutes" in changes
    terms = checked(context.memory, terms)
    return auction.amended(terms=terms, **_time_for(context, terms, auction.id) if is_moved else {})


def announce_cancellation(context: CommandContext, auction: CommodityAuction) -> None:
    """§3.1.9."""
    day = auction.terms.date
    publish(
        context,
        NoticeTopic.COMMODITIES,
        f"Auction {auction.id} of {day} is called off.",
        f"Мини-сессия {auction.id} от {day:%d.%m.%Y} отменена.",
    )


def _strike(
    context: CommandContext, auctions: list[CommodityAuction], status: Status
) -> CommodityAuction:
    for each in auctions:
        if each.is_pending:
            announce_cancellation(context, each)
    first, *_ = [context.add(each.amended(status=status)) for each in auctions]
    return first


@dataclass(frozen=True)
class WithdrawProposal(Command[CommodityAuction]):
    auction_id: int

    def decide(self, context: CommandContext) -> CommodityAuction:
        auctions = _from_here_on(context, self.auction_id)
        _check_in_time(context, auctions[0].terms.date, DAYS_TO_ADJUST, "§3.1.9", "id")
        return _strike(context, auctions, Status.WITHDRAWN)


@dataclass(frozen=True)
class RejectProposal(Command[CommodityAuction]):
    """§3.1.5 and §3.1.6."""

    auction_id: int
    reason: str

    def decide(self, context: CommandContext) -> CommodityAuction:
        reason = required_text(self.reason, "reason")
        auction = _strike(context, _from_here_on(context, self.auction_id), Status.REJECTED)
        text = f"Your proposal {auction.proposal_number} is rejected. {reason}"
        notify(
            context,
            Recipient.of(get_organisation(context, auction.organisation_id)),
            f"AUCTION_{auction.id}",
            text,
        )
        return auction


def next_of_a_series(memory: Memory, today: date) -> CommodityAuction | None:
    """One that should be on the schedule by now (§3.1.2), with its terms but not yet its time."""
    working = memory[Calendars].working
    for last in memory[Schedule].last_of_series.values():
        day = working.after(max(last.terms.date, today))
        if (
            day <= working.after(today, DAYS_TO_PROPOSE)
            and memory[Commodities].get(last.terms.commodity_id).is_traded_on(day)
            and memory[Directory].standing_of(last.organisation_id).has(Role.COMMODITY_CUSTOMER)
        ):
            return last.amended(
                terms=replace(last.terms, date=day), best_price=None, prolonged_minutes=0
            )
    return None


class ContinueSeries(Command[bool]):
    """A day with no time left is cancelled, and the series goes on."""

    def decide(self, context: CommandContext) -> bool:
        schedule, auction = (
            context.memory[Schedule],
            next_of_a_series(context.memory, context.today),
        )
        if auction:
            time = free_time(schedule, auction.terms)
            starts_at, ends_at = time or (schedule.hours.closing(auction.terms.date),) * 2
            status = Status.SCHEDULED if time else Status.CANCELLED
            auction = context.add(
                auction.amended(
                    id=schedule.next_id(context),
                    status=status,
                    starts_at=starts_at,
                    ends_at=ends_at,
                )
            )
            if not time:
                announce_cancellation(context, auction)
        return auction is not None
