"""How often a bond pays, judged from one coupon period and from later dates that it pays on."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from math import log
from typing import NamedTuple

from hub.basics.calendar import months_after

# A hundred years of monthly coupons.
MAX_CONTINUED = 1200
_DAYS_IN_A_MONTH = 365 / 12
# Each usual period in months, and in days for a bond that counts it so.
_USUAL = {1: 30, 3: 91, 6: 182, 12: 364}


class Step(NamedTuple):
    """From one coupon to the next, in months or else in days."""

    months: int = 0
    days: int = 0

    def leads(self, start: date, end: date) -> bool:
        if end <= start:
            return False
        if not self.months:
            return (end - start).days % self.days == 0
        months = 12 * (end.year - start.year) + end.month - start.month
        return months % self.months == 0 and months_after(start, months) == end

    def dates_after(self, start: date) -> Iterator[date]:
        room = (date.max - start).days // (self.days + 31 * self.months + 31)
        for count in range(1, min(MAX_CONTINUED, room)):
            yield (
                months_after(start, count * self.months)
                if self.months
                else start + timedelta(count * self.days)
            )


def usual_months(days: float) -> int | None:
    """The usual period that is about so long, if one is."""
    return next((each for each in _USUAL if abs(each * _DAYS_IN_A_MONTH - days) < 2.5), None)


def step_after(starts_on: date, ends_on: date, paydays: Sequence[date]) -> Step:
    """The likeliest step that leads to one of the paydays, or else the likeliest of all.

    91 days from 5 December end on 5 March, so the period alone cannot tell days from months.
    """
    steps = _steps(starts_on, ends_on)
    return next((each for day in paydays for each in steps if each.leads(ends_on, day)), steps[0])


def _steps(starts_on: date, ends_on: date) -> list[Step]:
    days = (ends_on - starts_on).days
    own = Step(days=days)
    if months := usual_months(days):
        is_monthly = starts_on.day == ends_on.day and days != _USUAL[months]
        steps = [Step(months), own] if is_monthly else [own, Step(months)]
        return [*steps, Step(days=_USUAL[months])]
    # A first period is often shorter or longer than the rest.
    nearest = sorted(_USUAL, key=lambda each: abs(log(_USUAL[each] / days)))
    usual = [step for each in nearest for step in (Step(days=_USUAL[each]), Step(each))]
    months = round(days / _DAYS_IN_A_MONTH) if starts_on.day == ends_on.day else 0
    return [Step(months), own, *usual] if months else [own, *usual]
