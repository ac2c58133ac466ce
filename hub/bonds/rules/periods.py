"""A bond's coupon periods to its end: those that are known, and those that must be assumed."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from decimal import Decimal

from hub.bonds.rules.accrual import Period, interest, rate_giving
from hub.bonds.rules.frequency import step_after
from hub.bonds.rules.stated_coupon import in_full
from hub.bonds.vocabulary import Assumption
from hub.reference.model.records import Security
from hub.reference.model.schedules import SAME_PAYMENT, Coupon
from hub.reference.vocabulary import DayCount

_LONGEST_PERIOD_DAYS = 36_600


def known_coupons(security: Security, scheduled: Sequence[Coupon]) -> list[Coupon]:
    """The schedule's, and the current one from the record where that knows more."""
    day, length = security.next_coupon_date, security.coupon_period_days
    if day is None:
        return list(scheduled)
    starts_on = day - timedelta(length) if length and length <= _LONGEST_PERIOD_DAYS else None
    current = Coupon(day, starts_on, None, security.coupon_amount, security.coupon_rate)
    for index, each in enumerate(scheduled):
        if abs(each.day - day) <= SAME_PAYMENT:
            if each.amount is None and each.rate is None:
                each = each._replace(amount=current.amount, rate=current.rate)
            return [
                *scheduled[:index],
                each._replace(starts_on=each.starts_on or starts_on),
                *scheduled[index + 1 :],
            ]
    is_beyond = not scheduled or (starts_on or day) >= scheduled[-1].day - SAME_PAYMENT
    return [*scheduled, current] if is_beyond else list(scheduled)


class Periods:
    def __init__(
        self,
        security: Security,
        day_count: DayCount,
        face_on: Callable[[date], Decimal],
        offers: Sequence[date],
        is_indexed: bool,
    ) -> None:
        self._security, self._day_count, self._face_on = security, day_count, face_on
        self._offers, self._is_indexed = offers, is_indexed
        self._periods: list[Period] = []

    def of(self, coupons: Sequence[Coupon], until: date | None, ends_then: bool) -> list[Period]:
        """They reach `until`. If the bond ends then, so does the last of them."""
        for each in coupons:
            last = self._periods[-1] if self._periods else None
            if last and each.starts_on and each.starts_on - last.ends_on > SAME_PAYMENT:
                self._continue(each.starts_on, ends_then=True)
            starts_on = (
                each.starts_on or (last and last.ends_on) or self._security.issue_date or each.day
            )
            face_value = self._face_on(min(starts_on, each.day - timedelta(1)))
            period = Period(starts_on, each.day, face_value, each.amount, each.rate)
            self._add(period if last else in_full(period))
        if until and self._periods:
            self._continue(until, ends_then)
        return self._periods

    def _add(self, period: Period) -> None:
        if (reported := self._reported_rate(period)) is not None:
            period = period._replace(rate=reported, assumed=Assumption.UNSET_COUPONS)
        elif period.amount is None and period.rate is None and self._periods:
            period = self._like_the_last(period._replace(assumed=Assumption.UNSET_COUPONS))
        self._append(period)

    def _append(self, period: Period) -> None:
        if period.amount is None:
            period = period._replace(amount=interest(period, period.ends_on, self._day_count))
        self._periods.append(period)

    def _reported_rate(self, period: Period) -> Decimal | None:
        """A floating coupon is set only as it ends. Until then, its venue says what has accrued."""
        amount, day = self._security.reported_accrued_interest, self._security.reported_accrued_on
        if period.rate is None and amount and day and period.starts_on < day < period.ends_on:
            return rate_giving(period, amount, day, self._day_count)
        return None

    def _like_the_last(self, period: Period) -> Period:
        last = self._periods[-1]
        rate = last.rate
        if rate is None and last.amount is not None:
            rate = rate_giving(last, last.amount, last.ends_on, self._day_count)
        is_same = last.face_value == period.face_value and _length(last) == _length(period)
        # An indexed coupon's amount is of the face value on its own date.
        is_same = is_same and not self._is_indexed
        return period._replace(amount=last.amount if is_same else None, rate=rate)

    def _continue(self, until: date, ends_then: bool) -> None:
        last = self._periods[-1]
        if _length(last) <= 0:
            return
        set_until = self._security.buyback_date
        paydays = [each for each in (set_until, until if ends_then else None) if each]
        step = step_after(last.starts_on, last.ends_on, paydays)
        is_guessed = not any(step.leads(last.ends_on, each) for each in paydays)
        offers = self._offers if is_guessed else ()
        for ends_on in step.dates_after(last.ends_on):
            starts_on = self._periods[-1].ends_on
            if until - starts_on <= (SAME_PAYMENT if ends_then else timedelta(-1)):
                return
            slack = (ends_on - starts_on) / 4
            # An offer follows a coupon, which a date that is guessed a little late would lose.
            ends_on = next((e for e in offers if ends_on - slack < e < ends_on), ends_on)
            # A short rest belongs to the last period.
            if ends_then and until - ends_on < slack:
                ends_on = until
            period = Period(starts_on, ends_on, self._face_on(starts_on), None, None)
            self._append(self._like_the_last(period._replace(assumed=Assumption.CONTINUED_COUPONS)))


def _length(period: Period) -> int:
    return (period.ends_on - period.starts_on).days
