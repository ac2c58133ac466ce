"""The clock and the two calendars in GraphQL."""

from datetime import date, datetime
from typing import Annotated

from hub.basics.calendar import days
from hub.basics.clock import business_date, business_zone
from hub.basics.errors import InvalidInput, LimitExceeded
from hub.calendars.commands import OverrideDays
from hub.calendars.state import Calendars
from hub.calendars.vocabulary import CalendarKind
from schema.common.context import Info
from schema.common.declaring import ADMINS, EVERYONE, Area, Reason, about, argument, output

area = Area()
MAX_DAYS = 1000

Kind = Annotated[CalendarKind, argument("Which calendar.")]


@output
class CalendarDay:
    """A day in one calendar."""

    day: date = about("The date.", name="date")
    is_open: bool = about("Whether it is a working, or a trading, day.")
    overridden: bool = about("Whether the operator has set it in this calendar.")
    reason: str | None = about("The operator's reason.")


@output
class Clock:
    """The hub's own time, which decides whether a bid is in time."""

    now: datetime = about("This moment.")
    today: date = about("The business date.")
    time_zone: str = about("That of business dates, such as Europe/Moscow.")


@area.query(EVERYONE, Clock)
def clock(info: Info) -> Clock:
    """The time by the hub's clock."""
    now = info.context.store.now()
    return Clock(now=now, today=business_date(now), time_zone=business_zone().key)


def _day(info: Info, kind: CalendarKind, day: date) -> CalendarDay:
    calendars = info.context.memory[Calendars]
    override = calendars.overrides.get((kind, day))
    return CalendarDay(
        day=day,
        is_open=calendars[kind].is_open(day),
        overridden=override is not None,
        reason=override.reason if override else None,
    )


@area.query(EVERYONE, list[CalendarDay])
def calendar_days(
    info: Info,
    first: Annotated[date, argument("The first date.", "from")],
    last: Annotated[date, argument("The last date.", "to")],
    calendar: Kind = CalendarKind.WORKING,
) -> list[CalendarDay]:
    """Each day of a period of up to 1,000."""
    if last < first:
        raise InvalidInput("`to` is before `from`.", "to")
    if (last - first).days >= MAX_DAYS:
        raise LimitExceeded(f"Ask for at most {MAX_DAYS:,} days at a time.", "to")
    return [_day(info, calendar, day) for day in days(first, last)]


@area.query(EVERYONE, date)
def calendar_shift(
    info: Info,
    start: Annotated[date, argument("The date to count from. It does not count.", "date")],
    count: Annotated[int, argument("How many open days on, or back if negative.", "days")],
    calendar: Kind = CalendarKind.WORKING,
) -> date:
    """The date that is so many working, or trading, days from another."""
    if abs(count) > MAX_DAYS:
        raise LimitExceeded(f"Count at most {MAX_DAYS:,} days.", "days")
    chosen = info.context.memory[Calendars][calendar]
    return chosen.after(start, count) if count >= 0 else chosen.before(start, -count)


@area.mutation(ADMINS, CalendarDay)
async def calendar_override(
    info: Info,
    day: Annotated[date, argument("The date.", "date")],
    is_open: Annotated[
        bool | None, argument("What it is to be. Null takes an override back.")
    ] = None,
    calendar: Kind = CalendarKind.WORKING,
    reason: Reason = None,
) -> CalendarDay:
    """Opens or closes a day. Deadlines that have been set already stay as they are."""
    await info.context.submit(OverrideDays(calendar, {day: is_open}, reason))
    return _day(info, calendar, day)
