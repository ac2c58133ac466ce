"""The pair of times at which a field reads the master, shared with the fields below it."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from itertools import chain, islice
from typing import Annotated, Any, Protocol, TypeAlias, TypeVar

from hub.reference.model.records import Security
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.vocabulary import Subject
from schema.common.context import Info
from schema.common.declaring import argument
from schema.common.paging import (
    MAX_PAGE,
    Page,
    bad_cursor,
    check_first,
    decode_cursor,
    encode_cursor,
)
from schema.reference.scope import scope_of


class _Identified(Protocol):
    @property
    def id(self) -> int: ...


T = TypeVar("T")
Item = TypeVar("Item", bound=_Identified)
Answer: TypeAlias = T | Awaitable[T]
Count = Callable[[], int | Awaitable[int]]

# A few ids have no record, having been merged.
_SPARE_IDS = 16

AsOf = Annotated[date | None, argument("The business date. Today, unless given.")]
KnownAt = Annotated[
    datetime | None, argument("Answer with what the hub knew then. Now, unless given.")
]


def choose_snapshot(
    info: Info, as_of: date | None = None, known_at: datetime | None = None
) -> Snapshot:
    master = info.context.memory[Master]
    day = as_of or info.context.store.today()
    snapshot = Snapshot(master, day, master.edition_at(known_at), scope_of(info.context), known_at)
    info.context.snapshots[info.path] = snapshot
    return snapshot


def off_loop(snapshot: Snapshot, read: Callable[..., T], *arguments: object) -> Answer[T]:
    """`read(snapshot, *arguments)`, on a thread if it needs the archive. It may be run twice."""
    return snapshot.master.archive.off_loop(partial(read, snapshot, *arguments))


def each_off_loop(
    snapshot: Snapshot, read: Callable[[Snapshot, Any], T], items: Sequence[Any]
) -> Answer[list[T]]:
    return off_loop(snapshot, lambda _: [read(snapshot, each) for each in items])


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
        self._last_id, self._start = 0, 0
        self.snapshot = snapshot
        if after is not None:
            day, edition, self._last_id, offset = decode_cursor(after, kind, 4)
            self._start = offset + 1
            if edition > snapshot.master.edition or not 0 < day <= date.max.toordinal():
                raise bad_cursor()
            self.snapshot = replace(snapshot, as_of=date.fromordinal(day), edition=edition)
        info.context.snapshots[info.path] = self.snapshot

    def page(self, items: Sequence[Item]) -> Page[Item]:
        ahead = self._ahead(len(items), lambda index: items[index].id)
        shown = items[ahead][: self._first]
        return self._page(shown, len(items[ahead]), lambda index: shown[index].id, items.__len__)

    def page_of_ids(self, subject: Subject, ids: Sequence[int]) -> Page[Any]:
        ahead = ids[self._ahead(len(ids), ids.__getitem__)]
        shown = self.snapshot.records(subject, ahead[: self._first])
        return self._page(shown, len(ahead), ahead.__getitem__, ids.__len__)

    def page_by_id(self, count: Count, in_one_look: bool = False) -> Page[Security] | None:
        """Of all securities, found without making the list. None if one look does not fill it."""
        rest, wanted = self.snapshot.master.ids(Subject.SECURITY)[self._last_id :], self._first + 1
        ahead = self.snapshot.records(Subject.SECURITY, rest[: wanted + _SPARE_IDS])
        if len(ahead) < wanted and len(rest) > wanted + _SPARE_IDS:
            if in_one_look:
                return None
            stretches = (
                rest[start : start + wanted + MAX_PAGE]
                for start in range(0, len(rest), wanted + MAX_PAGE)
            )
            found = (
                sorted(n for rows in self.snapshot.rows(Subject.SECURITY, each) for n in rows.ids())
                for each in stretches
            )
            ahead = self.snapshot.records(
                Subject.SECURITY, list(islice(chain.from_iterable(found), wanted))
            )
        return self._page(ahead[: self._first], len(ahead), ahead.id_at, count)

    def _ahead(self, length: int, id_at: Callable[[int], int]) -> slice:
        """The page's part of a list, and one more."""
        # A snapshot never changes, so the cursor's record is where it was, or the list is another.
        if self._start and (self._start > length or id_at(self._start - 1) != self._last_id):
            raise bad_cursor()
        return slice(self._start, self._start + self._first + 1)

    def _page(
        self, shown: Sequence[T], ahead: int, id_at: Callable[[int], int], count: Count
    ) -> Page[T]:
        pin = (self.snapshot.as_of.toordinal(), self.snapshot.edition)
        return Page(
            shown,
            ahead > self._first,
            self._after,
            lambda index: encode_cursor(self._kind, *pin, id_at(index), self._start + index),
            count,
        )
