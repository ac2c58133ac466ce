"""Work shared by the tasks that one change wakes."""

import asyncio
from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class TurnCache(Generic[T]):
    """Forgets everything at the event loop's next turn, so it neither grows nor goes stale."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, T] = {}
        self.find = self._kept.get
        self.clear = self._kept.clear

    def keep(self, key: Hashable, value: T) -> T:
        if not self._kept:
            asyncio.get_running_loop().call_soon(self.clear)
        self._kept[key] = value
        return value
