"""What bonds cost and yield on a settlement date."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from hub.basics.money import EXACT
from hub.bonds.rules.accrual import in_kopecks
from hub.bonds.vocabulary import Unknown
from hub.reference.vocabulary import DayCount


@dataclass(slots=True)
class Figures:
    """Of one bond. Its sums are in the currency of its face value, until they are converted."""

    settles_on: date
    currency: str | None = None
    day_count: DayCount | None = None
    face_value: Decimal | None = None
    accrued_interest: Decimal | None = None
    price: Decimal | None = None
    effective_yield: Decimal | None = None
    duration_days: int | None = None
    yield_date: date | None = None
    exchange_rate: Decimal | None = None
    assumed: str | None = None
    unknown: Unknown | None = None
    converted_full_price: Decimal | None = None

    @property
    def full_price(self) -> Decimal | None:
        if self.converted_full_price is not None:
            return self.converted_full_price
        if self.price is None or self.face_value is None or self.accrued_interest is None:
            return None
        return EXACT.add(
            EXACT.multiply(self.face_value, self.price).scaleb(-2, EXACT), self.accrued_interest
        )

    def convert(self, currency: str, rate: Decimal | None) -> None:
        face_value, accrued, self.converted_full_price = (
            None if rate is None or each is None else in_kopecks(EXACT.multiply(each, rate))
            for each in (self.face_value, self.accrued_interest, self.full_price)
        )
        self.currency, self.exchange_rate = currency, rate
        self.face_value, self.accrued_interest = face_value, accrued
        self.unknown = self.unknown or (Unknown.EXCHANGE_RATE if rate is None else None)


class Yields(NamedTuple):
    """At a quote's two prices. All is None for a security that is no bond."""

    bid: Decimal | None = None
    ask: Decimal | None = None
    assumed: str | None = None

    @classmethod
    def of(cls, bid: Figures | None, ask: Figures | None) -> "Yields":
        solved = (e.assumed for e in (bid, ask) if e and e.effective_yield is not None)
        return cls(
            bid.effective_yield if bid else None,
            ask.effective_yield if ask else None,
            next(solved, None),
        )
