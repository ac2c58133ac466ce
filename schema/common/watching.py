"""Streams of a state that both commits and the clock can change."""

from collections.abc import AsyncIterator, Callable
from typing import TypeVar

from hub.store.rows import Row
from hub.store.store import Store

T = TypeVar("T")
LOOK_EVERY_SECONDS = 0.5


async def watch(store: Store, busiest: type[Row], view: Callable[[], T]) -> AsyncIterator[T]:
    """The view, and then each one that differs. So what a caller may not see causes no event.

    Rows of the busiest table are noticed at once, and anything else within half a second.
    """
    last = None
    while True:
        seen = store.last_number(busiest)
        if (current := view()) != last:
            last = current
            yield current
        await store.wait_past(busiest, seen, LOOK_EVERY_SECONDS)
