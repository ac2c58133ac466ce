"""Tells subscribers which ids have changed.

One that is keeping up is served on the spot, since waking its task would cost several times as
much. Any other keeps a set of ids, not a queue of events. Ten changes to one instrument leave one
entry, so a slow subscriber skips to the latest state.
"""

import asyncio
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from hub.basics.turn import TurnCache


class Watch(ABC):
    __slots__ = ("_changed", "_waiting")

    def __init__(self) -> None:
        self._changed: dict[int, None] = {}
        self._waiting: asyncio.Future[None] | None = None

    @abstractmethod
    def serve(self, row_id: int) -> bool:
        """Deals with a change without waiting, or answers that it could not."""

    def tell(self, row_id: int) -> None:
        if (waiting := self._waiting) is not None and not waiting.done():
            try:
                if self.serve(row_id):
                    return
            except Exception:
                pass  # Its own task meets the same fault, and the others are still told.
            waiting.set_result(None)
        self._changed[row_id] = None

    async def changes(self) -> list[int]:
        """What has changed since the last call, and was not served. It waits for something."""
        if not self._changed:
            self._waiting = asyncio.get_running_loop().create_future()
            await self._waiting
        changed, self._changed = list(self._changed), {}
        return changed


class Watchers:
    def __init__(self) -> None:
        # Those who watch everything are under None.
        self._watches: defaultdict[int | None, set[Watch]] = defaultdict(set)
        self._untold: dict[int, None] = {}
        # What one reader has read since the last change, for the others that it concerns.
        self.readings: TurnCache[Any] = TurnCache()

    @contextmanager
    def watching(self, ids: Collection[int] | None, watch: Watch) -> Iterator[None]:
        keys: Collection[int | None] = (None,) if ids is None else ids
        for key in keys:
            self._watches[key].add(watch)
        try:
            yield
        finally:
            for key in keys:
                self._watches[key].discard(watch)

    def mark(self, ids: Iterable[int]) -> None:
        """They are told at the event loop's next turn, when memory has all of the commit."""
        self.readings.clear()
        for row_id in ids:
            if self._watches.get(row_id) or self._watches.get(None):
                if not self._untold:
                    asyncio.get_running_loop().call_soon(self._tell)
                self._untold[row_id] = None

    def _tell(self) -> None:
        untold, self._untold = self._untold, {}
        for row_id in untold:
            for key in (row_id, None):
                for watch in self._watches.get(key, ()):
                    watch.tell(row_id)
