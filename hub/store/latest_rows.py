"""Versioned rows that are few enough to hold in memory."""

from collections.abc import Iterator, Sequence
from typing import ClassVar, Generic, TypeVar

from hub.basics.errors import NotFound
from hub.store.commands import CommandContext
from hub.store.memory import Appliers, Projection
from hub.store.rows import Row, big_integer


class VersionedRow(Row):
    """One version of something that changes, such as an invoice.

    Paying invoice 7 adds another row with `id` 7. The one with the highest `number` is current.
    """

    id: int = big_integer()


T = TypeVar("T", bound=VersionedRow)


def no_such(noun: str, row_id: int, field: str) -> NotFound:
    """Also the answer for another organisation's row, so that its existence stays hidden."""
    return NotFound(f"There is no {noun} {row_id}.", field)


class LatestRows(Projection, Generic[T]):
    """The current version of each, by id. A subclass names the row, and its word in refusals:

    class Deals(LatestRows[RfqDeal]):
        model, noun = RfqDeal, "deal"
    """

    model: ClassVar[type[VersionedRow]]
    noun: ClassVar[str]

    def __init__(self) -> None:
        self.latest: dict[int, T] = {}

    def __iter__(self) -> Iterator[T]:
        return iter(self.latest.values())

    def appliers(self) -> Appliers:
        return {self.model: self._apply}

    def _apply(self, rows: Sequence[T]) -> None:
        self.latest.update((row.id, row) for row in rows)

    def get(self, row_id: int, field: str = "id") -> T:
        if row_id not in self.latest:
            raise self.missing(row_id, field)
        return self.latest[row_id]

    def missing(self, row_id: int, field: str = "id") -> NotFound:
        return no_such(self.noun, row_id, field)

    def next_id(self, context: CommandContext) -> int:
        """Ids run without gaps, so a command that takes one must commit alone."""
        return max([len(self.latest), *(row.id for row in context.added(self.model))]) + 1
