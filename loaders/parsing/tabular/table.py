"""A table of a known layout, as tidy rows."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, KeysView, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import chain, compress, filterfalse, groupby, islice, repeat, tee
from operator import itemgetter
from typing import Any, TypeVar

import numpy

from hub.basics.ahead import worked_ahead
from hub.basics.errors import InvalidInput, LimitExceeded, Refusal, shown
from hub.basics.identifiers import ISIN_SHAPE
from hub.basics.text import are_tidy, tidy
from loaders.parsing.tabular.cells import (
    Dates,
    Exact,
    Numbers,
    refuse_if_an_error,
    refuse_if_made_a_number,
    written_out,
)
from loaders.parsing.tabular.decoding import CUT_OFF
from loaders.parsing.tabular.delimited import DELIMITERS, PlainLines, Record, records_in
from loaders.parsing.tabular.layouts import COMMENT, Layout

T = TypeVar("T")
_Piece = list[Record] | PlainLines

MAX_CELL_LENGTH = 32_767
_RECORDS_IN_A_PIECE = 1000
_NO_VALUE = {"null", "n/a", "#n/a", "#н/д", "nan", "none", "-", "–", "—"}
_LONGEST_NO_VALUE = max(map(len, _NO_VALUE))
_TEXT_FORMULA = re.compile(r'="(.*)"')
_TOTAL = re.compile(r"(total|итого|всего)(:| |$)", re.IGNORECASE)
_FIGURE = re.compile(r"[\W\d]")
_USUAL_MARKS = {";": ",", ",": "."}


@dataclass(slots=True)
class Row:
    """One line of a table. A cell that cannot be read is refused under its column's name."""

    line: int
    # By the layout's own names. A column that the file lacks has no key.
    cells: dict[str, str]

    def text(self, column: str, parse: Callable[[str], T]) -> T | None:
        """For names and symbols, where `NULL` or `NA` is as good a value as any."""
        cell = self.cells.get(column)
        return _parsed(cell, column, parse) if cell else None

    def value(self, column: str, parse: Callable[[str], T]) -> T | None:
        """None for a blank cell, and for the words that exports write in place of one."""
        return _value(column, parse, self.cells.get(column))

    def required(self, column: str, parse: Callable[[str], T]) -> T:
        return required(self.text(column, parse), column)


@dataclass(slots=True)
class Misfit:
    """A record whose cells do not line up with the header."""

    line: int
    reason: str
    fragments: list[str]


