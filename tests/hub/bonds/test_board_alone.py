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


def test_a_short_period_that_pays_a_whole_coupon_accrues_from_before_it(admin):
    # From 15 October, 146 days of 30/360 at 10% on 1000.
    admin.load(board(**coupon("2026-04-15", 76, 50), MATDATE="2027-04-15", ACCRUEDINT=40.56))
    found = figures(admin, DAY, price=95)
    payments = paid(("2026-04-15", 50), ("2026-10-15", 50), ("2027-04-15", 1050))
    assert found["accruedInterest"] == "40.56"
    assert found["effectiveYield"] == yield_of(990.56, *payments)
    assert "whole period" in found["assumed"]
    assert admin.rows("dataQuality", "message", "kind: ACCRUED_INTEREST") == []

    # A year's coupon fits actual days, of which 330 have passed.
    admin.load(board(**coupon("2026-04-15", 40, 100), MATDATE="2026-04-15"))
    found = figures(admin, DAY)
    assert found["accruedInterest"] == "90.41"
    assert "whole period" in found["assumed"]

    admin.load(board(**coupon("2026-04-15", 76, 70)))
    found = figures(admin, DAY, price=95)
    assert found["accruedInterest"] is found["effectiveYield"] is None
    assert "does not fit" in found["unknown"]
    admin.load(board(**coupon("2026-04-15", 76, 50), COUPONPERCENT=None, MATDATE="2027-04-15"))
    assert "period is short" in figures(admin, DAY)["unknown"]


def test_a_coupon_that_is_an_even_share_of_the_rate_sets_the_day_count(admin):
    admin.load(board(**coupon("2026-04-15", 182, 50)))
    assert figures(admin, DAY)["accruedInterest"] == "40.56"
    # 331 of the 366 days of a coupon of 100.
    admin.load(board(**coupon("2028-04-15", 366, 100), MATDATE="2029-04-15"))
    assert figures(admin, "2028-03-11")["accruedInterest"] == "90.44"


@pytest.mark.parametrize(
    ("terms", "is_indexed"),
    [
        ({"FACEVALUE": 1012.34}, True),
        ({"REGNUMBER": "52099RMFS"}, True),
        ({"FACEVALUE": 987.65}, False),
    ],
)
def test_an_indexed_face_value_is_said_to_stay_as_it_is(admin, terms, is_indexed):
    admin.load(board(**terms))
    assert ("no further indexation" in figures(admin, DAY, price=95)["assumed"]) == is_indexed


def test_a_bond_that_is_shown_without_coupons_is_a_discount_bond(admin):
    blank = coupon("0000-00-00", 0, 0) | {"COUPONPERCENT": None, "MATDATE": "2027-03-11"}
    admin.load(board(**blank))
    assert figures(admin, DAY, price=80) == {
        "accruedInterest": "0",
        "effectiveYield": "25",
        "durationDays": 365,
        "assumed": "Its venue shows no coupon, so it pays only its face value.",
        "unknown": None,
    }
    # A coupon that is not set, and a bond on its last day.
    for terms in (coupon("2026-04-15", 182, 0), {"MATDATE": DAY}):
        admin.load(board(**blank | terms))
        assert "its coupon" in figures(admin, "2026-03-10", price=80)["unknown"]
