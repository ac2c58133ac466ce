"""The newest rows of a table, kept for those who follow it, so that they need no SQL."""

import asyncio
from collections import deque
from collections.abc import Sequence
from itertools import islice
from typing import Generic, TypeVar

from hub.store.rows import Row

R = TypeVar("R", bound=Row)
LENGTH = 1000


class Tail(Generic[R]):
    def __init__(self, last: int) -> None:
        self.last = last
        self._rows: deque[R] = deque(maxlen=LENGTH)
        self._grown = asyncio.Event()

    def advance(self, last: int, rows: Sequence[R]) -> None:
        """`rows` are empty if another node wrote them, and this one has not fetched them."""
        if last > self.last:
            if len(rows) != last - self.last:
                self._rows.clear()
            self._rows.extend(rows[-LENGTH:])
            self.last = last
            self._grown.set()
            self._grown = asyncio.Event()

    async def wait_past(self, number: int) -> None:
        while self.last <= number:
            await self._grown.wait()

    def rows_after(self, number: int) -> list[R] | None:
        """None if the tail does not reach back that far."""
        wanted = self.last - number
        if wanted > len(self._rows):
            return None
        return list(islice(reversed(self._rows), wanted))[::-1]
