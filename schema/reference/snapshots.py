"""The pair of times at which a field reads the master, shared with the fields below it."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Annotated, Protocol, TypeVar

from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from schema.common.context import Info
from schema.common.declaring import argument
from schema.common.paging import Page, bad_cursor, check_first, decode_cursor, encode_cursor
from schema.reference.scope import scope_of


class _Identified(Protocol):
    @property
    def id(self) -> int: ...


Record = TypeVar("Record", bound=_Identified)
Count = Callable[[], int | Awaitable[int]]

AsOf = Annotated[date | None, argument("The business date. Today, unless given.")]
KnownAt = Annotated[
    datetime | None, argument("Answer with what the hub knew then. Now, unless given.")
]


def choose_snapshot(
    info: Info, as_of: date | None = None, known_at: datetime | None = None
) -> Snapshot:
    master = info.context.memory[Master]
    day = as_of or info.context.store.today()
    snapshot = Snapshot(master, day, master.edition_at(known_at), scope_of(info.context))
    info.context.snapshots[info.path] = snapshot
    return snapshot


def inherited_snapshot(info: Info) -> Snapshot:
    path = info.path.prev
    while path is not None and path not in info.context.snapshots:
        path = path.prev
    return choose_snapshot(info) if path is None else info.context.snapshots[path]


class SnapshotPager:
    """Where a page of reference data begins. A cursor pins the snapshot of the first page."""

    def __init__(
        self, info: Info, kind: str, snapshot: Snapshot, first: int, after: str | None
    ) -> None:
        check_first(first)
        self._kind, self._first, self._after = kind, first, after
        self._last_id, self._offset = 0, 0
        self.snapshot = snapshot
        if after is not None:
            day, edition, self._last_id, self._offset = decode_cursor(after, kind, 4)
            if edition > snapshot.master.edition or not 0 < day <= date.max.toordinal():
                raise bad_cursor()
            self.snapshot = replace(snapshot, as_of=date.fromordinal(day), edition=edition)
        info.context.snapshots[info.path] = self.snapshot

    def page(self, records: Sequence[Record]) -> Page[Record]:
        start = 0 if self._after is None else self._offset + 1
        # A snapshot never changes, so the cursor's record is where it was, or the list is another.
        if start and (start > len(records) or records[self._offset].id != self._last_id):
            raise bad_cursor()
        return self._page(records[start : start + self._first + 1], start, records.__len__)

    def page_by_id(
        self, following: Callable[[int, int], Sequence[Record]], count: Count
    ) -> Page[Record]:
        """`following` gives so many records with ids above some id."""
        start = 0 if self._after is None else self._offset + 1
        return self._page(following(self._last_id, self._first + 1), start, count)

    def _page(self, ahead: Sequence[Record], start: int, count: Count) -> Page[Record]:
        """`ahead` runs one past the page, unless the list ends first."""
        nodes = ahead[: self._first]
        pin = (self.snapshot.as_of.toordinal(), self.snapshot.edition)
        return Page(
            nodes,
            len(ahead) > self._first,
            self._after,
            lambda index: encode_cursor(self._kind, *pin, nodes[index].id, start + index),
            count,
        )
