"""What bonds cost and yield on a settlement date."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy

from hub.basics.money import EXACT
from hub.basics.vectors import Vector
from hub.bonds.rules.accrual import in_kopecks
from hub.bonds.rules.discounting import Discounting
from hub.bonds.rules.payments import Bond
from hub.bonds.vocabulary import Assumption, Unknown
from hub.reference.vocabulary import DayCount

# In percent, of a price and of a yield alike.
MAX_PERCENT = 10**9
_PLACES = 4
# So that a duration of exactly a day is not rounded down for the last bit of a float.
_NUDGE = 1e-7


@dataclass(slots=True)
class Figures:
    """Of one bond. Its sums are in the currency of its face value, until they are converted."""

    settles_on: date
    currency: str | None = None
    day_count: DayCount | None = None
    face_value: Decimal | None = None
    accrued_interest: Decimal | None = None
    price: Decimal | None = None
    effective_yield: Decimal | None = None
    duration_days: int | None = None
    yield_date: date | None = None
    exchange_rate: Decimal | None = None
    assumptions: tuple[Assumption, ...] = ()
    unknown: Unknown | None = None
    converted_full_price: Decimal | None = None

    @property
    def assumed(self) -> str | None:
        return " ".join(self.assumptions) or None

    @property
    def full_price(self) -> Decimal | None:
        if self.converted_full_price is not None:
            return self.converted_full_price
        if self.price is None or self.face_value is None or self.accrued_interest is None:
            return None
        return EXACT.add(
            EXACT.multiply(self.face_value, self.price).scaleb(-2, EXACT), self.accrued_interest
        )

    def convert(self, currency: str, rate: Decimal | None) -> None:
        face_value, accrued, self.converted_full_price = (
            None if rate is None or each is None else in_kopecks(EXACT.multiply(each, rate))
            for each in (self.face_value, self.accrued_interest, self.full_price)
        )
        self.currency, self.exchange_rate = currency, rate
        self.face_value, self.accrued_interest = face_value, accrued
        self.unknown = self.unknown or (Unknown.EXCHANGE_RATE if rate is None else None)


class Yields(NamedTuple):
    """At a quote's two prices. All is None for a security that is no bond."""

    bid: Decimal | None = None
    ask: Decimal | None = None
    assumed: str | None = None

    @classmethod
    def of(cls, bid: Figures | None, ask: Figures | None) -> "Yields":
        solved = (e.assumed for e in (bid, ask) if e and e.effective_yield is not None)
        return cls(
            bid.effective_yield if bid else None,
            ask.effective_yield if ask else None,
            next(solved, None),
        )


def accrued(bond: Bond, day: date) -> Figures:
    figures = Figures(day, bond.currency, bond.day_count, bond.face_on(day))
    if not figures.face_value or (bond.ends_on and bond.ends_on <= day):
        figures.unknown = Unknown.MATURED
        return figures
    figures.accrued_interest, assumption = bond.accrued_on(day)
    if figures.accrued_interest is None:
        figures.unknown = Unknown.COUPON
    elif assumption:
        figures.assumptions = (assumption,)
    return figures


def add_yields(priced: Sequence[tuple[Bond, Figures]], day: date) -> None:
    """To figures that have their accrued interest and their price."""
    wanted, discounting = _discounting(priced, day)
    if discounting:
        paid = [float(e.face_value * e.price / 100 + e.accrued_interest) for e in wanted]  # type: ignore[operator]
        rates = discounting.rates_giving(numpy.array(paid))
        with numpy.errstate(all="ignore"):
            yields = numpy.expm1(rates) * 100
        for figures, found in zip(
            wanted, _with_durations(wanted, discounting, rates, yields), strict=True
        ):
            figures.effective_yield = found


def add_prices(unpriced: Sequence[tuple[Bond, Figures]], day: date) -> None:
    """To figures that have their accrued interest and their yield."""
    wanted, discounting = _discounting(unpriced, day)
    if discounting:
        columns = [(e.effective_yield, e.accrued_interest, e.face_value) for e in wanted]
        yields, interest, faces = numpy.array(columns, float).T
        with numpy.errstate(all="ignore"):
            rates = numpy.log1p(yields / 100)
            prices = (discounting.values_and_durations(rates)[0] - interest) / faces * 100
        prices[prices <= 0] = numpy.nan
        for figures, found in zip(
            wanted, _with_durations(wanted, discounting, rates, prices), strict=True
        ):
            figures.price = found


def _discounting(
    bonds: Sequence[tuple[Bond, Figures]], day: date
) -> tuple[list[Figures], Discounting | None]:
    """For those of them whose payments are known, or can be assumed."""
    wanted, tables, ordinal = [], [], day.toordinal()
    for bond, figures in bonds:
        if figures.unknown:
            continue
        if (payments := bond.payments_after(day)) is None:
            figures.unknown = Unknown.COUPON if bond.ends_on else Unknown.HORIZON
            continue
        figures.yield_date = payments.until
        if payments.assumed:
            ahead = (each for each, last_day in payments.assumed if last_day > day)
            figures.assumptions = tuple(dict.fromkeys((*figures.assumptions, *ahead)))
        wanted.append(figures)
        tables.append(payments.table[:, bisect_right(payments.days, ordinal) :])
    return wanted, Discounting(tables, ordinal) if tables else None


def _with_durations(
    wanted: Sequence[Figures], discounting: Discounting, rates: Vector, percents: Vector
) -> list[Decimal | None]:
    """The percents, rounded. The figures get their durations, or the reason for having none."""
    durations = discounting.values_and_durations(rates)[1] + _NUDGE
    is_sound = (abs(percents) < MAX_PERCENT) & numpy.isfinite(durations)
    whole = (
        numpy.where(is_sound, [percents * 10**_PLACES, numpy.floor(durations)], 0)
        .round()
        .astype(int)
    )
    found: list[Decimal | None] = []
    for figures, sound, units, days in zip(wanted, is_sound.tolist(), *whole.tolist(), strict=True):
        figures.duration_days, figures.unknown = (days, None) if sound else (None, Unknown.YIELD)
        found.append(Decimal(units).scaleb(-_PLACES) if sound else None)
    return found
