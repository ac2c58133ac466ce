"""Relay connections with keyset cursors."""

import base64
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice
from operator import gt, lt
from typing import Annotated, Any, Generic, TypeVar

from strawberry import Parent

from hub.basics.errors import InvalidInput, LimitExceeded
from hub.basics.selections import (
    Piece,
    Selected,
    Selection,
    SelfWriting,
    WrittenList,
    cells_of,
    to_json,
    written_by_column,
)
from hub.store.latest_rows import VersionedRow
from hub.store.reader import Condition, Reader
from hub.store.rows import Row, table_of
from hub.store.store import Store
from hub.store.stored_rows import StoredRows
from schema.common.context import Bookmark, Context
from schema.common.declaring import about, argument, computed, output

T = TypeVar("T")
U = TypeVar("U")
R = TypeVar("R", bound=Row)
V = TypeVar("V", bound=VersionedRow)

MAX_PAGE = 1000
DEFAULT_PAGE = 100
First = Annotated[int, argument("How many to return, up to 1,000.")]
After = Annotated[str | None, argument("The cursor of the last one already seen.")]
NewestFirst = Annotated[bool, argument("Reverses the order. Give it for every page.")]
Since = Annotated[datetime | None, argument("Only those from this moment on.", "from")]
Until = Annotated[datetime | None, argument("Only those before this moment.", "to")]
FromDate = Annotated[date | None, argument("Only those of this date or later.", "from")]
ToDate = Annotated[date | None, argument("Only those of this date or earlier.", "to")]
# Before every row. A client whose list is still empty has no other cursor to resume from.
START = "START"
Resume = Annotated[
    str | None,
    argument("The cursor of the last one already seen, or `START`. Without it, only what is new."),
]


@output
class PageInfo:
    """Where a page stands in its list."""

    has_next_page: bool = about("Whether more follow.")
    has_previous_page: bool = about("Whether this page was asked for with `after`.")
    start_cursor: str | None = about("The first node's cursor.")
    end_cursor: str | None = about("The `after` of the next page. An empty page repeats its own.")


@output
class Edge(Generic[T]):
    """A node with its cursor."""

    node: T = about("The item.")
    cursor: str = about("Pass it as `after` to go on from here.")


@output
class Connection(Generic[T]):
    """One page of a list."""

    nodes: list[T] = about("The items.")
    edges: list[Edge[T]] = about("The items with their cursors.")
    page_info: PageInfo = about("Where this page stands.")

    @computed(int)
    @staticmethod
    def total_count(page: Parent[Any]) -> Any:
        """How many items the whole list has."""
        return page.count()


@dataclass(slots=True)
class _Edge:
    node: Any
    cursor: str


class _Edges(SelfWriting):
    """They can write themselves if their nodes can."""

    def __init__(self, page: "Page[Any]") -> None:
        self._nodes: Any = page.nodes
        self._cursor_at = page.cursor_at

    def __iter__(self) -> Iterator[_Edge]:
        return (_Edge(node, self._cursor_at(index)) for index, node in enumerate(self._nodes))

    def written(self, selection: Selection) -> WrittenList:
        length = len(self._nodes)

        def value(wanted: Selected) -> list[Piece]:
            if wanted.selection is None:
                return [cells_of(map(to_json, map(self._cursor_at, range(length))))]
            return [self._nodes.written_runs(wanted.selection, range(length + 1))]

        return written_by_column(selection, length, value)


@dataclass(slots=True)
class Page(Generic[T]):
    """Presented as a Connection and as its PageInfo. What is not asked for is not computed."""

    nodes: Sequence[T]
    has_next_page: bool
    after: str | None
    cursor_at: Callable[[int], str]
    count: Callable[[], int | Awaitable[int]]

    def of(self, present: Callable[[T], U]) -> "Page[U]":
        return Page(
            list(map(present, self.nodes)),
            self.has_next_page,
            self.after,
            self.cursor_at,
            self.count,
        )

    @property
    def edges(self) -> Iterable[_Edge]:
        return _Edges(self) if isinstance(self.nodes, SelfWriting) else list(_Edges(self))

    @property
    def page_info(self) -> "Page[T]":
        return self

    @property
    def has_previous_page(self) -> bool:
        return self.after is not None

    @property
    def start_cursor(self) -> str | None:
        return self.cursor_at(0) if self.nodes else None

    @property
    def end_cursor(self) -> str | None:
        return self.cursor_at(len(self.nodes) - 1) if self.nodes else self.after


def bad_cursor() -> InvalidInput:
    return InvalidInput("The cursor is not one of this list. Start again without it.", "after")


def encode_cursor(kind: str, *numbers: int) -> str:
    return base64.urlsafe_b64encode(":".join([kind, *map(str, numbers)]).encode()).decode()


