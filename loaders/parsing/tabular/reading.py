"""The one table reader: whatever the container, it finds the header of a known layout."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice, takewhile

from hub.basics.errors import InvalidInput, LimitExceeded, shown
from hub.basics.text import tidy
from loaders.parsing.tabular import typed
from loaders.parsing.tabular.decoding import decode
from loaders.parsing.tabular.delimited import (
    DELIMITERS,
    Record,
    count_line_ends,
    split,
    stretches,
    with_plain_line_ends,
)
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Table
from loaders.parsing.unpacking import DEFAULT_MAX_UNPACKED_BYTES

MAX_LINES_ABOVE_HEADER = 50
_HEADINGS_SHOWN = 20
_MAX_LINES_OF_A_HEADER = 8
_HEADER_SEARCH_LENGTH = 256 * 1024
_SNIFFED_BYTES = 16 * 1024


class UnknownLayout(InvalidInput):
    def __init__(self, message: str, headings: Sequence[str]) -> None:
        super().__init__(message)
        # The cells of the line that is most like a header.
        self.headings = headings


def is_binary_table(data: bytes) -> bool:
    return typed.is_workbook(data) or typed.is_parquet(data)


def read_table(
    data: bytes, layouts: Sequence[Layout], max_bytes: int = DEFAULT_MAX_UNPACKED_BYTES
) -> Table:
    if typed.is_workbook(data):
        return _from_workbook(data, layouts, max_bytes)
    if typed.is_parquet(data):
        return table_of_records(typed.parquet_records(data, max_bytes), layouts)
    return table_of_text(decode(data), layouts)


def table_of_text(text: str, layouts: Sequence[Layout]) -> Table:
    text = with_plain_line_ends(text)
    if not text or text.isspace():
        raise InvalidInput("The file is empty.")
    if count_line_ends(text) > typed.MAX_ROWS:
        raise LimitExceeded(f"The file has over {typed.MAX_ROWS:,} lines.")
    if (value := typed.find_json(text)) is not None:
        return table_of_records(typed.json_records(value), layouts)
    if re.match(r"\s*\{", text):
        return table_of_records(typed.json_lines(text), layouts)
    layout, delimiter, header = _find_header(_header_candidates(text), layouts)
    records = islice(stretches(text, delimiter, len(header.cells), header.line), 1, None)
    is_open = not text.rstrip(" ").endswith("\n")
    lines = text[:_HEADER_SEARCH_LENGTH].split("\n")[: header.line - 1]
    above = (Record(0, each.replace('"', "").split(delimiter)) for each in lines)
    return Table.of(layout, header, records, delimiter, is_open, above)


def find_code_page(data: bytes, layouts: Sequence[Layout]) -> str | None:
    """That of the layout whose header the file has, if the layout has one of its own."""
    for page in {each.code_page for each in layouts if each.code_page}:
        head = with_plain_line_ends(data[:_SNIFFED_BYTES].decode(page, "replace"))
        with suppress(UnknownLayout):
            own = [each for each in layouts if each.code_page == page]
            return _find_header(_header_candidates(head), own)[0].code_page
    return None


def table_of_records(records: Sequence[Record], layouts: Sequence[Layout]) -> Table:
    layout, _, header = _find_header(
        (("", each) for each in records[: MAX_LINES_ABOVE_HEADER + 1]), layouts
    )
    below = [each for each in records if each.line > header.line]
    above = takewhile(lambda each: each.line < header.line, records)
    return Table.of(layout, header, below, above=above)


def _from_workbook(data: bytes, layouts: Sequence[Layout], max_bytes: int) -> Table:
    tables, faults = {}, []
    for name, records in typed.sheets(data, max_bytes).items():
        try:
            tables[name] = table_of_records(records, layouts)
        except UnknownLayout as fault:
            faults.append(fault)
    if len(tables) > 1:
        raise InvalidInput(f"The sheets {', '.join(tables)} each hold a table. Save them apart.")
    if not tables:
        raise faults[0] if faults else InvalidInput("The workbook has no sheets.")
    return next(iter(tables.values()))


def _find_header(
    candidates: Iterable[tuple[str, Record]], layouts: Sequence[Layout]
) -> tuple[Layout, str, Record]:
    nearest: tuple[int, Layout, list[str]] | None = None
    by_shape: defaultdict[tuple[str, int], list[list[str]]] = defaultdict(list)
    for delimiter, record in candidates:
        headings = [tidy(cell) for cell in record.cells if cell.strip()]
        by_shape[delimiter, len(record.cells)].append(headings)
        # A layout that is half guessed yields to one that the header nearly is.
        most_known = 0
        for layout in layouts:
            columns = set(layout.columns(record.cells)) - {None}
            lacking = [column for column in layout.required if column not in columns]
            is_certain = not lacking and layout.is_header(record.cells)
            if layout.is_exclusive and not is_certain:
                continue
            # Mostly unknown headings are some other publisher's, whatever names they share.
            is_likely = not lacking or (
                not columns.isdisjoint(layout.identifying)
                and 2 * len(columns) >= max(len(headings), 3)
            )
            if columns and (is_certain or (is_likely and len(columns) >= max(most_known, 2))):
                return layout, delimiter, record
            present = len(layout.required) - len(lacking)
            if present > len(lacking):
                most_known = max(most_known, len(columns) + 1)
                if nearest is None or present > nearest[0]:
                    nearest = present, layout, lacking
    # A title, or a cell full of another delimiter, is unlike the lines around it.
    usual: list[list[str]] = max(
        by_shape.values(), key=lambda lines: sum(map(len, lines)), default=[[]]
    )
    widest = max(usual, key=len)
    found = ", ".join(map(shown, widest[:_HEADINGS_SHOWN])) + ", ..." * (
        len(widest) > _HEADINGS_SHOWN
    )
    found = f" Its headings are {found}." if found else ""
    if nearest and nearest[2]:
        _, layout, lacking = nearest
        raise UnknownLayout(
            f"The file looks like {layout.name}, but lacks {', '.join(lacking)}.{found}", widest
        )
    raise UnknownLayout(f"The file's layout is unknown.{found} {_way_out(layouts)}", widest)


def _way_out(layouts: Sequence[Layout]) -> str:
    advice = [each.advice for each in layouts if each.advice]
    needs = (f"{each.name} has {', '.join(each.required)}" for each in layouts)
    return " ".join(advice) or f"The header of {'; that of '.join(needs)}."


def _header_candidates(text: str) -> Iterator[tuple[str, Record]]:
    lines = text[:_HEADER_SEARCH_LENGTH].split("\n")
    for number, line in enumerate(islice(lines, MAX_LINES_ABOVE_HEADER + 1), 1):
        # A quoted heading may have line ends in it, as one of Hong Kong's does.
        below = lines[number : number + _MAX_LINES_OF_A_HEADER] if line.count('"') % 2 else ()
        closing = next((n for n, each in enumerate(below, 1) if each.count('"') % 2), 0)
        line = "\n".join([line, *below[:closing]])
        # The commonest first, since a heading may hold one of the others.
        for delimiter in sorted(DELIMITERS, key=line.count, reverse=True):
            if delimiter in line and line.count('"') % 2 == 0:
                yield delimiter, Record(number, next(split(line, delimiter)).cells)
