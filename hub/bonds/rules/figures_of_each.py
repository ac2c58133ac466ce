"""The figures of a list of securities, by column. An object is made only if it is asked for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from decimal import Decimal
from functools import cached_property, lru_cache, partial
from typing import Any, TypeAlias

import numpy
import orjson
import pyarrow
from pyarrow import compute

from hub.basics.money import plain
from hub.basics.selections import ByColumn, Selection, cells_of, joined, object_pieces, scalar
from hub.basics.vectors import Vector
from hub.bonds.rules.figures import Figures
from hub.bonds.rules.settlement import Attribute, Settlement, Settling

_json = partial(orjson.dumps, default=lru_cache(maxsize=256)(plain))


def _json_of(name: str, settlement: Settlement) -> bytes:
    return _json(settlement.figures and getattr(settlement.figures, name))


_IS_BOND = Attribute(pyarrow.bool_(), lambda each: each.figures is not None)
_JSON = {e.name: Attribute(pyarrow.binary(), partial(_json_of, e.name)) for e in fields(Figures)}


class Rounded:
    """A column that was found in floats, as whole units of its last place."""

    def __init__(self, units: Vector, is_found: Vector, places: int) -> None:
        """With no places they are ints. Past 6, Arrow would write some with an exponent."""
        self._units, self._is_found = numpy.zeros(len(is_found), numpy.int64), is_found
        self._units[is_found], self._places = units, places

    def __iter__(self) -> Iterator[Decimal | int | None]:
        for units, is_found in zip(self._units.tolist(), self._is_found.tolist(), strict=True):
            number = Decimal(units).scaleb(-self._places) if self._places else units
            yield number if is_found else None

    def json(self) -> pyarrow.Array:
        # A decimal of 64 bits is held as just these units.
        numbers = pyarrow.array(self._units).view(pyarrow.decimal64(18, self._places))
        digits = numbers.cast(pyarrow.string())
        if not self._places:
            return _or_null(self._is_found, digits.view(pyarrow.binary()))
        digits = compute.ascii_rtrim(compute.ascii_rtrim(digits, "0"), ".").view(pyarrow.binary())
        return _or_null(self._is_found, joined([b'"', digits, b'"'], len(digits)))


# By their names in `Figures`, the columns that depend on what was asked.
Given: TypeAlias = Mapping[str, Sequence[Any] | Rounded]


class FiguresOfEach(ByColumn):
    """Read as a list, it has None for a security that is no bond."""

    def __init__(self, bonds: Settling, own: Given) -> None:
        self._bonds, self._own = bonds, own

    def __iter__(self) -> Iterator[Figures | None]:
        return iter(self._objects)

    def __getitem__(self, place: int) -> Figures | None:
        return self._objects[place]

    @cached_property
    def _objects(self) -> list[Figures | None]:
        shared = self._bonds.figures()
        columns = [
            self._own.get(name) or [each and getattr(each, name) for each in shared]
            for name in _JSON
        ]
        return [each and own for each, own in zip(shared, map(Figures, *columns), strict=True)]

    def each_written(self, selection: Selection) -> pyarrow.Array:
        pieces = object_pieces(selection, lambda wanted: [self._cells(wanted.name)])
        is_bond = self._bonds.column(_IS_BOND).to_numpy(zero_copy_only=False)
        return _or_null(is_bond, joined(pieces, len(self._bonds)))

    def _cells(self, name: str) -> pyarrow.Array:
        if (own := self._own.get(name)) is not None:
            return own.json() if isinstance(own, Rounded) else cells_of(map(_json, own))
        if name in _JSON:
            return self._bonds.column(_JSON[name])
        return cells_of(_json(each and getattr(each, name)) for each in self._objects)


def _or_null(is_there: Vector, cells: pyarrow.Array) -> pyarrow.Array:
    return cells if is_there.all() else compute.if_else(is_there, cells, scalar(b"null"))
