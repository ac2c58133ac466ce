"""Splits delimited text into records.

The csv module will not do: exchanges write a name such as `"Bank" (plc)` without escaping it, and
that module then drops the quotes. Here a cell is quoted only if its quotes really enclose it.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import repeat
from typing import NamedTuple

import pyarrow
import pyarrow.csv

from hub.basics.errors import InvalidInput
from loaders.parsing.tabular.decoding import CUT_OFF

DELIMITERS = ";,\t|"
# In characters. No other thread runs during one step.
_AT_A_TIME = 1 << 19
_WORTH_ARROW = 1 << 15
_CODED = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())


class Record(NamedTuple):
    line: int
    cells: list[str]


# As `Record._make`, but with no call into Python.
_record: Callable[[tuple[int, list[str]]], Record] = partial(tuple.__new__, Record)


class PlainLines(NamedTuple):
    """Whole lines in which no cell is quoted, without the last one's end."""

    numbers: range
    text: str
    delimiter: str

    def parted(self) -> tuple["PlainLines", Record]:
        """All but the last, and that one."""
        most, _, last = self.text.rpartition("\n")
        record = Record(self.numbers[-1], last.split(self.delimiter))
        return PlainLines(self.numbers[:-1], most, self.delimiter), record

    def records(self) -> Iterator[Record]:
        cells = map(str.split, self.text.split("\n"), repeat(self.delimiter))
        return map(_record, zip(self.numbers, cells, strict=False))

    def find_columns(self, width: int, wanted: Iterable[int]) -> list[pyarrow.Array] | None:
        """Each as distinct cells and codes. None unless every line has `width` cells."""
        data, names = f"{self.text}\n".encode(), list(map(str, range(width)))
        kinds = {names[each]: _CODED for each in wanted}
        try:
            table = pyarrow.csv.read_csv(
                pyarrow.BufferReader(data),
                pyarrow.csv.ReadOptions(
                    column_names=names, use_threads=False, block_size=len(data)
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=self.delimiter, quote_char=False, ignore_empty_lines=False
                ),
                pyarrow.csv.ConvertOptions(
                    check_utf8=False, column_types=kinds, include_columns=list(kinds)
                ),
            )
        except pyarrow.ArrowInvalid:
            return None
        is_whole = table.num_rows == len(self.numbers)
        return [each.combine_chunks() for each in table.columns] if is_whole else None


def count_line_ends(text: str) -> int:
    return sum(text.count("\n", at, at + _AT_A_TIME) for at in range(0, len(text), _AT_A_TIME))


def with_plain_line_ends(text: str) -> str:
    if "\r" not in text:
        return text
    plain, start = "", 0
    while start < len(text):
        end = text.find("\n", start + _AT_A_TIME) + 1 or len(text)
        plain += re.sub(r"\r+\n|\r", "\n", text[start:end])
        start = end
    return plain


def split(text: str, delimiter: str, width: int = 0, first_line: int = 1) -> Iterator[Record]:
    """Expects `\\n` line ends. `width` is the number of cells in the header, if it is known."""
    return records_in(stretches(text, delimiter, width, first_line))


def records_in(found: Iterable[Record | PlainLines]) -> Iterator[Record]:
    for each in found:
        yield from each.records() if isinstance(each, PlainLines) else (each,)


def stretches(
    text: str, delimiter: str, width: int, first_line: int
) -> Iterator[Record | PlainLines]:
    """As `split`, but long runs of plain lines after the first record are left unsplit."""
    separator = re.escape(delimiter)
    cell = re.compile(rf' *+"((?:[^"]++|"")*+)" *+(?={separator}|\n|\Z)|([^{separator}\n]*+)')
    # A quote that follows other text of its cell opens nothing.
    opening = re.compile(rf'"(?<![^{separator}\n ]")(?<![^{separator}\n ] ")')
    position, line = 0, first_line
    for _ in range(first_line - 1):
        position = text.index("\n", position) + 1
    while position < len(text):
        # The whole lines before the next that may open a cell are split together.
        quote = opening.search(text, position, limit := position + _AT_A_TIME)
        plain_end = text.rfind("\n", position, quote.start() if quote else limit)
        if plain_end >= 0 and line > first_line:
            numbers = range(line, line + text.count("\n", position, plain_end) + 1)
            plain = PlainLines(numbers, text[position:plain_end], delimiter)
            yield from plain.records() if len(plain.text) < _WORTH_ARROW else (plain,)
            position, line = plain_end + 1, numbers.stop
            continue
        end = text.find("\n", position)
        end = len(text) if end < 0 else end
        line_end = end
        cells, end = _split_with_quotes(text, position, cell, line)
        if end > line_end:
            # Stray quotes in two rows look like one quoted cell, unless each row is whole.
            first, last = text[position:line_end], text[text.rfind("\n", 0, end) + 1 : end]
            alone = [_split_with_quotes(each, 0, cell, None)[0] for each in (first, last)]
            if all(len(each) == width for each in alone):
                cells, end = alone[0], line_end
        yield Record(line, cells)
        line += 1 + text.count("\n", position, end)
        position = end + 1


def _split_with_quotes(
    text: str, position: int, cell: re.Pattern[str], line: int | None
) -> tuple[list[str], int]:
    """With a `line` to blame, a quote that never closes is refused."""
    cells = []
    while match := cell.match(text, position):
        quoted, bare = match.groups()
        position = match.end()
        if line and quoted is None and bare.startswith('"') and _never_closes(text, match.start()):
            raise InvalidInput(CUT_OFF.format(where=f"inside a quoted field on line {line}"))
        cells.append(bare if quoted is None else quoted.replace('""', '"'))
        if position == len(text) or text[position] == "\n":
            break
        position += 1
    return cells, position


_OPEN_TO_THE_END = re.compile(r'"(?:[^"]++|"")*+\Z')


def _never_closes(text: str, position: int) -> bool:
    return _OPEN_TO_THE_END.match(text, position) is not None
