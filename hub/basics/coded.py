"""Rows turned into columns, so that work is done once for each distinct value, or by NumPy."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy

from hub.basics.vectors import Vector, sequence, vector

# The places of some rows, and their cells by key.
Part = tuple[Sequence[int], Mapping[str, Sequence[Any]]]


@dataclass(frozen=True, eq=False)
class Coded:
    """A column whose row 7 has `values[codes[7]]`. The first of the values is always None."""

    codes: Vector
    values: Sequence[Any]

    def __getitem__(self, place: int) -> Any:
        return self.values[self.codes[place]]

    def at(self, places: Vector) -> list[Any]:
        return list(map(self.values.__getitem__, sequence(self.codes[places])))

    def taken(self, places: Vector) -> "Coded":
        return Coded(self.codes[places], self.values)


def by_shape(rows: Sequence[Mapping[str, Any]]) -> Iterator[Part]:
    """One part for all the rows that have the same keys."""
    alike = defaultdict(list)
    for place, keys in enumerate(map(tuple, rows)):
        alike[keys].append(place)
    for keys, places in alike.items():
        columns = zip(*[rows[each].values() for each in places], strict=True)
        yield places, dict(zip(keys, columns, strict=True))


def coded_columns(parts: Iterable[Part], size: int) -> dict[str, Coded]:
    """A row has None where no part gives it a cell. A key that has nothing else is left out."""
    joined: defaultdict[str, tuple[list[Vector], list[Any]]] = defaultdict(lambda: ([], []))
    for places, columns in parts:
        where = vector(places)
        for key, cells in columns.items():
            joined[key][0].append(where)
            joined[key][1].extend(cells)
    coded = {key: coded_column(numpy.concatenate(at), e, size) for key, (at, e) in joined.items()}
    return {key: column for key, column in coded.items() if len(column.values) > 1}


def coded_column(places: Vector, cells: Sequence[Any], size: int) -> Coded:
    numbers: dict[Any, int] = defaultdict(count(1).__next__, {None: 0})
    codes = numpy.zeros(size, numpy.int32)
    if cells and cells[0] is cells[-1] and cells.count(cells[0]) == len(cells):
        codes[places] = numbers[cells[0]]
    else:
        codes[places] = vector(map(numbers.__getitem__, cells))
    return Coded(codes, list(numbers))
