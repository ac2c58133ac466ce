"""Versions picked out of their columns, to be read a key at a time."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from hub.basics.vectors import pick
from hub.reference.state.columns import Columns


class Rows(NamedTuple):
    """Some rows of one table of versions."""

    columns: Columns
    numbers: Sequence[int]

    def values(self, key: str) -> list[Any]:
        return self.columns[key].at(self.numbers)

    def ids(self) -> list[int]:
        return pick(self.columns.ids, self.numbers)

    @property
    def first_id(self) -> int:
        return self.columns.ids[self.numbers[0]]

    @property
    def last_id(self) -> int:
        return self.columns.ids[self.numbers[-1]]

    def having(self, key: str, condition: Callable[[Any], object]) -> "Rows":
        return Rows(self.columns, self.columns[key].having(condition, self.numbers))

    def venues(self) -> list[str]:
        """Those that any row of the table is listed on."""
        return self.columns.venues

    def has_any(self, key: str) -> bool:
        return bool(self.having(key, lambda value: value is not None).numbers)
