"""What every table of securities needs: checked cells, and rows turned into entries."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from stdnum import isin as isins

from hub.basics.bulk import drained
from hub.basics.errors import InvalidInput, shown
from hub.basics.text import fold
from hub.reference.loading.files import Entry, OnProgress, Rejection, SourceFile
from hub.reference.model.fields import Values, field_at
from hub.reference.vocabulary import SecurityKind, Subject
from loaders.parsing.tabular.cells import is_placeholder
from loaders.parsing.tabular.table import Row, Table

T = TypeVar("T")
Parser = Callable[[str], Any]


def checking(key: str, read: Parser = str, subject: Subject = Subject.SECURITY) -> Parser:
    """Reads a cell, and gives the field's canonical value. Most cells repeat, so it remembers."""
    check = field_at(subject, key).check

    @lru_cache(maxsize=4096, typed=True)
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
            (column, key, checking(key, read, subject))
            for column, key, read in columns
            if column in table.columns
        ]

    def values(self, row: Row) -> Values:
        if self._dropped is None:
            return {key: row.value(column, parse) for column, key, parse in self._columns}
        values = {}
        for column, key, parse in self._columns:
            try:
                values[key] = row.value(column, parse)
            except InvalidInput as fault:
                self._dropped.append(Rejection(row.line, fault.field, fault.message))
        return values


def with_initial_face_value(security: Values) -> Values:
    """A venue's list gives a bond's face value at issue, whatever has been repaid since."""
    if security["kind"] is SecurityKind.BOND and "face_value" in security:
        security["initial_face_value"], security["face_value"] = security["face_value"], None
    return security


def add_entries(
    file: SourceFile,
    table: Table,
    entry_of: Callable[[Row], Entry],
    identifying: Sequence[str],
    issuer_column: str,
    on_progress: OnProgress,
) -> SourceFile:
    """Uses up the table's rows.

    `identifying` are the columns that could name a rejected row's security, the ISIN's first.
    """
    file.notes += table.notes
    file.rejections += [Rejection(m.line, None, m.reason, m.fragments) for m in table.misfits]
    count = len(table.rows)
    for done, row in enumerate(drained(table.rows)):
        on_progress("Reading", done, count)
        try:
            file.entries.append(entry_of(row))
        except InvalidInput as fault:
            if fault.field == table.last_column:
                table.refuse_if_cut_at(row.line)
            names = [row.cells.get(column, "") for column in identifying]
            issuer = None if isins.is_valid(names[0]) else row.cells.get(issuer_column)
            file.rejections.append(Rejection(row.line, fault.field, fault.message, names, issuer))
    return file