@dataclass
class Table:
    """The rows under a recognised header, as text by column, whatever the file's container."""

    layout: Layout
    # None unless it was delimited text.
    delimiter: str | None
    # The file's heading of each column that it has.
    headings: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    # Each row's line, and each column's cells.
    lines: list[int] = field(default_factory=list)
    cells: dict[str, list[str]] = field(default_factory=dict)
    misfits: list[Misfit] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # The lines of text above and below the rows.
    captions: list[str] = field(default_factory=list)
    # The last line, if no line end follows it: a fault there means that the file is cut off.
    open_last_line: int | None = None
    # The layout's name for the file's last column, if it is one that the layout reads.
    last_column: str | None = None
    # What the whole table has settled about the reading of its cells.
    conventions: list[object] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        layout: Layout,
        header: Record,
        records: Iterable[Record | PlainLines],
        delimiter: str | None = None,
        is_open: bool = False,
        above: Iterable[Record] = (),
    ) -> "Table":
        table = cls(layout, delimiter, captions=list(filter(None, map(_caption, above))))
        positions = table._place_columns(header)
        table.cells = {name: [] for name in positions}
        table._fill(header, positions, table._pieces(records, header, positions, is_open))
        if not table.lines and not table.misfits:
            raise InvalidInput(f"The file has the header of {layout.name}, but no rows.")
        return table

    @property
    def columns(self) -> KeysView[str]:
        return self.headings.keys()

    def rows(self, indices: Sequence[int] | None = None) -> Iterator[Row]:
        wanted = range(len(self.lines)) if indices is None else indices
        names = list(self.cells)
        columns = (map(cells.__getitem__, wanted) for cells in self.cells.values())
        cells = map(dict, map(zip, repeat(names), zip(*columns, strict=True)))
        return map(Row, map(self.lines.__getitem__, wanted), cells)

    def rename(self, old: str, new: str) -> None:
        self.headings = {new if key == old else key: each for key, each in self.headings.items()}
        self.last_column = new if self.last_column == old else self.last_column
        self.cells[new] = self.cells.pop(old)

    def amend(self, column: str, change: Callable[[str], str]) -> None:
        self.cells[column] = list(map(lru_cache(4096, typed=True)(change), self.cells[column]))

    def numbers(self, *columns: str, by_hand: bool = False) -> Numbers:
        numbers = Numbers(self._distinct(columns), _USUAL_MARKS.get(self.delimiter or ","), by_hand)
        self.conventions.append(vars(numbers))
        return numbers

    def find_caption(self, pattern: str) -> re.Match[str] | None:
        found = (re.search(pattern, each, re.IGNORECASE) for each in self.captions)
        return next(filter(None, found), None)

    def dates(self, *columns: str, day_first: bool | None = None) -> Dates:
        dates = Dates(self._distinct(columns), day_first)
        self.conventions.append(vars(dates))
        return dates

    def refuse_if_cut_at(self, line: int) -> None:
        if line == self.open_last_line:
            raise InvalidInput(CUT_OFF.format(where=f"in the middle of line {line}"))

    def _distinct(self, columns: Iterable[str]) -> set[str]:
        """The cells that were typed as text."""
        cells = chain.from_iterable(self.cells.get(column, ()) for column in columns)
        return set(cells if self.delimiter else filterfalse(Exact.__instancecheck__, cells))

    def _place_columns(self, header: Record) -> dict[str, int]:
        positions: dict[str, int] = {}
        columns = self.layout.columns(header.cells)
        for index, (heading, column) in enumerate(zip(header.cells, columns, strict=True)):
            if column in positions:
                raise InvalidInput(
                    f"The header has one column twice, as {shown(self.headings[column])} and "
                    f"{shown(tidy(heading))}. Remove one."
                )
            if column:
                positions[column], self.headings[column] = index, tidy(heading)
            elif heading.strip() and not heading.startswith(COMMENT):
                self.ignored.append(tidy(heading)[:60])
        return positions

    def _pieces(
        self,
        records: Iterable[Record | PlainLines],
        header: Record,
        positions: dict[str, int],
        is_open: bool,
    ) -> Iterator[_Piece]:
        """A few at a time, without the footers."""
        if self.layout.has_subheadings:
            records = self._below_subheadings(_filled(records_in(records)), positions)
        piece: list[Record] = []
        body = 0
        for more in _in_pieces(records):
            if isinstance(more, PlainLines):
                most, last = more.parted()
                # Nothing above a row is a footer.
                if _caption(last) and not _is_footer(last, positions, self.layout):
                    yield from (piece, most)
                    piece, body = [last], 1
                    continue
                more = list(_filled(more.records()))
            if not more:
                continue
            yield piece[:body]
            piece = [*piece[body:], *more]
            body = len(piece)
            while body and header.line and _is_footer(piece[body - 1], positions, self.layout):
                body -= 1
        if piece and is_open:
            self.open_last_line = piece[-1].line
        for each in piece[body:]:
            self.captions.append(_caption(each))
            if not (self.layout.footer and self.captions[-1].startswith(self.layout.footer)):
                self.notes.append(f"Line {each.line} was taken for a footer, and skipped.")
        yield piece[:body]

    def _below_subheadings(
        self, records: Iterator[Record], positions: dict[str, int]
    ) -> Iterator[Record]:
        for each in records:
            cells = [each.cells[n] for n in positions.values() if n < len(each.cells)]
            if len(list(filter(str.strip, cells))) > 1:
                return chain([each], records)
            self.captions.append(tidy("".join(cells)) or _caption(each))
        return records

    def _fill(self, header: Record, positions: dict[str, int], pieces: Iterable[_Piece]) -> None:
        width = max(index for index, name in enumerate(header.cells) if name.strip()) + 1
        # Spreadsheets drop blank cells from a row's end. That is harmless past the columns read.
        needed = max(positions.values()) + 1
        self.last_column = next((name for name, i in positions.items() if i == width - 1), None)
        tidied = _tidy_texts if self.delimiter else partial(map, lru_cache(4096, True)(_tidy_cell))
        headings, size = header.cells, len(header.cells)

        def find_columns(piece: _Piece) -> list[Any] | None:
            return None if isinstance(piece, list) else piece.find_columns(size, positions.values())

        for piece, split in worked_ahead(find_columns, filter(None, pieces)):
            if isinstance(piece, PlainLines):
                if split and self._add_by_column(piece, split, header, positions):
                    continue
                piece = list(_filled(piece.records()))
            _check_lengths(piece)
            rows = [
                each
                for each in piece
                if (len(each[1]) == size or self._fits(each, header, width, needed))
                and each[1] != headings
            ]
            if rows:
                lines, cells = zip(*rows, strict=True)
                columns = list(islice(zip(*cells, strict=False), needed))
                self.lines += lines
                for name, index in positions.items():
                    self.cells[name] += tidied(columns[index])

    def _add_by_column(
        self, plain: PlainLines, columns: list[Any], header: Record, positions: dict[str, int]
    ) -> bool:
        """False, with nothing added, if any line may be blank, a header, a misfit or too long."""
        text, half = plain.text, MAX_CELL_LENGTH // 2
        if any(text.find("\n", at, at + half) < 0 for at in range(0, len(text) - half, half)):
            return False
        distinct = [_tidied(each.dictionary.to_pylist()) for each in columns]
        headings = [_tidy_cell(header.cells[index]) for index in positions.values()]
        if all("" in each for each in distinct) or all(map(list.__contains__, distinct, headings)):
            return False
        self.lines += plain.numbers
        for name, cells, column in zip(positions, distinct, columns, strict=True):
            self.cells[name] += numpy.array(cells, object).take(column.indices.to_numpy()).tolist()
        return True

    def _fits(self, record: Record, header: Record, width: int, needed: int) -> bool:
        line, cells = record
        if len(cells) < width:
            self.refuse_if_cut_at(line)
        if len(cells) >= needed and not any(map(str.strip, cells[len(header.cells) :])):
            return True
        reason = f"It has {len(cells)} cells, and the header has {len(header.cells)}."
        fragments = re.split(f"[{DELIMITERS}\n]", ";".join(cells))
        self.misfits.append(Misfit(line, reason, list(filter(None, map(tidy, fragments)))))
        return False


