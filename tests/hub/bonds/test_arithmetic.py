"""Day counts and the solver, against QuantLib."""

from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

import numpy
import pyarrow
import pytest
import QuantLib as ql  # noqa: N813
from hypothesis import given
from hypothesis import strategies as some

from hub.bonds.rules.accrual import Period, interest
from hub.bonds.rules.discounting import PAYMENT, Discounting
from hub.reference.vocabulary import DayCount

COUNTERS = {
    DayCount.ACTUAL_365: (ql.Actual365Fixed(), 365),
    DayCount.ACTUAL_360: (ql.Actual360(), 360),
    DayCount.THIRTY_360: (ql.Thirty360(ql.Thirty360.BondBasis), 360),
    DayCount.THIRTY_E_360: (ql.Thirty360(ql.Thirty360.European), 360),
}
TODAY = date(2026, 3, 10)
YEARLY = ql.Actual365Fixed(), ql.Compounded, ql.Annual


def theirs(day):
    return ql.Date(day.day, day.month, day.year)


@pytest.mark.parametrize("day_count", COUNTERS)
def test_days_are_counted_as_quantlib_counts_them_around_every_months_end(day_count):
    days = [day for n in range(800) if not 1 < (day := date(2023, 1, 1) + timedelta(n)).day < 28]
    counter, year = COUNTERS[day_count]
    for start in days[:60]:
        period = Period(start, date(2026, 1, 1), Decimal(10**6), None, Decimal("7.3"))
        for day in (each for each in days if each >= start):
            exact = Decimal(73_000) * counter.dayCount(theirs(start), theirs(day)) / year
            assert interest(period, day, day_count) == exact.quantize(
                Decimal("0.01"), ROUND_HALF_UP
            )


def test_a_coupon_shared_out_over_its_period_is_quantlibs_actual_actual():
    start, end = date(2025, 8, 15), date(2026, 2, 15)
    period = Period(start, end, Decimal(10**6), Decimal(35_500), Decimal("7.1"))
    counter = ql.ActualActual(ql.ActualActual.ISMA)
    for day in (start + timedelta(n) for n in range(184)):
        share = counter.yearFraction(theirs(start), theirs(day), theirs(start), theirs(end))
        assert float(interest(period, day, DayCount.ACTUAL_PERIOD)) == pytest.approx(
            71_000 * share, abs=0.0051
        )


PAYMENTS = some.dictionaries(
    some.integers(20, 11_000), some.floats(1, 1000), min_size=1, max_size=40
)


@given(some.lists(some.tuples(PAYMENTS, some.floats(-0.2, 1.5)), min_size=1, max_size=4))
def test_yields_and_durations_are_quantlibs(bonds):
    legs = [
        ql.Leg([ql.SimpleCashFlow(paid[n], theirs(TODAY) + n) for n in sorted(paid)])
        for paid, _ in bonds
    ]
    rates = [ql.InterestRate(rate, *YEARLY) for _, rate in bonds]
    today = theirs(TODAY)
    prices = [
        ql.CashFlows.npv(*each, False, today, today) for each in zip(legs, rates, strict=True)
    ]
    durations = [
        365 * ql.CashFlows.duration(*each, ql.Duration.Macaulay, False, today)
        for each in zip(legs, rates, strict=True)
    ]
    tables = [b"".join(PAYMENT.pack(*e) for e in sorted(paid.items())) for paid, _ in bonds]
    discounting = Discounting(pyarrow.array(tables), 0)
    found = discounting.rates_giving(numpy.array(prices))
    assert numpy.expm1(found) == pytest.approx([rate for _, rate in bonds], abs=1e-8)
    assert discounting.values_and_durations(found)[1] == pytest.approx(durations, rel=1e-7)
