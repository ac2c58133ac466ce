"""Counting in working or trading days."""

from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cache

from hub.basics.clock import business_zone

DAY = timedelta(days=1)
_HOLIDAYS_AFTER_JANUARY = ((2, 23), (3, 8), (5, 1), (5, 9), (6, 12), (11, 4))


class Calendar:
    def __init__(self, is_open: Callable[[date], bool]) -> None:
        self.is_open = is_open

    def after(self, day: date, count: int = 1) -> date:
        """The `count`th open day after `day`, which itself does not count."""
        return self._step(day, count, DAY)

    def before(self, day: date, count: int = 1) -> date:
        return self._step(day, count, -DAY)

    def on_or_after(self, day: date) -> date:
        return self.after(day - DAY)

    def last_of_month(self, day: date) -> date:
        return self.before(next_month(day))

    def _step(self, day: date, count: int, step: timedelta) -> date:
        while count:
            day += step
            count -= self.is_open(day)
        return day


def is_statutory_working_day(day: date) -> bool:
    """By Russia's production calendar, with its transferred days off."""
    return day in _statutory_working_days(day.year)


@cache
def _statutory_working_days(year: int) -> frozenset[date]:
    from holidays.countries.russia import Russia  # slow to import, and most commands do without

    # A transfer may be decreed with the next year's holidays.
    russia = Russia(years=(year, year + 1))  # type: ignore[no-untyped-call]
    return frozenset(filter(russia.is_working_day, days(date(year, 1, 1), date(year, 12, 31))))


@cache
def last_decreed_year() -> int:
    """The last for which the `holidays` package has the government's transfers of days off."""
    from holidays.countries.russia import RussiaStaticHolidays

    return max(RussiaStaticHolidays.special_public_holidays)


@cache
def days_off_awaiting_decree(year: int) -> frozenset[date]:
    """Labour Code, article 112: a weekend day that is a holiday moves to the next working day.

    January's holidays are excepted: only a decree moves those.
    """
    if year <= last_decreed_year():
        return frozenset()
    holidays = (date(year, month, day) for month, day in _HOLIDAYS_AFTER_JANUARY)
    statutory = Calendar(is_statutory_working_day)
    return frozenset(statutory.after(each) for each in holidays if each.weekday() >= 5)


def days(first: date, last: date) -> Iterator[date]:
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


def next_month(day: date) -> date:
    """Its first day."""
    return (day.replace(day=28) + 4 * DAY).replace(day=1)


def months_after(day: date, count: int) -> date:
    """The same day of the month or, in a shorter month, its last."""
    year, month = divmod(day.year * 12 + day.month - 1 + count, 12)
    first = date(year, month + 1, 1)
    return min(first + (day.day - 1) * DAY, next_month(first) - DAY)


def midnight(day: date) -> datetime:
    """When the business date begins."""
    return datetime.combine(day, time(), business_zone())
