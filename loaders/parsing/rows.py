"""What every table of securities needs: checked cells, and rows turned into entries."""

from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from importlib.metadata import version
from itertools import islice, repeat
from typing import Any, TypeVar

import pyarrow
from stdnum import isin as isins
from xxhash import xxh3_64_intdigest

from hub.basics.bulk import let_go
from hub.basics.errors import InvalidInput, shown
from hub.basics.text import fold
from hub.basics.vectors import arrow
from hub.reference.loading.files import Entry, OnProgress, Rejection, SourceFile
from hub.reference.model.fields import Values, field_at
from hub.reference.vocabulary import SecurityKind, Subject
from loaders.parsing.tabular.batches import Batch, Faults
from loaders.parsing.tabular.cells import Exact, is_placeholder
from loaders.parsing.tabular.table import Row, Table, cell_reader

T = TypeVar("T")
Parser = Callable[[str], Any]
_ROWS_IN_A_BATCH = 512


def checking(key: str, read: Parser = str, subject: Subject = Subject.SECURITY) -> Parser:
    """Reads a cell, and gives the field's canonical value. Most cells repeat, so it remembers."""
    return lru_cache(maxsize=4096, typed=True)(_checked(key, read, subject))


def _checked(key: str, read: Parser, subject: Subject) -> Parser:
    check = field_at(subject, key).check

    def parse(cell: str) -> Any:
        value = read(cell)
        return check(value) if check and value is not None else value

    return parse


def one_of(choices: Mapping[str, T], cell: str) -> T:
    if fold(cell) not in choices:
        raise InvalidInput(f"{shown(cell)} is not one of: {', '.join(choices)}.")
    return choices[fold(cell)]


def unless_placeholder(cell: str) -> str | None:
    return None if is_placeholder(cell) else cell


class Columns:
    """Columns that give one field each. One that the file lacks gives no key."""

    def __init__(
        self,
        table: Table,
        columns: Iterable[tuple[str, str, Parser]],
        subject: Subject = Subject.SECURITY,
        dropped: list[Rejection] | None = None,
    ) -> None:
        """With `dropped`, a bad cell is noted there and costs its row nothing."""
        self._dropped = dropped
        self._columns = [
            (column, key, cell_reader(column, _checked(key, read, subject)))
            for column, key, read in columns
            if column in table.columns
        ]

    def values(self, row: Row) -> Values:
        if self._dropped is None:
            cells = row.cells
            return {key: read(cells[column]) for column, key, read in self._columns}
        values = {}
        for column, key, read in self._columns:
            try:
                values[key] = read(row.cells[column])
            except InvalidInput as fault:
                self._dropped.append(Rejection(row.line, fault.field, fault.message))
        return values

    def add_values(self, batch: Batch, rows: Sequence[Values]) -> None:
        """Adds the `values` of each of the batch's rows. None is noted of one that has a fault."""
        for column, key, read in self._columns:
            if self._dropped is None:
                add_column(rows, key, batch.map(read, batch.cells(column)))
                continue
            faults: Faults = {}
            add_column(rows, key, batch.map(read, batch.cells(column), faults=faults))
            for place in faults.keys() - batch.faults.keys():
                del rows[place][key]
                fault = faults[place]
                self._dropped.append(Rejection(batch.lines[place], fault.field, fault.message))


def add_column(rows: Sequence[Values], key: str, values: Sequence[Any]) -> None:
    for row, value in zip(rows, values, strict=True):
        row[key] = value


def with_initial_face_value(security: Values) -> Values:
    """A venue's list gives a bond's face value at issue, whatever has been repaid since."""
    if security["kind"] is SecurityKind.BOND and "face_value" in security:
        security["initial_face_value"], security["face_value"] = security["face_value"], None
    return security


def rejected_misfits(table: Table) -> list[Rejection]:
    return [Rejection(each.line, None, each.reason, each.fragments) for each in table.misfits]


