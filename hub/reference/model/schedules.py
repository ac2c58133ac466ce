"""A bond's schedule of coupons, repayments and offers. A statement holds one reply as a note."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import accumulate, pairwise
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import orjson

from hub.basics.money import plain

# A payment that falls on a day off is dated a little later in some rows than in others.
SAME_PAYMENT = timedelta(days=5)
_KOPECK = Decimal("0.01")
_DAY = attrgetter("day")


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
    # No reply gave the principal. It is only the repayments' sum, and cannot show one missing.
    is_summed: bool = False

    @cached_property
    def _repaid(self) -> list[Decimal]:
        """In all: before the first repayment, and after each."""
        amounts = (each.amount or Decimal(0) for each in self.repayments)
        return list(accumulate(amounts, initial=Decimal(0)))

    def _repays(self, principal: Decimal) -> bool:
        # Each may have been rounded.
        return principal - self._repaid[-1] <= _KOPECK * len(self.repayments)

    @cached_property
    def ends_on(self) -> date | None:
        """The last repayment, if none is missing."""
        if self.principal is None or sum_of(self.repayments) is None:
            return None
        return self.repayments[-1].day if self._repays(self.principal) else None

    @cached_property
    def gap(self) -> str | None:
        """Where payments are missing, if any are. A reply can stop short without saying so."""
        coupons = self.coupons
        if not self.repayments:
            return "it has no repayments"
        if self.ends_on is None:
            return f"its repayments up to {self.repayments[-1].day} are not known to repay it all"
        if coupons is None:
            return "it has no coupons"
        for one, following in pairwise(coupons):
            if following.starts_on and following.starts_on - one.day > SAME_PAYMENT:
                return f"it has no coupons between {one.day} and {following.day}"
        if coupons and self.ends_on - coupons[-1].day > SAME_PAYMENT:
            return f"its coupons end on {coupons[-1].day}, and it is repaid on {self.ends_on}"
        return None

    @property
    def is_complete(self) -> bool:
        """Whether it has every payment's date."""
        return self.gap is None

    @property
    def is_self_contained(self) -> bool:
        """Whether no earlier reply can add to it, but for offers."""
        return self.is_complete and bool(self.currency) and (self.is_indexed or not self.is_summed)

    def outstanding_on(self, day: date) -> Decimal | None:
        if self.principal is None:
            return None
        if self.ends_on and self.ends_on <= day:
            return Decimal(0)
        repaid = self._repaid[bisect_right(self.repayments, day, key=_DAY)]
        return max(self.principal - repaid, Decimal(0))

    def falls_short_of(
        self, maturity: date | None, initial_face_value: Decimal | None, face_value: Decimal | None
    ) -> bool:
        """Whether a bond of these terms must have more repayments than these."""
        if self.ends_on is None or (maturity and maturity - self.ends_on > SAME_PAYMENT):
            return True
        # Where they reach the maturity, a larger face value has only been indexed.
        owed = initial_face_value or (None if maturity else face_value)
        return bool(owed and not self.is_indexed and not self._repays(owed))

    def updated_by(self, newer: "Schedule") -> "Schedule":
        """A reply may be one page of several, so it speaks only for the dates that it spans."""
        if None not in (self.currency, newer.currency) and self.currency != newer.currency:
            return newer
        is_given = newer.principal is not None and (newer.is_indexed or not newer.is_summed)
        is_whole = newer.ends_on is not None and (
            is_given or (self.principal is not None and newer._repays(self.principal))
        )
        # The one whose principal counts.
        base = newer if is_given or (self.principal is None and newer.principal) else self
        joint = Schedule(
            newer.currency or self.currency,
            base.principal,
            base.is_indexed,
            newer.coupons
            if is_whole and newer.is_complete
            else _overlaid(self.coupons, newer.coupons),
            newer.repayments if is_whole else _overlaid(self.repayments, newer.repayments) or (),
            newer.offers
            if is_whole and newer.offers is not None
            else _overlaid(self.offers, newer.offers),
            base.is_summed,
        )
        if joint.is_summed and not joint.is_indexed:
            # Only the reply that has the last repayment can tell that no more follow.
            ending = newer if newer.repayments[-1:] == joint.repayments[-1:] else self
            is_ended = ending.principal and not joint.has_coupons_after_repayments
            return replace(joint, principal=sum_of(joint.repayments) if is_ended else None)
        if joint.ends_on and joint.coupons:
            # An early redemption takes the later coupons away.
            last = joint.ends_on + SAME_PAYMENT
            return replace(joint, coupons=tuple(e for e in joint.coupons if e.day <= last))
        return joint

    @property
    def has_coupons_after_repayments(self) -> bool:
        if not (self.coupons and self.repayments):
            return False
        return self.coupons[-1].day - self.repayments[-1].day > SAME_PAYMENT

    def as_note(self) -> str:
        lists = (self.coupons, self.repayments, self.offers)
        rows = [None if each is None else list(map(tuple, each)) for each in lists]
        about = self.currency, self.principal, self.is_indexed, self.is_summed
        return orjson.dumps([*about, *rows], plain).decode()


NO_SCHEDULE = Schedule(None, None, False, None, (), None)


def sum_of(repayments: Sequence[Repayment]) -> Decimal | None:
    """None unless there are some, and each has its amount."""
    amounts = [each.amount for each in repayments]
    return None if None in amounts else sum(filter(None, amounts), Decimal(0)) or None


def _overlaid(older: Sequence[Any] | None, newer: Sequence[Any] | None) -> Any:
    if not older or not newer:
        return older or (older if newer is None else newer)
    before = (each for each in older if each.day < newer[0].day)
    return (*before, *newer, *(each for each in older if each.day > newer[-1].day))


@lru_cache(maxsize=256)
def read_note(note: str) -> Schedule:
    currency, principal, is_indexed, is_summed, coupons, repayments, offers = orjson.loads(note)
    return Schedule(
        currency,
        _number(principal),
        is_indexed,
        _rows(Coupon, coupons, dates=3),
        _rows(Repayment, repayments, dates=1),
        _rows(Offer, offers, dates=1),
        is_summed,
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
