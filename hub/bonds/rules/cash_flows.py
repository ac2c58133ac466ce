"""A bond's payments as its sources give them. Nothing here is assumed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from hub.basics.money import percent_of
from hub.bonds.rules.periods import known_coupons
from hub.bonds.vocabulary import CashFlowKind
from hub.reference.model.records import Security
from hub.reference.model.schedules import NO_SCHEDULE, SAME_PAYMENT, Offer, Schedule


@dataclass(slots=True)
class CashFlow:
    kind: CashFlowKind
    day: date
    amount: Decimal | None
    currency: str | None
    # A coupon's rate a year, or an offer's price.
    percent: Decimal | None = None
    starts_on: date | None = None
    record_date: date | None = None


def cash_flows(security: Security, schedule: Schedule | None) -> list[CashFlow]:
    schedule = schedule or NO_SCHEDULE
    flows = list(_each(security, schedule, schedule.currency or security.face_value_currency))
    return sorted(flows, key=lambda each: each.day)


def _each(security: Security, schedule: Schedule, currency: str | None) -> Iterator[CashFlow]:
    for e in known_coupons(security, schedule.coupons or ()):
        yield CashFlow(
            CashFlowKind.COUPON, e.day, e.amount, currency, e.rate, e.starts_on, e.record_date
        )
    for day, amount in schedule.repayments:
        yield CashFlow(CashFlowKind.REPAYMENT, day, amount, currency)
    maturity = security.maturity_date
    if (
        maturity
        and not schedule.ends_on
        and all(each.day < maturity for each in schedule.repayments)
    ):
        # Before the last coupon period, a part may yet be repaid sooner.
        is_last = security.next_coupon_date == maturity
        yield CashFlow(
            CashFlowKind.REPAYMENT, maturity, security.face_value if is_last else None, currency
        )
    offers = list(schedule.offers or ())
    own = security.put_date or security.offer_date
    if own and own != maturity and all(abs(each.day - own) > SAME_PAYMENT for each in offers):
        offers.append(Offer(own, security.buyback_price))
    for day, price in offers:
        outstanding = schedule.outstanding_on(day) if schedule.ends_on else None
        amount = percent_of(outstanding, price) if outstanding and price else None
        yield CashFlow(CashFlowKind.OFFER, day, amount, currency, price)
