"""What is inferred of a bond that has a board reply and no schedule. All settle on 2026-03-11."""

from datetime import date

import pytest

from tests.support.bonds import board, figures, yield_of

DAY = "2026-03-11"


def paid(*payments):
    return [((date.fromisoformat(e) - date.fromisoformat(DAY)).days, sum_) for e, sum_ in payments]


def coupon(day, days, amount):
    return {"NEXTCOUPON": day, "COUPONPERIOD": days, "COUPONVALUE": amount}


@pytest.mark.parametrize(
    ("terms", "accrued", "payments"),
    [
        pytest.param(
            coupon("2026-04-15", 182, 49.86) | {"OFFERDATE": "2026-10-19"},
            40.27,
            [("2026-04-15", 49.86), ("2026-10-14", 49.86), ("2026-10-19", 1000)],
            id="182 days that happen to be six months",
        ),
        pytest.param(
            coupon("2026-04-15", 182, 49.86) | {"MATDATE": "2026-10-15"},
            40.27,
            [("2026-04-15", 49.86), ("2026-10-15", 1050.14)],
            id="six months",
        ),
        pytest.param(
            coupon("2026-04-15", 90, 24.66) | {"OFFERDATE": "2026-07-13"},
            15.07,
            [("2026-04-15", 24.66), ("2026-07-13", 1024.38)],
            id="an offer just before a guessed date",
        ),
        pytest.param(
            coupon("2026-04-15", 154, 42.19) | {"MATDATE": "2027-04-14"},
            32.6,
            [("2026-04-15", 42.19), ("2026-10-14", 49.86), ("2027-04-14", 1049.86)],
            id="a short first period, and then days",
        ),
        pytest.param(
            coupon("2026-04-15", 70, 19.18) | {"MATDATE": "2026-10-15"},
            9.59,
            [("2026-04-15", 19.18), ("2026-07-15", 24.93), ("2026-10-15", 1025.21)],
            id="a short first period, and then months",
        ),
    ],
)
def test_later_coupons_keep_the_step_that_the_bonds_dates_show(admin, terms, accrued, payments):
    admin.load(board(**terms))
    found = figures(admin, DAY, price=95)
    assert float(found["accruedInterest"]) == accrued
    assert found["effectiveYield"] == yield_of(950 + accrued, *paid(*payments))
