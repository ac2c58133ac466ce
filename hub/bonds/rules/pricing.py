"""Yields from prices and prices from a yield, for a whole list of bonds at once."""

from collections.abc import Sequence
from decimal import Decimal
from math import lcm

import numpy
import pyarrow

from hub.basics.vectors import Vector, vector
from hub.bonds.rules.discounting import Discounting
from hub.bonds.rules.figures_of_each import FiguresOfEach, Given, Rounded
from hub.bonds.rules.settlement import Attribute, Settlement, Settling
from hub.bonds.vocabulary import Unknown

# In percent, of a price and of a yield alike.
MAX_PERCENT = 10**9
_PLACES = 4
# So that a duration of exactly a day is not rounded down for the last bit of a float.
_NUDGE = 1e-7


def _whole_terms(settlement: Settlement) -> tuple[int, int, int]:
    """The face value and the accrued interest over a common denominator, and that."""
    if (figures := settlement.figures) is None or settlement.payments is None:
        return 0, 0, 1
    face, per_face = (figures.face_value or 0).as_integer_ratio()
    interest, per = (figures.accrued_interest or 0).as_integer_ratio()
    common = lcm(per_face, per)
    return face * common // per_face, interest * common // per, common


_PAYMENTS = Attribute(pyarrow.binary(), lambda each: each.payments)
# A float holds a whole number exactly up to 2**53, so only the last division rounds a full price.
_TERMS = Attribute(pyarrow.list_(pyarrow.float64(), 3), lambda e: [*map(float, _whole_terms(e))])


def at_prices(bonds: Settling, prices: Sequence[Decimal | None]) -> FiguresOfEach:
    """Each at its own price. One without a price gets only its accrued interest."""
    if all(each is None for each in prices) or not bonds.has_payments():
        return FiguresOfEach(bonds, {"price": prices})
    solving = _Solving(bonds)
    percents, per = _ratios(prices)[solving.is_solvable].T
    faces, interest, common = solving.terms
    paid = (faces * percents + interest * per * 100) / (common * per * 100)
    rates = solving.discounting.rates_giving(paid)
    with numpy.errstate(all="ignore"):
        yields = numpy.expm1(rates) * 100
    return solving.figures({"price": prices}, "effective_yield", yields, rates)


def at_yield(bonds: Settling, effective_yield: Decimal) -> FiguresOfEach:
    has_face = (each and each.face_value is not None for each in bonds.figures())
    given = {"effective_yield": [effective_yield if each else None for each in has_face]}
    if not bonds.has_payments():
        return FiguresOfEach(bonds, given)
    solving = _Solving(bonds)
    faces, interest = solving.terms[:2] / solving.terms[2]
    with numpy.errstate(all="ignore"):
        rates = numpy.log1p(numpy.full(len(faces), float(effective_yield)) / 100)
        prices = (solving.discounting.values_and_durations(rates)[0] - interest) / faces * 100
    return solving.figures(given, "price", numpy.where(prices > 0, prices, numpy.nan), rates)


def _ratios(prices: Sequence[Decimal | None]) -> Vector:
    codes = {price: code for code, price in enumerate(set(prices))}
    distinct = numpy.array([(each or 0).as_integer_ratio() for each in codes], float)
    return distinct.take(vector(map(codes.__getitem__, prices)), axis=0)


class _Solving:
    """Picks out the bonds that can be solved, and puts their answers back among the rest."""

    def __init__(self, bonds: Settling) -> None:
        self._bonds, payments = bonds, bonds.column(_PAYMENTS)
        self.is_solvable: Vector = payments.is_valid().to_numpy(zero_copy_only=False)
        self.discounting = Discounting(payments.drop_null(), bonds.day.toordinal())
        terms = bonds.column(_TERMS).values.to_numpy().reshape(-1, 3)
        self.terms: Vector = terms[self.is_solvable].T

    def figures(self, given: Given, name: str, percents: Vector, rates: Vector) -> FiguresOfEach:
        """With the percents that were found and their durations, where both are sound."""
        durations = self.discounting.values_and_durations(rates)[1] + _NUDGE
        is_sound = (abs(percents) < MAX_PERCENT) & numpy.isfinite(durations)
        is_found = self.is_solvable.copy()
        is_found[self.is_solvable] = is_sound
        found = {
            name: Rounded((percents[is_sound] * 10**_PLACES).round(), is_found, _PLACES),
            "duration_days": Rounded(numpy.floor(durations[is_sound]), is_found, 0),
        }
        if not is_sound.all():
            own = zip(self._bonds.figures(), self.is_solvable & ~is_found, strict=True)
            reasons = [Unknown.YIELD if failed else each and each.unknown for each, failed in own]
            given = {**given, "unknown": reasons}
        return FiguresOfEach(self._bonds, {**given, **found})
