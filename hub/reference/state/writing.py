"""Writes records as JSON straight from their columns, a column at a time."""

from collections.abc import Sequence
from itertools import chain
from operator import attrgetter
from typing import Any

import orjson
import pyarrow
from pyarrow import compute

from hub.basics.selections import (
    Few,
    Piece,
    Selected,
    Selection,
    cells_of,
    joined,
    object_pieces,
    scalar,
    without_last_byte,
)
from hub.basics.vectors import arrow
from hub.reference.rules.boards import board_rank
from hub.reference.state.columns import Column
from hub.reference.state.rows import Rows

# A part is there if it has this value, which has a default.
_OPTIONAL_PARTS = {"issuer": "id", "underlying": "country"}
# With fewer rows than this from each table, Python picks them out sooner than Arrow is called.
_MANY_ROWS = 40
# With so many rows, columns of few values are worth writing together.
_WORTH_COMBINING = 200


class Writing:
    def __init__(self, groups: Sequence[Rows], home_venue: str, records: Sequence[Any]) -> None:
        """`records` are those of the groups, end to end."""
        self._groups, self._home_venue, self._records = groups, home_venue, records
        self._size = sum(len(each.numbers) for each in groups)
        self._numbers, self._taken = [each.numbers for each in groups], None
        if self._size >= _MANY_ROWS * len(groups):
            self._taken = [n if isinstance(n, range) else arrow(n) for _, n in groups]

    def records(self, selection: Selection) -> pyarrow.Array:
        """For each row its JSON, and a comma."""
        return self._joined([*self._object(selection, "", {}), b","])

    def _object(self, selection: Selection, prefix: str, own: dict[str, str]) -> list[Piece]:
        """`own` are the attributes that its place gives it, such as a listing's venue."""

        def value(wanted: Selected) -> list[Piece]:
            if wanted.name in own:
                return [orjson.dumps(own[wanted.name])]
            return self._attribute(wanted, prefix)

        return object_pieces(selection, value)

    def _attribute(self, wanted: Selected, prefix: str) -> list[Piece]:
        key, selection = prefix + wanted.name, wanted.selection
        if wanted.compute:
            owners = self._parts(prefix.removesuffix(".")) if prefix else self._records
            return [wanted.compute(owners) if owners else b"null"]
        if selection is None:
            cells = self._few(key) or self._cells(key)
            return self._unless_null(key, [b'"', cells, b'"']) if wanted.is_id else [cells]
        if wanted.name == "listings":
            venues = {venue for each in self._groups for venue in each.venues()}
            in_order = sorted(venues, key=lambda venue: (venue != self._home_venue, venue))
            return self._list(
                selection, [(f"{e}.", {"venue": e}, [f"{e}.status"]) for e in in_order]
            )
        if wanted.name == "boards":
            keys = {
                k for each in self._groups for k in each.columns.arrays if k.startswith(f"{key}.")
            }
            boards = [
                (f"{key}.{code}.", {"code": code}, [k for k in keys if k.split(".")[2] == code])
                for code in sorted({each.split(".")[2] for each in keys}, key=board_rank)
            ]
            return self._list(selection, boards)
        pieces = self._object(selection, f"{key}.", {})
        if key in _OPTIONAL_PARTS:
            return self._unless_null(f"{key}.{_OPTIONAL_PARTS[key]}", pieces)
        return pieces

    def _parts(self, name: str) -> list[Any]:
        """Of each record, or none at all. Another's stands in for one that will be written null."""
        parts = list(map(attrgetter(name), self._records))
        stand_in = next(filter(None, parts), None)
        return [each or stand_in for each in parts] if stand_in else []

    def _list(
        self, selection: Selection, items: Sequence[tuple[str, dict[str, str], Sequence[str]]]
    ) -> list[Piece]:
        """Each item is a prefix, its own attributes, and the keys that show it to be there."""
        written = []
        for prefix, own, keys in items:
            is_there = pyarrow.scalar(False)
            for key in keys:
                is_there = compute.or_(is_there, self._has(self._cells(key)))
            if self._count(is_there):
                item = self._joined([*self._object(selection, prefix, own), b","])
                written.append(compute.if_else(is_there, item, scalar(b"")))
        if not written:
            return [b"[]"]
        return [b"[", without_last_byte(self._joined(written)), b"]"]

    def _unless_null(self, key: str, pieces: list[Piece]) -> list[Piece]:
        if not any(each.columns[key].has_nulls for each in self._groups):
            return pieces
        is_there = self._has(self._cells(key))
        if (count := self._count(is_there)) in (0, self._size):
            return pieces if count else [b"null"]
        return [compute.if_else(is_there, self._joined(pieces), scalar(b"null"))]

    def _has(self, cells: Piece) -> Any:
        if isinstance(cells, bytes):
            return pyarrow.scalar(cells != b"null")
        return compute.not_equal(cells, scalar(b"null"))

    def _count(self, flags: Any) -> int:
        is_constant = isinstance(flags, pyarrow.Scalar)
        return self._size * flags.as_py() if is_constant else flags.true_count  # type: ignore[no-any-return]

    def _few(self, key: str) -> Few | None:
        if self._taken and len(self._groups) == 1 and self._size >= _WORTH_COMBINING:
            return self._groups[0].columns[key].few_at(self._taken[0])
        return None

    def _cells(self, key: str) -> Piece:
        columns = [each.columns[key] for each in self._groups]
        if len(constants := {each.constant for each in columns}) == 1 and None not in constants:
            return constants.pop()
        if self._taken is None:
            cells = map(Column.json_at, columns, self._numbers)
            return cells_of(chain.from_iterable(cells))
        arrays = [each.json_array(rows) for each, rows in zip(columns, self._taken, strict=True)]
        return arrays[0] if len(arrays) == 1 else pyarrow.concat_arrays(arrays)

    def _joined(self, pieces: Sequence[Piece]) -> pyarrow.Array:
        return joined(pieces, self._size)
