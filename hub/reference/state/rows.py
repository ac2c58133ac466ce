"""Versions that are picked out of their columns, with no object made of any until it is wanted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise, repeat
from typing import Any, NamedTuple, TypeVar, overload

from hub.reference.model.fields import Values
from hub.reference.state.columns import Columns

R = TypeVar("R")


class Rows(NamedTuple):
    """Some rows of one table of versions."""

    columns: Columns
    numbers: Sequence[int]

    def values(self, key: str) -> list[Any]:
        return self.columns[key].at(self.numbers)

    def ids(self) -> list[int]:
        return list(map(self.columns.ids.__getitem__, self.numbers))

    def ids_from_to(self) -> tuple[int, int]:
        return self.columns.ids[self.numbers[0]], self.columns.ids[self.numbers[-1]]

    def having(self, key: str, condition: Callable[[Any], object]) -> "Rows":
        return Rows(self.columns, self.columns[key].having(condition, self.numbers))

    def venues(self) -> list[str]:
        """Those that any row of the table is listed on."""
        keys = (key for key in self.columns.arrays if key.endswith(".trading.status"))
        return [key.partition(".")[0] for key in keys]


@dataclass(frozen=True)
class Records(Sequence[R]):
    """Securities or issuers in some order. An answer can be written straight from their rows."""

    groups: Sequence[Rows]
    # For each record, its place among the groups' rows, taken end to end.
    order: Sequence[int]
    make: Callable[[Values], R]

    @classmethod
    def of(
        cls, groups: Sequence[Rows], make: Callable[[Values], R], ids: Sequence[int] | None = None
    ) -> "Records[R]":
        """Those with the ids, in their order. Without them, all by id."""
        groups = [each for each in groups if each.numbers]
        if ids is None and all(
            a.ids_from_to()[1] < b.ids_from_to()[0] for a, b in pairwise(groups)
        ):
            return cls(groups, range(sum(len(each.numbers) for each in groups)), make)
        held = list(chain.from_iterable(each.ids() for each in groups))
        places = dict(zip(held, range(len(held)), strict=True))
        return cls(
            groups, [places[n] for n in (sorted(held) if ids is None else ids) if n in places], make
        )

    def __len__(self) -> int:
        return len(self.order)

    @overload
    def __getitem__(self, index: int) -> R: ...

    @overload
    def __getitem__(self, index: slice) -> "Records[R]": ...

    def __getitem__(self, index: int | slice) -> "R | Records[R]":
        if isinstance(index, slice):
            return Records(self.groups, self.order[index], self.make)
        columns, row = self._place(index)
        return self.make(columns.row(row))

    def __iter__(self) -> Iterator[R]:
        places = [place for c, rows in self.groups for place in zip(repeat(c), rows)]
        return (self.make(columns.row(row)) for columns, row in map(places.__getitem__, self.order))

    def id_at(self, index: int) -> int:
        columns, row = self._place(index)
        return columns.ids[row]

    def _place(self, index: int) -> tuple[Columns, int]:
        place = self.order[index]
        for columns, rows in self.groups:
            if place < len(rows):
                return columns, rows[place]
            place -= len(rows)
        raise IndexError(index)