def add_entries(
    file: SourceFile,
    table: Table,
    entry_of: Callable[[Row], Entry],
    identifying: Sequence[str],
    issuer_column: str,
    on_progress: OnProgress,
    rows: Sequence[Row] | None = None,
) -> SourceFile:
    """Leaves the table's rows for the load to read, which passes over those that it knows.

    So `entry_of` may go by nothing but the row's own cells and the table's `numbers` and `dates`.
    A format whose entries depend on more gives its `rows`, and those are all read at once.

    `identifying` are the columns that could name a rejected row's security, the ISIN's first.
    """

    def entries_of(batch: Batch) -> list[Entry]:
        return batch.map(entry_of, batch.rows())

    reader = _TableRows(file, table, entries_of, identifying, issuer_column, on_progress)
    if rows is None:
        file.unread = reader
        return file
    for done, row in enumerate(rows):
        on_progress("Reading", done, len(rows))
        try:
            file.entries.append(entry_of(row))
        except InvalidInput as fault:
            reader.reject(row, fault)
    return file


def add_batches(
    file: SourceFile,
    table: Table,
    entries_of: Callable[[Batch], Sequence[Entry]],
    identifying: Sequence[str],
    issuer_column: str,
    on_progress: OnProgress,
) -> SourceFile:
    """As `add_entries`, for a format that reads by column. A bad row's entry is ignored."""
    file.unread = _TableRows(file, table, entries_of, identifying, issuer_column, on_progress)
    return file


@dataclass
class _TableRows:
    file: SourceFile
    table: Table
    entries_of: Callable[[Batch], Sequence[Entry]]
    identifying: Sequence[str]
    issuer_column: str
    on_progress: OnProgress

    def __post_init__(self) -> None:
        misfits = self.table.misfits
        self.file.notes += self.table.notes
        self.file.rejections += [Rejection(m.line, None, m.reason, m.fragments) for m in misfits]

    def __len__(self) -> int:
        return len(self.table.lines)

    def digests(self) -> pyarrow.Array:
        return arrow(memoryview(self._digests), "uint64")

    @cached_property
    def _digests(self) -> "array[int]":
        table, digests = self.table, array("Q")
        # Another release may read the same cells otherwise.
        about = _release(), table.layout.name, list(table.cells), table.conventions
        seed = xxh3_64_intdigest(ascii(about).encode())
        # No tidy cell has this separator. In a typed table, a cell's type counts too.
        columns = (e if table.delimiter else map(_with_type, e) for e in table.cells.values())
        texts = map("\x1f".join, zip(*columns, strict=True))
        encoded = map(str.encode, texts, repeat("utf-8"), repeat("surrogatepass"))
        every = map(xxh3_64_intdigest, encoded, repeat(seed))
        # A few at a time, so that other threads run in between.
        while some := list(islice(every, _ROWS_IN_A_BATCH)):
            digests.fromlist(some)
        return digests

    def read(self, indices: Sequence[int]) -> None:
        digests, entries = self._digests, self.file.entries
        for start in range(0, len(indices), _ROWS_IN_A_BATCH):
            self.on_progress("Reading", start, len(indices))
            batch = Batch(self.table, some := indices[start : start + _ROWS_IN_A_BATCH])
            for place, entry in enumerate(self.entries_of(batch)):
                if place in batch.faults:
                    self.reject(batch.row(place), batch.faults[place])
                else:
                    entry.digest = digests[some[place]]
                    entries.append(entry)

    def close(self) -> None:
        let_go(*self.table.cells.values(), self.table.lines)

    def reject(self, row: Row, fault: InvalidInput) -> None:
        table, column = self.table, fault.field
        if column == table.last_column:
            table.refuse_if_cut_at(row.line)
        names = [row.cells.get(each, "") for each in self.identifying]
        issuer = None if isins.is_valid(names[0]) else row.cells.get(self.issuer_column)
        if self.file.columns:
            # The headings were interpreted, and it is the file's own that its author knows.
            column = table.headings.get(column or "", column)
        self.file.rejections.append(Rejection(row.line, column, fault.message, names, issuer))


def _with_type(cell: str) -> str:
    return f"{isinstance(cell, Exact):d}{cell}"


@cache
def _release() -> str:
    return version("refhub")
