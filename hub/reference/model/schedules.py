"""A bond's schedule of coupons, repayments and offers. A statement holds it as one note."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import orjson

from hub.basics.money import plain
from hub.reference.model.fields import SCHEDULE
from hub.reference.model.statements import Statement

# A payment that falls on a day off is dated a little later in some rows than in others.
SAME_PAYMENT = timedelta(days=5)
_KOPECK = Decimal("0.01")


class Coupon(NamedTuple):
    day: date
    starts_on: date | None = None
    record_date: date | None = None
    # For one bond, and in percent a year. None while it is not set.
    amount: Decimal | None = None
    rate: Decimal | None = None


class Repayment(NamedTuple):
    day: date
    amount: Decimal | None


class Offer(NamedTuple):
    day: date
    # In percent of the outstanding face value.
    price: Decimal | None


Dated = TypeVar("Dated", Coupon, Repayment, Offer)


@dataclass(frozen=True)
class Schedule:
    """Each list goes by date. One that is None was not in the reply, and so is unknown."""

    currency: str | None
    # What the repayments add up to: the initial face value or, if it is indexed, the present one.
    principal: Decimal | None
    is_indexed: bool
    coupons: tuple[Coupon, ...] | None
    repayments: tuple[Repayment, ...]
    offers: tuple[Offer, ...] | None

    @cached_property
    def ends_on(self) -> date | None:
        """The last repayment, if none is missing."""
        amounts = [each.amount for each in self.repayments]
        if not amounts or self.principal is None or None in amounts:
            return None
        # Each may have been rounded.
        shortfall = self.principal - sum(filter(None, amounts))
        return self.repayments[-1].day if shortfall <= _KOPECK * len(amounts) else None

    @cached_property
    def is_complete(self) -> bool:
        """Whether it has every payment's date. A reply can stop short without saying so."""
        if self.ends_on is None or self.coupons is None:
            return False
        if any(
            b.starts_on and b.starts_on - a.day > SAME_PAYMENT for a, b in pairwise(self.coupons)
        ):
            return False
        return not self.coupons or self.ends_on - self.coupons[-1].day <= SAME_PAYMENT

    def outstanding_on(self, day: date) -> Decimal | None:
        if self.principal is None:
            return None
        if self.ends_on and self.ends_on <= day:
            return Decimal(0)
        repaid = sum(each.amount or 0 for each in self.repayments if each.day <= day)
        return max(self.principal - repaid, Decimal(0))

    def updated_by(self, newer: "Schedule") -> "Schedule":
        """A reply may be one page of several, so it speaks only for the dates that it spans."""
        if None not in (self.currency, newer.currency) and self.currency != newer.currency:
            return newer
        is_whole = newer.ends_on is not None
        joint = Schedule(
            newer.currency or self.currency,
            newer.principal or self.principal,
            newer.is_indexed if newer.principal else self.is_indexed,
            newer.coupons if newer.is_complete else _overlaid(self.coupons, newer.coupons),
            newer.repayments if is_whole else _overlaid(self.repayments, newer.repayments) or (),
            newer.offers
            if is_whole and newer.offers is not None
            else _overlaid(self.offers, newer.offers),
        )
        if joint.ends_on and joint.coupons:
            # An early redemption takes the later coupons away.
            last = joint.ends_on + SAME_PAYMENT
            return replace(joint, coupons=tuple(e for e in joint.coupons if e.day <= last))
        return joint

    def as_note(self) -> str:
        lists = (self.coupons, self.repayments, self.offers)
        rows = [None if each is None else list(map(tuple, each)) for each in lists]
        return orjson.dumps([self.currency, self.principal, self.is_indexed, *rows], plain).decode()


NO_SCHEDULE = Schedule(None, None, False, None, (), None)


def _overlaid(older: Sequence[Any] | None, newer: Sequence[Any] | None) -> Any:
    if not older or not newer:
        return older or (older if newer is None else newer)
    before = (each for each in older if each.day < newer[0].day)
    return (*before, *newer, *(each for each in older if each.day > newer[-1].day))


@lru_cache(maxsize=256)
def read_note(note: str) -> Schedule:
    currency, principal, is_indexed, coupons, repayments, offers = orjson.loads(note)
    return Schedule(
        currency,
        _number(principal),
        is_indexed,
        _rows(Coupon, coupons, dates=3),
        _rows(Repayment, repayments, dates=1),
        _rows(Offer, offers, dates=1),
    )


def _rows(kind: Any, rows: list[list[str | None]] | None, dates: int) -> Any:
    """A row's dates come first, and then its numbers."""
    if rows is None:
        return None
    return tuple(
        kind(
            *(each and date.fromisoformat(each) for each in row[:dates]), *map(_number, row[dates:])
        )
        for row in rows
    )


def _number(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)


def giver_of_schedule(standing: Sequence[Statement]) -> Statement | None:
    """Of statements in force, by date. A schedule tells of the past too, so the last one counts."""
    return next((each for each in reversed(standing) if SCHEDULE in each.values), None)
