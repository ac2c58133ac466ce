"""Splits delimited text into records.

The csv module will not do: exchanges write a name such as `"Bank" (plc)` without escaping it, and
that module then drops the quotes. Here a cell is quoted only if its quotes really enclose it.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import repeat
from typing import NamedTuple

from hub.basics.errors import InvalidInput
from loaders.parsing.tabular.decoding import CUT_OFF

DELIMITERS = ";,\t|"
_PLAIN_AT_A_TIME = 1 << 16


class Record(NamedTuple):
    line: int
    cells: list[str]


# As `Record._make`, but with no call into Python.
_record: Callable[[tuple[int, list[str]]], Record] = partial(tuple.__new__, Record)


def with_plain_line_ends(text: str) -> str:
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def split(text: str, delimiter: str, width: int = 0, first_line: int = 1) -> Iterator[Record]:
    """Expects `\\n` line ends. `width` is the number of cells in the header, if it is known."""
    separator = re.escape(delimiter)
    cell = re.compile(rf' *+"((?:[^"]++|"")*+)" *+(?={separator}|\n|\Z)|([^{separator}\n]*+)')
    # A quote that follows other text of its cell opens nothing.
    opening = re.compile(rf'"(?<![^{separator}\n ]")(?<![^{separator}\n ] ")')
    position, line = 0, first_line
    for _ in range(first_line - 1):
        position = text.index("\n", position) + 1
    while position < len(text):
        # The whole lines before the next that may open a cell are split together.
        quote = opening.search(text, position, limit := position + _PLAIN_AT_A_TIME)
        plain_end = text.rfind("\n", position, quote.start() if quote else limit)
        if plain_end >= 0:
            lines = text[position:plain_end].split("\n")
            yield from map(_record, enumerate(map(str.split, lines, repeat(delimiter)), line))
            position, line = plain_end + 1, line + len(lines)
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
