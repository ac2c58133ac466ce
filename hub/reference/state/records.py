"""A list of securities or issuers that makes an object only of those that are looked at."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, pairwise, repeat
from typing import Any, TypeVar, overload

import pyarrow

from hub.basics.selections import (
    Selection,
    SelfWriting,
    WrittenList,
    cells_of,
    without_last_byte,
    written_list,
)
from hub.basics.vectors import arrow, end_to_end, take, vector
from hub.reference.state.columns import Columns
from hub.reference.state.flat_records import record_of
from hub.reference.state.rows import Rows
from hub.reference.state.writing import Writing
from hub.reference.vocabulary import Subject

R = TypeVar("R")


class _Source:
    """The rows behind a list and all its slices."""

    def __init__(
        self, subject: Subject, groups: Sequence[Rows], order: Sequence[int], home_venue: str
    ) -> None:
        # For each record, its place among the groups' rows, taken end to end.
        self._order = order
        self._subject, self._groups, self._home_venue = subject, groups, home_venue

    @cached_property
    def _places(self) -> list[tuple[Columns, int]]:
        places = [place for columns, rows in self._groups for place in zip(repeat(columns), rows)]
        return list(map(places.__getitem__, self._order))

    def record(self, index: int) -> Any:
        columns, row = self._places[index]
        return record_of(self._subject, columns.row(row), self._home_venue)

    def id_at(self, index: int) -> int:
        columns, row = self._places[index]
        return columns.ids[row]

    def ids(self) -> list[int]:
        by_place = [each for rows in self._groups for each in rows.ids()]
        return list(map(by_place.__getitem__, self._order))

    def json(self, selection: Selection) -> pyarrow.Array:
        """Each record's, with a comma after it."""
        places = range(sum(len(each.numbers) for each in self._groups))
        by_place = Records[Any](
            _Source(self._subject, self._groups, places, self._home_venue), places
        )
        records = Writing(self._groups, self._home_venue, by_place).records(selection)
        return records if isinstance(self._order, range) else take(records, arrow(self._order))


class Records(Sequence[R], SelfWriting):
    __slots__ = ("_source", "_span")

    def __init__(self, source: _Source, span: range) -> None:
        self._source, self._span = source, span

    @classmethod
    def of(
        cls,
        subject: Subject,
        groups: Sequence[Rows],
        home_venue: str,
        ids: Sequence[int] | None = None,
    ) -> "Records[Any]":
        """Those that have these ids, in that order. Without ids, all of them by id."""
        groups = [each for each in groups if each.numbers]
        order: Sequence[int] = range(sum(len(each.numbers) for each in groups))
        if ids is not None or any(a.last_id > b.first_id for a, b in pairwise(groups)):
            held = list(chain.from_iterable(each.ids() for each in groups))
            # A shelf gives its rows in the order asked for.
            if held != (wanted := sorted(held) if ids is None else list(ids)):
                places = dict(zip(held, order, strict=True))
                order = [places[each] for each in wanted if each in places]
        return cls(_Source(subject, groups, order, home_venue), range(len(order)))

    def __len__(self) -> int:
        return len(self._span)

    @overload
    def __getitem__(self, index: int) -> R: ...

    @overload
    def __getitem__(self, index: slice) -> "Records[R]": ...

    def __getitem__(self, index: int | slice) -> Any:
        """A slice may have no step."""
        if isinstance(index, slice):
            return Records(self._source, self._span[index])
        return self._source.record(self._span[index])

    def __iter__(self) -> Iterator[R]:
        return map(self._source.record, self._span)

    def id_at(self, index: int) -> int:
        return self._source.id_at(self._span[index])

    def ids(self) -> Sequence[int]:
        return self._source.ids()[self._span.start : self._span.stop]

    def written(self, selection: Selection) -> WrittenList:
        return written_list(self._json(selection))

    def written_runs(self, selection: Selection, bounds: Sequence[int]) -> pyarrow.Array:
        """For each run between two bounds, its records' JSON with commas between them."""
        if not self._span:
            return cells_of([b""] * (len(bounds) - 1))
        starts, text = end_to_end(self._json(selection))
        buffers = [None, pyarrow.py_buffer(starts[vector(bounds)]), pyarrow.py_buffer(text)]
        runs = pyarrow.Array.from_buffers(pyarrow.binary(), len(bounds) - 1, buffers)
        return without_last_byte(runs)

    def _json(self, selection: Selection) -> pyarrow.Array:
        if not self._span:
            return cells_of(())
        return self._source.json(selection).slice(self._span.start, len(self._span))


def ids_of(records: Sequence[Any]) -> Sequence[int]:
    return records.ids() if isinstance(records, Records) else [each.id for each in records]
