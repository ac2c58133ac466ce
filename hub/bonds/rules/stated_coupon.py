"""What a coupon's amount shows about the period and the rate that are stated with it."""

from datetime import date, timedelta
from decimal import Decimal

from hub.basics.calendar import months_after
from hub.bonds.rules.accrual import KOPECK, Period, interest
from hub.bonds.rules.frequency import step_after, usual_months
from hub.bonds.vocabulary import Assumption, Unknown
from hub.reference.model.records import Security
from hub.reference.model.schedules import SAME_PAYMENT
from hub.reference.vocabulary import DayCount

# Day counts and indexation account for less.
_TOLERANCE = Decimal("0.1")


def current_period(
    ends_on: date | None,
    days: int | None,
    face_value: Decimal | None,
    amount: Decimal | None,
    rate: Decimal | None,
) -> Period | None:
    if not (ends_on and days and face_value and days < ends_on.toordinal()):
        return None
    return in_full(Period(ends_on - timedelta(days), ends_on, face_value, amount, rate))


def in_full(period: Period) -> Period:
    """A bond that replaces another is issued in mid-period, and pays that period's whole coupon."""
    starts_on, ends_on, face_value, amount, rate, _ = period
    stated = (ends_on - starts_on).days
    if (
        not (amount and rate and face_value)
        or usual_months(stated)
        or ends_on.year == date.min.year
    ):
        return period
    daily = face_value * rate / 36500
    months = usual_months(float(amount / daily))
    if months is None or amount - KOPECK <= daily * (stated + SAME_PAYMENT.days):
        return period
    return period._replace(
        starts_on=months_after(ends_on, -months), assumed=Assumption.WHOLE_PERIOD
    )


def doubt_of(period: Period, security: Security) -> Unknown | None:
    """Why no figure can rest on the bond's current period alone, if none can."""
    starts_on, ends_on, _, amount, rate, _ = period
    if amount and rate:
        due = interest(period, ends_on, DayCount.ACTUAL_365) or Decimal(0)
        return Unknown.CONTRADICTION if abs(amount - due) > due * _TOLERANCE + KOPECK else None
    if not (amount and security.maturity_date) or security.reported_accrued_interest:
        return None
    days = (ends_on - starts_on).days
    step = step_after(starts_on, ends_on, [security.maturity_date])
    is_short = usual_months(days) is None and days < step.days + 28 * step.months
    return Unknown.SHORT_PERIOD if is_short else None


def fitting_day_count(usual: DayCount, period: Period | None) -> DayCount:
    """A coupon that is an even share of the year's rate accrues as a eurobond's does."""
    if usual is not DayCount.ACTUAL_365 or not (period and period.amount and period.rate):
        return usual
    if _gives_amount(period, usual) or not _gives_amount(period, DayCount.THIRTY_E_360):
        return usual
    is_yearly = usual_months((period.ends_on - period.starts_on).days) == 12
    return DayCount.ACTUAL_PERIOD if is_yearly else DayCount.THIRTY_E_360


def _gives_amount(period: Period, day_count: DayCount) -> bool:
    due = interest(period, period.ends_on, day_count)
    return due is not None and period.amount is not None and abs(due - period.amount) <= KOPECK
