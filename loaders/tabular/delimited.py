"""Splits delimited text into records.

The csv module will not do: exchanges write a name such as `"Bank" (plc)` without escaping it, and
that module then drops the quotes. Here a cell is quoted only if its quotes really enclose it.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from hub.basics.errors import InvalidInput
from loaders.tabular.decoding import CUT_OFF

DELIMITERS = ";,\t|"


class Record(NamedTuple):
    line: int
    cells: list[str]


def with_plain_line_ends(text: str) -> str:
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def split(text: str, delimiter: str) -> Iterator[Record]:
    """Expects `\\n` line ends."""
    separator = re.escape(delimiter)
    cell = re.compile(rf' *+"((?:[^"]++|"")*+)" *+(?={separator}|\n|\Z)|([^{separator}\n]*+)')
    position, line = 0, 1
    while position < len(text):
        end = text.find("\n", position)
        end = len(text) if end < 0 else end
        if text.find('"', position, end) < 0:
            cells = text[position:end].split(delimiter)
        else:
            cells, end = _split_with_quotes(text, position, cell, line)
        yield Record(line, cells)
        line += 1 + text.count("\n", position, end)
        position = end + 1


def _split_with_quotes(
    text: str, position: int, cell: re.Pattern[str], line: int
) -> tuple[list[str], int]:
    cells = []
    while match := cell.match(text, position):
        quoted, bare = match.groups()
        position = match.end()
        if quoted is None and bare.startswith('"') and _never_closes(text, match.start()):
            raise InvalidInput(CUT_OFF.format(where=f"inside a quoted field on line {line}"))
        cells.append(bare if quoted is None else quoted.replace('""', '"'))
        if position == len(text) or text[position] == "\n":
            break
        position += 1
    return cells, position


_OPEN_TO_THE_END = re.compile(r'"(?:[^"]++|"")*+\Z')


def _never_closes(text: str, position: int) -> bool:
    return _OPEN_TO_THE_END.match(text, position) is not None