def decode_cursor(cursor: str, kind: str, length: int = 1) -> list[int]:
    try:
        found, *parts = base64.b64decode(cursor, b"-_", validate=True).decode().split(":")
        numbers = [int(part) for part in parts]
    except ValueError:
        raise bad_cursor() from None
    if found != kind or len(numbers) != length or not all(0 <= n < 2**62 for n in numbers):
        raise bad_cursor()
    return numbers


def check_first(first: int) -> None:
    if first < 0:
        raise InvalidInput("`first` cannot be negative.", "first")
    if first > MAX_PAGE:
        raise LimitExceeded(f"A page has at most {MAX_PAGE:,} items. Go on with `after`.", "first")


def page_of_list(
    kind: str,
    items: Sequence[T],
    key: Callable[[T], int],
    first: int,
    after: str | None,
    newest_first: bool = False,
) -> Page[T]:
    """A page of things in memory, in the order of their keys."""
    check_first(first)
    rest = sorted(items, key=key, reverse=newest_first)
    if after is not None:
        (last,), is_past = decode_cursor(after, kind), lt if newest_first else gt
        rest = [item for item in rest if is_past(key(item), last)]
    nodes = rest[:first]
    return Page(
        nodes, len(rest) > first, after, lambda i: encode_cursor(kind, key(nodes[i])), items.__len__
    )


def page_of_places(kind: str, count: int, first: int, after: str | None) -> Page[int]:
    """A page of the places in a list of that length, from 0."""
    check_first(first)
    rest = range(0 if after is None else decode_cursor(after, kind)[0] + 1, count)
    return Page(
        rest[:first],
        len(rest) > first,
        after,
        lambda i: encode_cursor(kind, rest[i]),
        lambda: count,
    )


def row_cursor(model: type[Row], number: int) -> str:
    return encode_cursor(table_of(model).name, number)


def row_number(store: Store, model: type[Row], cursor: str) -> int:
    if cursor == START:
        return 0
    (number,) = decode_cursor(cursor, table_of(model).name)
    if number > store.last_number(model):
        raise bad_cursor()
    return number


async def page_of_rows(
    store: Store,
    model: type[R],
    where: Sequence[Condition],
    first: int,
    after: str | None,
    newest_first: bool = False,
) -> Page[R]:
    """A page of a table, in commit order."""
    check_first(first)
    number = model.columns().number
    # Not past what memory holds, or a client could hear of something that it cannot yet look up.
    known = [*where, number <= store.last_number(model)]
    is_past = lt if newest_first else gt
    onward = [] if after is None else [is_past(number, row_number(store, model, after))]
    rows = await store.read(
        lambda reader: reader.rows(
            model, *known, *onward, limit=first + 1, newest_first=newest_first
        )
    )
    return Page(
        rows[:first],
        len(rows) > first,
        after,
        lambda index: row_cursor(model, rows[index].number),
        lambda: store.read(lambda reader: reader.count(model, *known)),
    )


async def page_of_stored(
    store: Store,
    kind: str,
    rows: type[StoredRows[V]],
    where: Sequence[Condition],
    first: int,
    after: str | None,
    kept: Callable[[V], object] | None = None,
    newest_first: bool = False,
) -> Page[V]:
    """A page of current versions, by id. `kept` is for a filter that SQL cannot apply."""
    check_first(first)
    last = None if after is None else decode_cursor(after, kind)[0]

    def read(reader: Reader) -> list[V]:
        if kept is None:
            return rows(reader).where(
                *where, after=last, limit=first + 1, newest_first=newest_first
            )
        found = rows(reader).each(*where, after=last, newest_first=newest_first)
        return list(islice(filter(kept, found), first + 1))

    found = await store.read(read)
    return Page(
        found[:first],
        len(found) > first,
        after,
        lambda index: encode_cursor(kind, found[index].id),
        lambda: store.read(lambda reader: rows(reader).count(*where, kept=kept)),
    )


def follow_rows(
    context: Context, model: type[R], after: str | None, **equal: object
) -> AsyncIterator[R]:
    """The rows past a cursor, then each new one. With no cursor, only new ones."""
    store, bookmark = context.store, context.bookmark
    after = (bookmark.resume_after if bookmark else None) or after
    start = store.last_number(model) if after is None else row_number(store, model, after)
    rows = store.follow(model, start, **equal)
    return _bookmarked(rows, bookmark, row_cursor(model, start)) if bookmark else rows


async def _bookmarked(rows: AsyncIterator[R], bookmark: Bookmark, start: str) -> AsyncIterator[R]:
    await bookmark.announce_start(start)
    async for row in rows:
        bookmark.cursor = row_cursor(type(row), row.number)
        yield row
