"""A table's rows read a column at a time, which costs far less than a row at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from hub.basics.errors import InvalidInput
from hub.basics.text import are_tidy
from loaders.parsing.tabular.table import Row, Table, are_plain

Faults = dict[int, InvalidInput]


class Batch:
    """Some rows. Each method gives a list with an item for each, which is None for a fault."""

    def __init__(self, table: Table, indices: Sequence[int]) -> None:
        self._table, self._indices = table, indices
        self.lines = list(map(table.lines.__getitem__, indices))
        # By its place here, the first fault that each bad row has shown.
        self.faults: Faults = {}

    def rows(self) -> Iterator[Row]:
        return self._table.rows(self._indices)

    def row(self, place: int) -> Row:
        return next(self._table.rows([self._indices[place]]))

    def cells(self, column: str) -> list[str]:
        """Blanks, if the file lacks the column."""
        if (cells := self._table.cells.get(column)) is None:
            return [""] * len(self.lines)
        return list(map(cells.__getitem__, self._indices))

    def map(
        self, parse: Callable[..., Any], *columns: Iterable[Any], faults: Faults | None = None
    ) -> list[Any]:
        """With `faults` of the caller's own, a fault goes there and does not spoil its row."""
        values, rest = list[Any](), map(parse, *columns)
        while True:
            try:
                values += rest
            except InvalidInput as fault:
                (self.faults if faults is None else faults).setdefault(len(values), fault)
                values.append(None)
            else:
                return values

    def codes(
        self, column: str, read: Callable[[str], Any], are_canonical: Callable[[list[str]], bool]
    ) -> list[Any]:
        """For cells that seldom repeat. They stand as they are, if all pass a check together."""
        cells = self.cells(column)
        if self._table.delimiter and are_canonical(list(filter(None, cells))):
            return [each or None for each in cells]
        return self.map(read, cells)

    def texts(self, column: str, read: Callable[[str], Any]) -> list[Any]:
        """As `codes`, where `read` asks only that a text is sound, and not too long."""

        def are_canonical(cells: list[str]) -> bool:
            try:
                read(max(cells, key=len, default=""))
            except InvalidInput:
                return False
            return are_tidy(cells) and are_plain(cells)

        return self.codes(column, read, are_canonical)
