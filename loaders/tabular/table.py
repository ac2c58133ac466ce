"""The one table reader: it finds the header of a known layout, and hands over tidy rows."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import TypeVar

from hub.basics.errors import InvalidInput, LimitExceeded, Refusal
from hub.basics.text import skeleton, tidy
from loaders.tabular.cells import Dates, Numbers
from loaders.tabular.decoding import CUT_OFF, decode
from loaders.tabular.delimited import DELIMITERS, Record, split, with_plain_line_ends

T = TypeVar("T")

MAX_CELL_LENGTH = 32_767
MAX_ROWS = 1_000_000
MAX_LINES_ABOVE_HEADER = 50
_HEADER_SEARCH_LENGTH = 256 * 1024
_NO_VALUE = {"null", "n/a", "#n/a", "#н/д", "nan", "none", "-", "–", "—"}
_TEXT_FORMULA = re.compile(r'="(.*)"')


@dataclass(frozen=True)
class Layout:
    name: str
    required: Sequence[str]
    optional: Sequence[str] = ()


@dataclass(slots=True)
class Row:
    line: int
    # By the layout's own names. A column that the file lacks has no key.
    cells: dict[str, str]

    def text(self, column: str, parse: Callable[[str], T]) -> T | None:
        """For names and symbols, where `NULL` or `NA` is as good a value as any."""
        cell = self.cells.get(column)
        try:
            if cell and "\ufffd" in cell:
                raise InvalidInput("A character was lost when the file was saved.")
            return parse(cell) if cell else None
        except Refusal as refusal:
            raise InvalidInput(refusal.message, column) from refusal

    def value(self, column: str, parse: Callable[[str], T]) -> T | None:
        """None for a blank cell, and for the words that exports write in place of one."""
        return None if self.cells.get(column, "").lower() in _NO_VALUE else self.text(column, parse)

    def required(self, column: str, parse: Callable[[str], T]) -> T:
        value = self.text(column, parse)
        if value is None:
            raise InvalidInput("It must not be blank.", column)
        return value


@dataclass(slots=True)
class Misfit:
    """A record whose cells do not line up with the header."""

    line: int
    reason: str
    fragments: list[str]


@dataclass
class Table:
    layout: Layout
    delimiter: str
    rows: list[Row] = field(default_factory=list)
    misfits: list[Misfit] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The last line, if no line end follows it: a fault there means that the file is cut off.
    open_last_line: int | None = None
    # The layout's name for the file's last column, if it is one that the layout reads.
    last_column: str | None = None

    def numbers(self, *columns: str) -> Numbers:
        return Numbers(self._distinct(columns), "," if self.delimiter == ";" else None)

    def dates(self, *columns: str) -> Dates:
        return Dates(self._distinct(columns))

    def refuse_if_cut_at(self, line: int) -> None:
        if line == self.open_last_line:
            raise InvalidInput(CUT_OFF.format(where=f"in the middle of line {line}"))

    def _distinct(self, columns: Iterable[str]) -> set[str]:
        return {row.cells.get(column, "") for column in columns for row in self.rows}


def read_table(data: bytes, layouts: Sequence[Layout]) -> Table:
    text = with_plain_line_ends(decode(data))
    if not text.strip():
        raise InvalidInput("The file is empty.")
    if text.count("\n") > MAX_ROWS:
        raise LimitExceeded(f"The file has over {MAX_ROWS:,} lines.")
    layout, delimiter, header = _find_header(text, layouts)
    body = "\n" * (header.line - 1) + text.split("\n", header.line - 1)[-1]
    lines = split(body, delimiter, len(header.cells))
    records = [each for each in lines if any(map(str.strip, each.cells))][1:]
    table = Table(layout, delimiter)
    if records and not text.rstrip(" ").endswith("\n"):
        table.open_last_line = records[-1].line
    while records and _is_footer(records[-1]):
        table.notes.insert(0, f"Line {records.pop().line} was taken for a footer, and skipped.")
    _fill(table, header, records)
    if not table.rows and not table.misfits:
        raise InvalidInput(f"The file has the header of {layout.name}, but no rows.")
    return table


def _find_header(text: str, layouts: Sequence[Layout]) -> tuple[Layout, str, Record]:
    nearest: tuple[int, Layout, list[str]] | None = None
    for delimiter, record in _header_candidates(text):
        names = set(map(skeleton, record.cells))
        for layout in layouts:
            lacking = [column for column in layout.required if skeleton(column) not in names]
            if not lacking:
                return layout, delimiter, record
            present = len(layout.required) - len(lacking)
            if present > len(lacking) and (nearest is None or present > nearest[0]):
                nearest = present, layout, lacking
    if nearest:
        _, layout, lacking = nearest
        raise InvalidInput(f"The file looks like {layout.name}, but lacks {', '.join(lacking)}.")
    known = ", ".join(layout.name for layout in layouts)
    raise InvalidInput(f"The file's layout is unknown. The hub reads: {known}.")


def _header_candidates(text: str) -> Iterator[tuple[str, Record]]:
    lines = text[:_HEADER_SEARCH_LENGTH].split("\n")
    for number, line in enumerate(islice(lines, MAX_LINES_ABOVE_HEADER + 1), 1):
        for delimiter in DELIMITERS:
            if delimiter in line and line.count('"') % 2 == 0:
                yield delimiter, Record(number, next(split(line, delimiter)).cells)


def _is_footer(record: Record) -> bool:
    filled = [cell.strip() for cell in record.cells if cell.strip()]
    return len(filled) <= 2 and not filled[0].strip('"').isdigit()


def _fill(table: Table, header: Record, records: Iterable[Record]) -> None:
    positions = _positions(table.layout, header)
    width = max(index for index, name in enumerate(header.cells) if name.strip()) + 1
    # Spreadsheets drop blank cells from the end of a row. That is harmless past the columns read.
    needed = max(positions.values()) + 1
    table.last_column = next((name for name, i in positions.items() if i == width - 1), None)
    tidied = cache(_tidy_cell)
    for line, cells in records:
        if max(map(len, cells)) > MAX_CELL_LENGTH:
            raise LimitExceeded(f"Line {line} has a cell of over {MAX_CELL_LENGTH:,} characters.")
        if len(cells) < width:
            table.refuse_if_cut_at(line)
        if len(cells) < needed or any(map(str.strip, cells[len(header.cells) :])):
            reason = f"It has {len(cells)} cells, and the header has {len(header.cells)}."
            fragments = re.split(f"[{DELIMITERS}\n]", ";".join(cells))
            table.misfits.append(Misfit(line, reason, list(filter(None, map(tidy, fragments)))))
        elif cells != header.cells:
            table.rows.append(Row(line, {name: tidied(cells[i]) for name, i in positions.items()}))


def _positions(layout: Layout, header: Record) -> dict[str, int]:
    names = [skeleton(cell) for cell in header.cells]
    positions = {}
    for column in (*layout.required, *layout.optional):
        if names.count(skeleton(column)) > 1:
            raise InvalidInput(f"The header has the column {column} twice. Remove one.")
        if skeleton(column) in names:
            positions[column] = names.index(skeleton(column))
    return positions


def _tidy_cell(cell: str) -> str:
    cell = tidy(cell)
    formula = _TEXT_FORMULA.fullmatch(cell)
    return formula[1] if formula else cell
