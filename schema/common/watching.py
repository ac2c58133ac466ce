"""Streams of a state that both commits and the clock can change."""

from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from typing import TypeVar

from hub.store.rows import Row
from hub.store.store import Store

S = TypeVar("S")
T = TypeVar("T")
LOOK_EVERY_SECONDS = 0.5


async def watch(
    store: Store,
    busiest: type[Row],
    view: Callable[[S], T],
    read: Callable[[], Awaitable[S]],
    read_after: Sequence[type[Row]],
) -> AsyncIterator[T]:
    """The view, and then each one that differs. So what a caller may not see causes no event.

    Rows of the busiest table are noticed at once, and anything else within half a second. `read`
    fetches what the view needs that is not in memory, and is repeated when those tables change.
    """
    last, read_at = None, None
    while True:
        while (numbers := list(map(store.last_number, read_after))) != read_at:
            read_at, stored = numbers, await read()
        seen = store.last_number(busiest)
        if (current := view(stored)) != last:
            last = current
            yield current
        await store.wait_past(busiest, seen, LOOK_EVERY_SECONDS)
