"""Tells subscribers which ids have changed.

Each keeps a set of ids, not a queue of events. Ten changes to one instrument leave one entry,
so a slow subscriber skips to the latest state.
"""

import asyncio
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from hub.basics.turn import TurnCache


class Watch:
    __slots__ = ("_changed", "_waiting")

    def __init__(self) -> None:
        self._changed: dict[int, None] = {}
        self._waiting: asyncio.Future[None] | None = None

    def mark(self, row_id: int) -> None:
        self._changed[row_id] = None
        if self._waiting and not self._waiting.done():
            self._waiting.set_result(None)

    async def changes(self) -> list[int]:
        """What has changed since the last call. It waits for something to."""
        if not self._changed:
            self._waiting = asyncio.get_running_loop().create_future()
            await self._waiting
        changed, self._changed = list(self._changed), {}
        return changed


class Watchers:
    def __init__(self) -> None:
        # Those who watch everything are under None.
        self._watches: defaultdict[int | None, set[Watch]] = defaultdict(set)
        # What one reader has read since the last change, for the others that it woke.
        self.readings: TurnCache[Any] = TurnCache()

    @contextmanager
    def watching(self, ids: Collection[int] | None) -> Iterator[Watch]:
        watch = Watch()
        keys: Collection[int | None] = (None,) if ids is None else ids
        for key in keys:
            self._watches[key].add(watch)
        try:
            yield watch
        finally:
            for key in keys:
                self._watches[key].discard(watch)

    def mark(self, ids: Iterable[int]) -> None:
        self.readings.clear()
        for row_id in ids:
            for key in (row_id, None):
                for watch in self._watches.get(key, ()):
                    watch.mark(row_id)