def _caption(record: Record) -> str:
    return tidy(" ".join(record.cells))


def _texts(records: Iterable[Record]) -> Iterator[str]:
    return map("".join, map(itemgetter(1), records))


def _filled(records: Iterable[Record]) -> Iterator[Record]:
    """Without the blank ones."""
    given, looked_at = tee(records)
    return compress(given, map(str.strip, _texts(looked_at)))


def _in_pieces(records: Iterable[Record | PlainLines]) -> Iterator[_Piece]:
    """Without the blank records."""
    runs: Iterable[tuple[type, Iterator[Any]]] = groupby(records, type)
    for kind, run in runs:
        if kind is PlainLines:
            yield from run
        else:
            filled = _filled(run)
            while piece := list(islice(filled, _RECORDS_IN_A_PIECE)):
                yield piece


def _check_lengths(records: Sequence[Record]) -> None:
    if max(map(len, _texts(records)), default=0) > MAX_CELL_LENGTH:
        for line, _ in (each for each in records if max(map(len, each.cells)) > MAX_CELL_LENGTH):
            raise LimitExceeded(f"Line {line} has a cell of over {MAX_CELL_LENGTH:,} characters.")


def cell_reader(column: str, parse: Callable[[str], T]) -> Callable[[str], T | None]:
    """What `Row.value` makes of a cell of that column. Most cells repeat, so it remembers."""
    return lru_cache(maxsize=4096, typed=True)(partial(_value, column, parse))


def required(value: T | None, column: str) -> T:
    if value is None:
        raise InvalidInput("It must not be blank.", column)
    return value


def text_reader(column: str, parse: Callable[[str], T]) -> Callable[[str], T | None]:
    """What `Row.text` makes of a cell of that column."""
    return lambda cell: _parsed(cell, column, parse) if cell else None


def _value(column: str, parse: Callable[[str], T], cell: str | None) -> T | None:
    if not cell or (len(cell) <= _LONGEST_NO_VALUE and cell.lower() in _NO_VALUE):
        return None
    return _parsed(cell, column, parse)


def are_plain(cells: Iterable[str]) -> bool:
    """True only if none shows the harm that a spreadsheet does, which reading a cell looks for."""
    joined = "|" + "|".join(cells)
    return not ("\ufffd" in joined or "|#" in joined or "E+" in joined)


def _parsed(cell: str, column: str, parse: Callable[[str], T]) -> T:
    try:
        if "\ufffd" in cell:
            raise InvalidInput("A character was lost when the file was saved.")
        if cell[0] == "#":
            refuse_if_an_error(cell)
        if "E+" in cell:
            written_out(cell)
            if isinstance(value := parse(cell), str):
                refuse_if_made_a_number(value)
        return parse(cell)
    except Refusal as refusal:
        raise InvalidInput(refusal.message, column) from refusal


def _is_footer(record: Record, positions: dict[str, int], layout: Layout) -> bool:
    """Totals, or a cell or two of text. In a narrow table two cells could be a row."""
    filled = [cell.strip() for cell in record.cells if cell.strip()]
    total = _TOTAL.match(filled[0])
    # Total is also a company, whose row has more than figures in it.
    if total and (total[1].lower() != "total" or all(map(_FIGURE.match, filled[1:]))):
        return True
    if len(layout.required) < 4 or len(positions) < 4:
        return len(filled) == 1 and not ISIN_SHAPE.fullmatch(filled[0])
    return len(filled) <= 2 and not filled[0].strip('"').isdigit()


def _tidy_texts(cells: Sequence[str]) -> Iterable[str]:
    """Most repeat, and one object then serves for them all. Most are tidy, which one look tells."""
    distinct: dict[str, str] = {}
    shared = list(map(distinct.setdefault, cells, cells))
    if _need_no_tidying(distinct):
        return shared
    return map({cell: _tidy_cell(cell) for cell in distinct}.__getitem__, shared)


def _tidied(distinct: list[str]) -> list[str]:
    return distinct if _need_no_tidying(distinct) else list(map(_tidy_cell, distinct))


def _need_no_tidying(cells: Collection[str]) -> bool:
    return are_tidy(cells) and '="' not in "".join(cells)


def _tidy_cell(cell: str) -> str:
    if isinstance(cell, Exact):
        return cell
    cell = tidy(cell)
    formula = "=" in cell and _TEXT_FORMULA.fullmatch(cell)
    return formula[1] if formula else cell
