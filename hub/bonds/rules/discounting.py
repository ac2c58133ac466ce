"""Effective yields, present values and durations, for many bonds at once.

A yield is no sum of money, and is found in floats. What is paid stays Decimal.
"""

from struct import Struct

import numpy
import pyarrow

from hub.basics.vectors import Vector, end_to_end

# Its day as an ordinal, and its amount.
PAYMENT = Struct("dd")
_DAYS_IN_A_YEAR = 365
_MAX_STEPS = 50
_CLOSE_ENOUGH = 1e-11


class Discounting:
    """A rate is the logarithm of one and the yield. Where there is no answer, it is not finite."""

    def __init__(self, tables: pyarrow.Array, settles_on: int) -> None:
        """Each table is a bond's later payments, end to end."""
        bounds, packed = end_to_end(tables)
        payments = numpy.frombuffer(packed[bounds[0] : bounds[-1]]).reshape(-1, 2)
        days, self._amounts = payments.T.copy()
        self._years = (days - settles_on) / _DAYS_IN_A_YEAR
        self._counts = numpy.diff(bounds).astype(int) // PAYMENT.size
        self._starts = self._counts.cumsum() - self._counts

    def values_and_durations(self, rates: Vector) -> tuple[Vector, Vector]:
        """Macaulay's durations, in days."""
        with numpy.errstate(all="ignore"):
            present = self._amounts * numpy.exp(-rates.repeat(self._counts) * self._years)
            values = numpy.add.reduceat(present, self._starts)
            years = numpy.add.reduceat(present * self._years, self._starts) / values
        return values, years * _DAYS_IN_A_YEAR

    def rates_giving(self, prices: Vector) -> Vector:
        """By Newton's method on the value's logarithm, which is convex and nearly straight."""
        rates = numpy.zeros(len(prices))
        with numpy.errstate(all="ignore"):
            for _ in range(_MAX_STEPS):
                values, durations = self.values_and_durations(rates)
                steps = numpy.log(values / prices) * _DAYS_IN_A_YEAR / durations
                rates += steps
                if not (is_unsettled := abs(steps) > _CLOSE_ENOUGH).any():
                    break
        return numpy.where(is_unsettled, numpy.nan, rates)
