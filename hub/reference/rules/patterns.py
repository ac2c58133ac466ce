"""Applies a rule to many rows at the cost of a few.

The rules copy most values without looking at them. So a rule is given one row in which each value
is a `Placeholder`, and its result, placeholders and all, holds for every row. If it does look at
one, the rows are split by that value, and each part is tried again.

Of a million listed shares, all those with one category and country are so folded once.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum
from functools import cached_property
from typing import Any, Generic, NoReturn, TypeVar

import numpy

from hub.basics.coded import Coded
from hub.basics.vectors import Vector, vector
from hub.reference.model.fields import Values

T = TypeVar("T")


class _LookedAt(Exception):
    def __init__(self, key: str) -> None:
        self.key = key


class Placeholder:
    """Stands for each row's own value of a key, which is not None."""

    __slots__ = ("_is_true", "key")

    def __init__(self, key: str, is_true: bool) -> None:
        self.key, self._is_true = key, is_true

    def _look(self, *_: object) -> NoReturn:
        raise _LookedAt(self.key)

    def __eq__(self, other: object) -> bool:
        return other is self or (other is not None and self._look())

    def __bool__(self) -> bool:
        return self._is_true or self._look()

    __hash__ = __getattr__ = __str__ = __format__ = __index__ = __len__ = __iter__ = _look
    __lt__ = __le__ = __gt__ = __ge__ = __contains__ = __getitem__ = __neg__ = __abs__ = _look
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = (
        _look
    )


def take_one_by_one(unique: object) -> None:
    """For a rule that cannot serve several rows at once. The value must differ in every row."""
    hash(unique)


@dataclass(frozen=True, eq=False)
class Alike:
    """Some rows of a table, which have values for the same keys."""

    table: Mapping[str, Coded]
    places: Vector
    # The keys whose values are the same in all.
    equal: tuple[str, ...]
    # The dates that stand in the same order in all, among themselves and the rule's own days.
    ordered: tuple[str, ...] = ()

    def source_of(self, value: object) -> str | None:
        """The key that this part of the rule's result is copied from. None if it is a constant."""
        if isinstance(value, Placeholder):
            return value.key
        return self._keys_of_dates.get(value) if isinstance(value, date) else None

    def cells(self, value: object) -> Sequence[Any]:
        """For each row, what this part of the rule's result comes to."""
        key = self.source_of(value)
        return self.table[key].at(self.places) if key else [value] * len(self.places)

    @cached_property
    def _keys_of_dates(self) -> dict[date, str]:
        return {self.table[key][self.places[0]]: key for key in self.ordered}

    def first_row(self) -> Values:
        place = int(self.places[0])
        return {key: cell for key, each in self.table.items() if (cell := each[place]) is not None}

    def sample(self) -> Values:
        return {
            key: cell
            if key in self.equal or key in self.ordered
            else Placeholder(key, isinstance(cell, str | date) or key.endswith("id"))
            for key, cell in self.first_row().items()
        }

    def split(self, marks: Iterable[Vector]) -> Iterator["Alike"]:
        """Into those that have all marks in common. The rows of each stay in order."""
        telling = [each for each in marks if each.min() != each.max()]
        if not telling:
            yield self
            return
        order = numpy.lexsort(telling)
        turns = numpy.any([numpy.diff(each[order]) for each in telling], axis=0)
        for places in numpy.split(self.places[order], numpy.flatnonzero(turns) + 1):
            yield replace(self, places=places)


class Patterns(Generic[T]):
    """The rule may compare dates with one another and with `days`, but may work out no new date.

    Each column of the table must be of one type.
    """

    def __init__(
        self, rule: Callable[[Values], T], days: Sequence[date], table: Mapping[str, Coded]
    ) -> None:
        self._rule, self._days, self._table = rule, days, table
        self._day_numbers: dict[str, Vector] = {}

    def apply(self) -> list[tuple[Alike, T]]:
        table = self._table
        # A rule tells these by identity, which no placeholder could notice.
        choices = tuple(k for k, each in table.items() if isinstance(each.values[1], Enum | bool))
        marks = [each.codes if key in choices else each.codes > 0 for key, each in table.items()]
        everything = Alike(table, vector(range(len(marks[0]))), choices)
        return [outcome for each in everything.split(marks) for outcome in self._applied(each)]

    def _applied(self, alike: Alike) -> Iterator[tuple[Alike, T]]:
        if len(alike.places) < _WORTH_A_PATTERN:
            for places in alike.places.reshape(-1, 1):
                yield (alone := Alike(self._table, places, ())), self._rule(alone.first_row())
            return
        try:
            result = self._rule(alike.sample())
        except _LookedAt as looked:
            for each in self._split_by(alike, looked.key):
                yield from self._applied(each)
        else:
            yield alike, result

    def _split_by(self, alike: Alike, key: str) -> Iterator[Alike]:
        column, places = self._table[key], alike.places
        if not isinstance(column.values[1], date):
            return replace(alike, equal=(*alike.equal, key)).split([column.codes[places]])
        own, *others = (self._as_day_numbers(each)[places] for each in (key, *alike.ordered))
        marks = [numpy.sign(own - each) for each in (*others, *map(date.toordinal, self._days))]
        return replace(alike, ordered=(*alike.ordered, key)).split(marks)

    def _as_day_numbers(self, key: str) -> Vector:
        if key not in self._day_numbers:
            column = self._table[key]
            numbers = vector([0, *map(date.toordinal, column.values[1:])])
            self._day_numbers[key] = numbers[column.codes]
        return self._day_numbers[key]


# Fewer rows than this are taken one by one, since a pattern may need several tries.
_WORTH_A_PATTERN = 3
