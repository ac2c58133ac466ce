"""Accrued interest, under each day count."""

import re
from collections.abc import Callable
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from hub.basics.money import EXACT
from hub.bonds.vocabulary import Assumption
from hub.reference.vocabulary import DayCount

KOPECK = Decimal("0.01")
_FEDERAL = re.compile(r"(SU)?\d{5}RMFS\d?")


class Period(NamedTuple):
    """A coupon period. It has its amount, its rate or both, unless nothing is known of it."""

    starts_on: date
    ends_on: date
    face_value: Decimal
    amount: Decimal | None
    rate: Decimal | None
    assumed: Assumption | None = None


def usual_day_count(isin: str | None, *codes: str | None) -> DayCount:
    """No source states one. `codes` are the bond's symbols and its registration number."""
    if any(each and _FEDERAL.fullmatch(each) for each in codes):
        return DayCount.ACTUAL_PERIOD
    return DayCount.THIRTY_E_360 if isin and isin[:2] in ("XS", "US") else DayCount.ACTUAL_365


def _actual(start: date, end: date) -> int:
    return (end - start).days


def _thirty_e(start: date, end: date) -> int:
    months = 12 * (end.year - start.year) + end.month - start.month
    return 30 * months + min(end.day, 30) - min(start.day, 30)


def _thirty(start: date, end: date) -> int:
    return _thirty_e(start, end) + (end.day == 31 and start.day < 30)


# How the days are counted, and how many make a year.
_COUNTS: dict[DayCount, tuple[Callable[[date, date], int], int]] = {
    DayCount.ACTUAL_365: (_actual, 365),
    DayCount.ACTUAL_360: (_actual, 360),
    DayCount.ACTUAL_PERIOD: (_actual, 365),
    DayCount.THIRTY_360: (_thirty, 360),
    DayCount.THIRTY_E_360: (_thirty_e, 360),
}


def in_kopecks(amount: Decimal) -> Decimal:
    return amount.quantize(KOPECK, ROUND_HALF_UP, EXACT)


def interest(period: Period, day: date, day_count: DayCount) -> Decimal | None:
    """On one bond, from the period's start to a day in it. With no rate, by the amount."""
    starts_on, ends_on, face_value, amount, rate, _ = period
    days, year = _COUNTS[day_count]
    if amount is not None and (rate is None or day_count is DayCount.ACTUAL_PERIOD):
        return in_kopecks(amount * days(starts_on, day) / (days(starts_on, ends_on) or 1))
    if rate is None:
        return None
    return in_kopecks(face_value * rate * days(starts_on, day) / (100 * year))


def rate_giving(period: Period, amount: Decimal, day: date, day_count: DayCount) -> Decimal | None:
    """The rate at which that much has accrued by the day."""
    days, year = _COUNTS[day_count]
    base = period.face_value * days(period.starts_on, day)
    return amount * 100 * year / base if base else None
