"""All that a bond pays, laid out once so that figures for any date cost little."""

from bisect import bisect_right
from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from hub.bonds.rules.accrual import Period, in_kopecks, interest, usual_day_count
from hub.bonds.rules.discounting import PAYMENT
from hub.bonds.rules.indexation import seems_indexed
from hub.bonds.rules.periods import Periods, known_coupons
from hub.bonds.rules.stated_coupon import current_period, doubt_of, fitting_day_count
from hub.bonds.vocabulary import Assumption
from hub.reference.model.records import Security
from hub.reference.model.schedules import NO_SCHEDULE, SAME_PAYMENT, Offer, Repayment, Schedule

_PAR = Decimal(100)


class Payments(NamedTuple):
    """Those of one bond, up to an offer or its maturity."""

    until: date
    # As ordinals, in order.
    days: list[int]
    # The days again, and the amounts.
    table: bytes
    # Each with the last day that rests on it.
    assumed: list[tuple[Assumption, date]]

    def after(self, day: date) -> bytes:
        return self.table[PAYMENT.size * bisect_right(self.days, day.toordinal()) :]


class Bond:
    """One version of a bond that has a face value, with its schedule if it has one."""

    def __init__(self, security: Security, schedule: Schedule | None) -> None:
        assert security.face_value is not None
        self.security, self.currency = security, security.face_value_currency
        if schedule is None or schedule.currency not in (None, self.currency or schedule.currency):
            schedule = NO_SCHEDULE
        codes = (each.symbol for each in security.listings)
        usual = usual_day_count(security.isin, security.registration_number, *codes)
        current = current_period(
            security.next_coupon_date,
            security.coupon_period_days,
            security.face_value,
            security.coupon_amount,
            security.coupon_rate,
        )
        self.day_count = security.day_count or fitting_day_count(usual, current)
        self.doubt = doubt_of(current, security) if current and schedule is NO_SCHEDULE else None
        self.ends_on = schedule.ends_on or security.maturity_date
        self._schedule = schedule
        # The record's face value outweighs the schedule's, as when it has been indexed since.
        scheduled = schedule.outstanding_on(security.since)
        self._scale = security.face_value / scheduled if scheduled else Decimal(1)
        self._repayments = [
            Repayment(each.day, self._scaled(each.amount))
            for each in (schedule.repayments if schedule.principal else ())
        ]
        self._repayment_days = [each.day for each in self._repayments]
        self._faces = [
            self._scaled(schedule.outstanding_on(day)) or Decimal(0)
            if schedule.principal
            else security.face_value
            for day in (date.min, *self._repayment_days)
        ]
        self._is_indexed = schedule.is_indexed or (
            not schedule.principal and seems_indexed(security)
        )
        self._offers = self._known_offers()
        offer_days = [each.day for each in self._offers]
        self._horizons = [*offer_days, *filter(None, [self.ends_on])]
        scaled = [e._replace(amount=self._scaled(e.amount)) for e in schedule.coupons or ()]
        self._periods = Periods(
            security, self.day_count, self.face_on, offer_days, self._is_indexed
        ).of(known_coupons(security, scaled), max(self._horizons, default=None), bool(self.ends_on))
        self._period_ends = [each.ends_on for each in self._periods]
        is_shown_as_zero = security.coupon_amount == 0 and not self._periods
        self._is_zero_coupon = is_shown_as_zero or (schedule.is_complete and not schedule.coupons)
        self._no_coupons = (
            Assumption.NO_COUPONS if is_shown_as_zero and not schedule.is_complete else None
        )
        self._payments: dict[int, Payments | None] = {}

    def _scaled(self, amount: Decimal | None) -> Decimal | None:
        return amount if amount is None or self._scale == 1 else in_kopecks(amount * self._scale)

    def _known_offers(self) -> list[Offer]:
        security = self.security
        # Not `buyback_date`, which is only the last coupon that is set.
        own = security.put_date or security.offer_date
        offers = {own: security.buyback_price} if own else {}
        offers |= {e.day: e.price or offers.get(e.day) for e in self._schedule.offers or ()}
        if not (self.ends_on or offers) and (call := security.call_date or security.buyback_date):
            offers[call] = security.buyback_price
        last = (self.ends_on or date.max) - SAME_PAYMENT
        return [Offer(day, offers[day]) for day in sorted(offers) if day < last]

    def face_on(self, day: date) -> Decimal:
        return self._faces[bisect_right(self._repayment_days, day)]

    def _period_on(self, day: date) -> Period | None:
        index = bisect_right(self._period_ends, day)
        period = self._periods[index] if index < len(self._periods) else None
        return period if period and period.starts_on <= day else None

    def accrued_on(self, day: date) -> tuple[Decimal | None, Assumption | None]:
        """None if nothing tells its coupon for that day."""
        if (period := self._period_on(day)) is None:
            return (Decimal(0) if self._is_zero_coupon else None), self._no_coupons
        if day == self.security.reported_accrued_on and self.security.reported_accrued_interest:
            return self.security.reported_accrued_interest, None
        return interest(period, day, self.day_count), period.assumed

    def payments_after(self, day: date) -> Payments | None:
        """To the next offer, or else to maturity. Earlier ones are among them."""
        index = bisect_right(self._horizons, day)
        if index not in self._payments:
            self._payments[index] = (
                self._payments_until(index) if index < len(self._horizons) else None
            )
        return self._payments[index]

    def _payments_until(self, horizon: int) -> Payments | None:
        until, amounts = self._horizons[horizon], defaultdict[date, Decimal](Decimal)
        offer = self._offers[horizon] if horizon < len(self._offers) else None
        assumed: dict[Assumption | None, date] = {self._no_coupons: until}
        for period in self._periods:
            if period.ends_on <= (until if offer else until + SAME_PAYMENT):
                amounts[period.ends_on] += period.amount or 0
                assumed[period.assumed] = period.ends_on
        for day, amount in self._repayments:
            if day <= until:
                amounts[day] += amount or 0
        rest = self.face_on(until)
        if offer:
            # As the exchange reckons: without the few days' interest since the last coupon.
            amounts[until] += rest * (offer.price or _PAR) / _PAR
            assumed |= {} if offer.price else {Assumption.OFFER_AT_PAR: until}
        else:
            amounts[until] += rest
            if not self._is_zero_coupon and (
                not self._periods or self._period_ends[-1] < until - SAME_PAYMENT
            ):
                return None
        if not self._schedule.ends_on:
            # A repayment comes with a coupon, so in the last period none can come sooner.
            before_last = max(
                (each for each in self._period_ends if each < until - SAME_PAYMENT), default=None
            )
            assumed |= {Assumption.REPAID_AT_MATURITY: before_last} if before_last else {}
        if self._scale != 1 or self._is_indexed:
            assumed[Assumption.PRESENT_FACE_VALUE] = until
        days = sorted(amounts)
        ordinals = [each.toordinal() for each in days]
        table = b"".join(map(PAYMENT.pack, ordinals, map(amounts.get, days)))
        return Payments(until, ordinals, table, [(e, day) for e, day in assumed.items() if e])
