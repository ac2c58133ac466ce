"""The one source of time. Business dates are those of one zone, whatever the machine's."""

from datetime import UTC, date, datetime
from typing import Protocol
from zoneinfo import ZoneInfo

from hub.basics.errors import InvalidInput, shown

MOSCOW = _business_zone = ZoneInfo("Europe/Moscow")
# Wide enough for any security, and narrow enough that date arithmetic cannot overflow.
YEARS = range(1800, 3000)


class Clock(Protocol):
    def now(self) -> datetime: ...


class SystemClock:
    def now(self) -> datetime:
        return datetime.now(UTC)  # noqa: TID251


def use_business_zone(zone: ZoneInfo) -> None:
    """For the whole process, since dates are worked out everywhere. Opening a hub calls it."""
    global _business_zone
    _business_zone = zone


def business_zone() -> ZoneInfo:
    return _business_zone


def zone_name() -> str:
    """As people say it: Moscow, or New York."""
    return _business_zone.key.rpartition("/")[2].replace("_", " ")


def local(moment: datetime) -> datetime:
    return moment.astimezone(_business_zone)


def business_date(moment: datetime) -> date:
    return moment.astimezone(_business_zone).date()


def parse_zone(text: str) -> ZoneInfo:
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        raise InvalidInput(f"{shown(text)} is not a time zone such as America/New_York.") from None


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
