from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hub.basics.errors import RuleViolation
from hub.deposits.rules import allocate, interest_on

LOT = 1000


@given(
    st.lists(st.tuples(st.integers(1, 500), st.integers(1, 5)), min_size=1, max_size=12),
    st.integers(1, 1_500_000),
    st.integers(1, 5),
)
def test_an_allocation_is_fair_whole_and_within_bounds(offers, maximum, cut_off):
    bids = [
        SimpleNamespace(id=n, amount=Decimal(lots * LOT), rate=Decimal(rate))
        for n, (lots, rate) in enumerate(offers)
    ]
    terms = SimpleNamespace(max_amount=Decimal(maximum), lot=Decimal(LOT))
    above = sum(lots * LOT for lots, rate in offers if rate > cut_off)
    at = sum(lots * LOT for lots, rate in offers if rate == cut_off)
    if above > maximum or above + at == 0:
        with pytest.raises(RuleViolation):
            allocate(terms, bids, Decimal(cut_off))
        return
    got = allocate(terms, bids, Decimal(cut_off))
    assert sum(got.values()) <= maximum
    for bid in bids:
        assert 0 <= got[bid.id] <= bid.amount
        assert got[bid.id] % LOT == 0
        if bid.rate == cut_off:
            # Less than a lot short of its exact share.
            assert 0 <= min(maximum - above, at) * bid.amount - got[bid.id] * at < LOT * at
        else:
            assert got[bid.id] == (bid.amount if bid.rate > cut_off else 0)


def test_interest_counts_each_years_days_over_its_own_length():
    # 100,000 a year: 11 days of 2027's 365 are 3,013.6986, and 10 of 2028's 366 are 2,732.2404.
    assert interest_on(
        Decimal(10**6), Decimal(10), date(2027, 12, 20), date(2028, 1, 10)
    ) == Decimal("5745.94")
