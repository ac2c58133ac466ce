"""Holds a source's own accrued interest against the hub's."""

from datetime import date
from decimal import Decimal

from hub.basics.money import plain
from hub.bonds.rules.accrual import in_kopecks, interest, usual_day_count
from hub.bonds.rules.stated_coupon import current_period, fitting_day_count
from hub.reference.loading.files import Doubt
from hub.reference.model.fields import Values
from hub.reference.model.records import Security
from hub.reference.vocabulary import DayCount, FindingKind

_TERMS = ("next_coupon_date", "coupon_period_days", "face_value", "coupon_amount", "coupon_rate")


def doubt_of_accrued(
    line: int, row: Values, reported: Decimal, day: date, record: Security | None
) -> Doubt | None:
    """By the row's own terms, and the day count of the bond's record."""
    period = current_period(*map(row.get, _TERMS))
    if not (period and period.starts_on <= day < period.ends_on):
        return None
    symbols = [value for key, value in row.items() if key.endswith(".symbol")]
    usual = usual_day_count(row.get("isin"), row.get("registration_number"), *symbols)
    day_count = (record and record.day_count) or fitting_day_count(usual, period)
    if (own := interest(period, day, day_count)) in (None, in_kopecks(reported)):
        return None
    fitting = [each for each in DayCount if interest(period, day, each) == in_kopecks(reported)]
    advice = (
        f"Its `dayCount` may be {' or '.join(fitting)}." if fitting else "No day count gives that."
    )
    said = f"{symbols[0]} has accrued {plain(reported)} by {day}"
    message = f"{said}, and {day_count} gives {own}. {advice}"
    return Doubt(FindingKind.ACCRUED_INTEREST, line, "dayCount", message)
