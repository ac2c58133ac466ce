"""Applies a rule to many rows at the cost of a few.

The rules copy most values without looking at them. So a rule is given one row in which each value
is a `Placeholder`, and its result, placeholders and all, holds for every row. If it does look at
one, the rows are split by that value, and each part is tried again.

Of a million listed shares, all those with one category and country are so folded once.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum
from functools import cached_property
from itertools import repeat
from operator import itemgetter
from typing import Any, Generic, NoReturn, TypeVar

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


@dataclass(frozen=True)
class Alike:
    """Rows that have values for the same keys, held by key."""

    columns: dict[str, Sequence[Any]]
    # Where each stands among all the rows.
    places: Sequence[int]
    # The keys whose values are the same in all.
    equal: tuple[str, ...] = ()
    # The dates that stand in the same order in all, among themselves and the rule's own days.
    ordered: tuple[str, ...] = ()

    def cells(self, value: object) -> Sequence[Any]:
        """For each row, what this part of the rule's result comes to."""
        if isinstance(value, Placeholder):
            return self.columns[value.key]
        if isinstance(value, date) and value in self._keys_of_dates:
            return self.columns[self._keys_of_dates[value]]
        return [value] * len(self.places)

    def varies(self, value: object) -> bool:
        return isinstance(value, Placeholder) or (
            isinstance(value, date) and value in self._keys_of_dates
        )

    @cached_property
    def _keys_of_dates(self) -> dict[date, str]:
        return {self.columns[key][0]: key for key in self.ordered}

    def sample(self) -> Values:
        return {
            key: cells[0]
            if key in self.equal or key in self.ordered
            else Placeholder(key, isinstance(cells[0], str | date) or key.endswith("id"))
            for key, cells in self.columns.items()
        }

    def split(
        self, marks: Iterator[Hashable], equal: Sequence[str], ordered: Sequence[str]
    ) -> Iterator["Alike"]:
        parts = defaultdict(list)
        for index, mark in enumerate(marks):
            parts[mark].append(index)
        for indices in parts.values():
            columns, places = self.columns, self.places
            if len(parts) > 1:
                pick = (
                    itemgetter(*indices)
                    if len(indices) > 1
                    else itemgetter(slice(indices[0], indices[0] + 1))
                )
                columns, places = {key: pick(cells) for key, cells in columns.items()}, pick(places)
            yield Alike(columns, places, (*self.equal, *equal), (*self.ordered, *ordered))


class Patterns(Generic[T]):
    """The rule may compare dates with one another and with `days`, but may work out no new date."""

    def __init__(self, rule: Callable[[Values], T], days: Sequence[date]) -> None:
        self._rule, self._days = rule, days

    def apply(self, rows: Sequence[Values]) -> Iterator[tuple[Alike, T]]:
        by_shape = defaultdict(list)
        for place, row in enumerate(rows):
            by_shape[(*row, *map(type, row.values()))].append(place)
        for places in by_shape.values():
            keys, cells = (
                rows[places[0]],
                zip(*[rows[each].values() for each in places], strict=True),
            )
            columns: dict[str, Sequence[Any]] = {
                k: e for k, e in zip(keys, cells, strict=True) if e[0] is not None
            }
            # A rule tells these by identity, which no placeholder could notice.
            choices = [key for key, each in columns.items() if isinstance(each[0], Enum | bool)]
            marks = zip(repeat(0, len(places)), *map(columns.__getitem__, choices), strict=True)
            for alike in Alike(columns, places).split(marks, choices, ()):
                yield from self._applied(alike)

    def _applied(self, alike: Alike) -> Iterator[tuple[Alike, T]]:
        if len(alike.places) < _WORTH_A_PATTERN:
            for each in alike.split(iter(alike.places), list(alike.columns), ()):
                yield each, self._rule(each.sample())
            return
        try:
            result = self._rule(alike.sample())
        except _LookedAt as looked:
            for each in self._split_by(alike, looked.key):
                yield from self._applied(each)
        else:
            yield alike, result

    def _split_by(self, alike: Alike, key: str) -> Iterator[Alike]:
        cells = alike.columns[key]
        if not isinstance(cells[0], date):
            return alike.split(iter(cells), [key], ())
        others = [*map(alike.columns.__getitem__, alike.ordered), *map(repeat, self._days)]
        marks = [
            map(compare, cells, other) for other in others for compare in (date.__lt__, date.__eq__)
        ]
        return alike.split(zip(*marks, strict=True), (), [key])


# Fewer rows than this are taken one by one, since a pattern may need several tries.
_WORTH_A_PATTERN = 3
