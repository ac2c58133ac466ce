"""The one source of time. Business dates are Moscow dates, whatever the machine's zone."""

from datetime import UTC, date, datetime
from typing import Protocol
from zoneinfo import ZoneInfo

from hub.basics.errors import InvalidInput, shown

MOSCOW = ZoneInfo("Europe/Moscow")
# Wide enough for any security, and narrow enough that date arithmetic cannot overflow.
YEARS = range(1800, 3000)


class Clock(Protocol):
    def now(self) -> datetime: ...


class SystemClock:
    def now(self) -> datetime:
        return datetime.now(UTC)  # noqa: TID251


def business_date(moment: datetime) -> date:
    return moment.astimezone(MOSCOW).date()


def parse_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = None
    if day is None or day.isoformat() != text:
        raise InvalidInput(f"{shown(text)} is not a date. Write it as YYYY-MM-DD.")
    if day.year not in YEARS:
        raise InvalidInput(f"{text} is outside the years {YEARS[0]} to {YEARS[-1]}.")
    return day


def parse_moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment and moment.year not in YEARS:
        raise InvalidInput(f"{shown(text)} is outside the years {YEARS[0]} to {YEARS[-1]}.")
    if moment is None or moment.tzinfo is None:
        raise InvalidInput(
            f"{shown(text)} is not a time with a zone. Write it as 2026-03-10T12:00:00+03:00."
        )
    return moment.astimezone(UTC)
