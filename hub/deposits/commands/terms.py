"""Which terms an auction may have."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal

from hub.basics.calendar import DAY
from hub.basics.clock import business_date
from hub.basics.errors import InvalidInput, blaming
from hub.basics.money import check_places, check_positive
from hub.deposits.tables import DepositTerms
from hub.deposits.vocabulary import DepositAuctionForm

MAX_AMOUNT = 10**15
MAX_RATE = 1000
RATE_PLACES = 4
MAX_DAYS = 3653
# As in the Treasury's notices. Its files give only the final time.
USUAL_EXTENSION_SECONDS = 60
_TIMES = (
    *("opens_at", "preliminary_ends_at", "competition_at"),
    *("closes_at", "closes_by", "extends_until"),
)


def shifted(terms: DepositTerms, by: timedelta, since: datetime) -> DepositTerms:
    """With every time from `since` on moved."""
    times = {name: getattr(terms, name) for name in _TIMES}
    return replace(terms, **{n: time + by for n, time in times.items() if time and time >= since})


def check_amount(amount: Decimal, field: str) -> None:
    with blaming(field):
        if check_positive(amount, 2) >= MAX_AMOUNT:
            raise InvalidInput("An amount must be under 10^15 roubles.")


def check_rate(rate: Decimal, field: str) -> None:
    with blaming(field):
        if abs(check_places(rate, RATE_PLACES)) >= MAX_RATE:
            raise InvalidInput(f"A rate is percent a year, and must be under {MAX_RATE:,}.")


def checked_terms(given: DepositTerms, now: datetime | None = None) -> DepositTerms:
    """Competition takes the second half of the time left, unless its start is given."""
    is_open = given.form is DepositAuctionForm.OPEN
    begins = given.preliminary_ends_at or max(given.opens_at, now or given.opens_at)
    halfway = begins + (given.closes_at - begins) / 2
    t = replace(given, competition_at=given.competition_at or (halfway if is_open else None))
    for field, amount in (("maxAmount", t.max_amount), ("minBid", t.min_bid), ("lot", t.lot)):
        check_amount(amount, field)
    check_rate(t.min_rate, "minRate")
    for field, step in (("rateStep", t.rate_step), ("extensionRateStep", t.extension_rate_step)):
        with blaming(field):
            check_rate(check_positive(Decimal(1) if step is None else step), field)
    if t.extends_until and t.extension_seconds is None:
        t = replace(t, extension_seconds=USUAL_EXTENSION_SECONDS)
    latest = t.closes_by or t.closes_at
    only_open = "It is for the open form only (§4.10)."
    for is_broken, field, rule in (
        (t.min_bid > t.max_amount, "minBid", "It is above the maximum."),
        (t.lot > t.max_amount, "lot", "It is above the maximum."),
        (t.min_rate < 0 and not t.floating_base, "minRate", "A fixed rate cannot be negative."),
        (t.max_bids_per_bank < 1, "maxBidsPerBank", "It must be 1 or more."),
        (
            t.floating_base is not None and not re.fullmatch("[A-Za-z0-9]{1,8}", t.floating_base),
            "floatingBase",
            "It is a code of 1 to 8 Latin letters or digits.",
        ),
        (
            t.placement_date < business_date(t.opens_at),
            "placementDate",
            "It is before the auction.",
        ),
        (t.return_date <= t.placement_date, "returnDate", "It must be after the placement."),
        (t.days > MAX_DAYS, "returnDate", "A deposit is for at most ten years."),
        (t.closes_at <= t.opens_at, "closesAt", "It must be after the opening."),
        (t.competition_at and not is_open, "competitionAt", only_open),
        (
            t.preliminary_ends_at
            and not (t.competition_at and t.opens_at < t.preliminary_ends_at <= t.competition_at),
            "preliminaryEndsAt",
            "It must be between the opening and the competition.",
        ),
        (t.closes_by and not is_open, "closesBy", only_open),
        (t.extension_minutes is not None and not is_open, "extensionMinutes", only_open),
        (
            t.competition_at and not t.opens_at < t.competition_at < t.closes_at,
            "competitionAt",
            "It must be between the opening and the close.",
        ),
        (
            t.closes_by and not t.closes_at < t.closes_by <= t.closes_at + DAY,
            "closesBy",
            "It must be after `closesAt`, by at most a day.",
        ),
        (
            t.extension_minutes is not None and not 0 < t.extension_minutes <= 24 * 60,
            "extensionMinutes",
            "It must be from 1 to 1,440.",
        ),
        (t.extends_until and not is_open, "extendsUntil", only_open),
        (
            t.extends_until and t.extension_minutes,
            "extendsUntil",
            "Give it or `extensionMinutes`, and not both.",
        ),
        (
            t.extends_until and not latest < t.extends_until <= latest + DAY,
            "extendsUntil",
            "It must be after the close, by at most a day.",
        ),
        (
            t.extension_seconds is not None
            and not (t.extends_until and 0 < t.extension_seconds <= 3600),
            "extensionSeconds",
            "It needs `extendsUntil`, and must be from 1 to 3,600.",
        ),
        (
            t.extension_rate_step and not (t.extension_minutes or t.extends_until),
            "extensionRateStep",
            "It needs `extensionMinutes` or `extendsUntil`.",
        ),
    ):
        if is_broken:
            raise InvalidInput(rule, field)
    return t
