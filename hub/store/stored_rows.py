"""Versioned rows that are too many for memory, read by SQL."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import ClassVar, Generic, TypeVar, cast

from sqlalchemy import func, select

from hub.basics.errors import NotFound
from hub.store.commands import CommandContext
from hub.store.latest_rows import LatestRows, VersionedRow, no_such
from hub.store.reader import Condition, Reader, matching
from hub.store.store import Store

T = TypeVar("T", bound=VersionedRow)
P = TypeVar("P", bound=VersionedRow)
_IDS_AT_A_TIME = 1000


class StoredRows(Generic[T]):
    """The current version of each, as `LatestRows` gives it, but from the database.

        class Invoices(StoredRows[Invoice]):
            model, noun = Invoice, "invoice"

        Invoices(context.reader).having(organisation_id=7)

    A condition picks the ids of which any version meets it, so use columns that never change.
    """

    model: ClassVar[type[VersionedRow]]
    noun: ClassVar[str]

    def __init__(self, reader: Reader) -> None:
        self._reader, self._columns = reader, self.model.columns()
        self._known = reader.within_memory(self.model)

    def where(
        self,
        *conditions: Condition,
        after: int | None = None,
        limit: int | None = None,
        newest_first: bool = False,
    ) -> list[T]:
        """In the order of their ids. `after` is the last id already seen."""
        number, row_id = self._columns.number, self._columns.id
        if after is not None:
            conditions = (*conditions, row_id < after if newest_first else row_id > after)
        ids = select(row_id).where(*conditions, *self._known).distinct()
        if limit is not None:
            ids = ids.order_by(row_id.desc() if newest_first else row_id).limit(limit)
        latest = select(func.max(number)).where(row_id.in_(ids), *self._known).group_by(row_id)
        rows = self._reader.rows(self.model, number.in_(latest))
        return cast(list[T], sorted(rows, key=lambda row: row.id, reverse=newest_first))

    def each(
        self, *conditions: Condition, after: int | None = None, newest_first: bool = False
    ) -> Iterator[T]:
        """As `where`, but little is held at a time."""
        while True:
            rows = self.where(
                *conditions, after=after, limit=_IDS_AT_A_TIME, newest_first=newest_first
            )
            yield from rows
            if len(rows) < _IDS_AT_A_TIME:
                return
            after = rows[-1].id

    def count(self, *conditions: Condition, kept: Callable[[T], object] | None = None) -> int:
        if kept:
            return sum(1 for _ in filter(kept, self.each(*conditions)))
        counting = select(func.count(self._columns.id.distinct())).where(*conditions, *self._known)
        return int(self._reader.select(counting)[0][0])

    def having(self, **equal: object) -> list[T]:
        return self.where(*matching(self.model, **equal))

    def by_id(self, ids: Collection[int]) -> dict[int, T]:
        return {row.id: row for row in self.where(self._columns.id.in_(ids))} if ids else {}

    def find(self, row_id: int) -> T | None:
        return cast(
            T | None, self._reader.find(self.model, self._columns.id == row_id, *self._known)
        )

    def get(self, row_id: int, field: str = "id") -> T:
        if (row := self.find(row_id)) is None:
            raise self.missing(row_id, field)
        return row

    @classmethod
    def missing(cls, row_id: int, field: str = "id") -> NotFound:
        return no_such(cls.noun, row_id, field)

    def last_id(self) -> int:
        return self._reader.select(select(func.max(self._columns.id)))[0][0] or 0

    def next_id(self, context: CommandContext) -> int:
        """Ids run without gaps, so a command that takes one must commit alone."""
        added = context.added(self.model)
        return max([self.last_id(), *(row.id for row in added)]) + 1


async def read_of_ended(
    store: Store,
    parents: LatestRows[P],
    ids: Sequence[int],
    has_ended: Callable[[P], bool],
    read: Callable[[Sequence[int], Reader], list[T]],
    parent_of: Callable[[T], int],
) -> dict[int, list[T]]:
    """By id, the rows of those parents that have ended, such as finished auctions' bids.

    It reads again if a parent changes meanwhile, so that the result agrees with memory.
    """
    while True:
        before = store.last_number(parents.model)
        found: dict[int, list[T]] = {each: [] for each in ids if has_ended(parents.get(each))}
        for row in await store.read(partial(read, list(found))) if found else ():
            found[parent_of(row)].append(row)
        if store.last_number(parents.model) == before:
            return found
