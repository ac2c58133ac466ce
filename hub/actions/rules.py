"""Which of a source's rows are events that the hub has already, and whose word counts."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from hub.actions.tables import CorporateAction
from hub.actions.vocabulary import REPORTED_KINDS, CorporateActionKind
from hub.basics.errors import InvalidInput, blaming
from hub.basics.money import check_positive, parse_currency
from hub.reference.model.sources import Source

# An event's versions, oldest first.
History = Sequence[CorporateAction]

# Sources differ by a weekend on a date. One source may move it by weeks, but not by a quarter.
_NEAR_DAYS, _MOVED_DAYS = 4, 60


@dataclass(frozen=True, slots=True)
class Terms:
    """A dividend or a split, as someone tells it."""

    kind: CorporateActionKind
    day: date
    amount: Decimal | None = None
    currency: str | None = None
    old_securities: Decimal | None = None
    new_securities: Decimal | None = None

    @classmethod
    def of(cls, action: CorporateAction) -> "Terms":
        return cls(*(getattr(action, name) for name in cls.__slots__))

    def fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__slots__}

    @property
    def worth(self) -> object:
        """Equal for two that give a holder the same."""
        if self.old_securities and self.new_securities:
            return Fraction(self.new_securities) / Fraction(self.old_securities)
        return self.amount, self.currency


def checked_terms(
    kind: CorporateActionKind,
    day: date,
    amount: Decimal | None = None,
    currency: str | None = None,
    ratio: Decimal | None = None,
    old_securities: Decimal | None = None,
    new_securities: Decimal | None = None,
) -> Terms:
    if kind not in REPORTED_KINDS:
        raise InvalidInput("That follows from the security's record. Change it there.", "kind")
    numbers = {
        "amount": amount,
        "ratio": ratio,
        "oldSecurities": old_securities,
        "newSecurities": new_securities,
    }
    for name, number in numbers.items():
        if number is not None:
            with blaming(name):
                check_positive(number)
            if (name == "amount") != (kind is CorporateActionKind.DIVIDEND):
                raise InvalidInput(f"A {kind.lower()} has no {name}.", name)
    if kind is CorporateActionKind.DIVIDEND:
        if amount is None or not currency:
            raise InvalidInput(
                "A dividend needs its amount and its currency.", "currency" if amount else "amount"
            )
        with blaming("currency"):
            return Terms(kind, day, amount, parse_currency(currency))
    return _split(day, ratio, old_securities, new_securities)


def _split(
    day: date, ratio: Decimal | None, old_securities: Decimal | None, new_securities: Decimal | None
) -> Terms:
    if old_securities is None and new_securities is None and ratio:
        old_securities, new_securities = Decimal(1), ratio
    if old_securities is None or new_securities is None:
        lacking = "newSecurities" if old_securities else "oldSecurities"
        raise InvalidInput(
            "A split needs its ratio, or the numbers of old and new securities.",
            lacking if old_securities or new_securities else "ratio",
        )
    terms = Terms(CorporateActionKind.SPLIT, day, None, None, old_securities, new_securities)
    if ratio and abs(new_securities / old_securities / ratio - 1) > Decimal("1e-9"):
        raise InvalidInput("The ratio is not that of the new securities to the old.", "ratio")
    if terms.worth == 1 or not Decimal("1e-9") <= new_securities / old_securities <= Decimal("1e9"):
        raise InvalidInput("A split's ratio is not 1, and lies between 10^-9 and 10^9.", "ratio")
    return terms


@dataclass(frozen=True)
class Telling:
    """One file's word on the events of one kind of one security."""

    source: Source
    as_of: date
    # Whether it has all that its source knows, for the dates that it spans.
    is_whole: bool

    def may_overrule(self, held: CorporateAction) -> bool:
        if held.source is self.source:
            return self.as_of >= (held.as_of or date.min)
        return held.source is None or self.source.rank < held.source.rank

    def outranked_days(self, histories: Sequence[History]) -> set[date]:
        """A stronger file that has events on a day has all of that day's."""
        standing = (each[-1] for each in histories if not each[-1].is_cancelled)
        return {
            each.day
            for each in standing
            if each.source is not Source.OPERATOR and not self.may_overrule(each)
        }

    def denies(self, held: CorporateAction, days: Sequence[date]) -> bool:
        """Whether a file with rows on these days, in order, cancels an event by lacking it."""
        if not days or not self.may_overrule(held):
            return False
        if held.source is self.source:
            return self.is_whole and days[0] <= held.day <= days[-1]
        return held.day <= days[-1] and days[bisect_left(days, held.day)] == held.day

    def paired(
        self, told: Sequence[Terms], histories: Sequence[History]
    ) -> Iterator[tuple[Terms | None, CorporateAction | None]]:
        """Each row with its event. Either may lack the other."""
        rows, free = list(told), {place: each[-1] for place, each in enumerate(histories)}
        events = _Events(histories)

        def near(row: Terms) -> Iterable[int]:
            for place, days in events.once_near(row, _MOVED_DAYS):
                is_own_list = self.is_whole and histories[place][-1].source is self.source
                if is_own_list or days <= _NEAR_DAYS:
                    yield place

        for fitting in (events.standing_as, events.once_as, near, events.standing_on_day_of):
            unpaired = []
            for row in rows:
                place = min(filter(free.__contains__, fitting(row)), default=None)
                if place is None:
                    unpaired.append(row)
                else:
                    yield row, free.pop(place)
            rows = unpaired
        yield from ((row, None) for row in rows)
        yield from ((None, held) for held in free.values())


class _Events:
    """Finds the events that a row may be. Each is known by its place among the histories."""

    def __init__(self, histories: Sequence[History]) -> None:
        self._standing: defaultdict[date, dict[int, object]] = defaultdict(dict)
        # By the worth of any version, and then by its day as an ordinal.
        self._versions: defaultdict[object, dict[int, list[int]]] = defaultdict(dict)
        for place, history in enumerate(histories):
            for terms in map(Terms.of, history):
                self._versions[terms.worth].setdefault(terms.day.toordinal(), []).append(place)
            if not (last := history[-1]).is_cancelled:
                self._standing[last.day][place] = Terms.of(last).worth

    def standing_as(self, row: Terms) -> Iterable[int]:
        standing, worth = self._standing[row.day], row.worth
        return (place for place in self.once_as(row) if standing.get(place) == worth)

    def standing_on_day_of(self, row: Terms) -> Iterable[int]:
        return self._standing[row.day]

    def once_as(self, row: Terms) -> Iterable[int]:
        return (place for place, _ in self.once_near(row, 0))

    def once_near(self, row: Terms, days: int) -> Iterator[tuple[int, int]]:
        """Those with a version of its worth within so many days, and how far off that is."""
        by_day, day = self._versions[row.worth], row.day.toordinal()
        for gap in range(-days, days + 1) if by_day else ():
            for place in by_day.get(day + gap, ()):
                yield place, abs(gap)


def is_same(one: Terms, other: Terms) -> bool:
    return one.day == other.day and one.worth == other.worth
