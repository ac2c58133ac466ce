"""Lets a rush of requests go ahead of loads and reports.

Each system call costs the event loop its hold on the interpreter. While other threads are at work
it must then wait to have it back, which makes a rush take several times as long.
"""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

T = TypeVar("T")

# So many reads, writes and commands, within so long, are a rush.
_RUSH, _WINDOW_SECONDS = 16, 0.02
# It is not over until a commit has had time to pass.
_LULL_SECONDS = 0.08
# Long work keeps at least half of its time, and stands still for no longer than this.
_MAX_PAUSE_SECONDS = 0.5
_ITEMS_IN_A_STEP = 256


class Precedence:
    def __init__(
        self,
        timer: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self._timer, self._sleep = timer, sleep
        self._traffic, self._counted_since, self._rush_ends = 0, 0.0, 0.0
        # For each thread: the moment at which it will have worked for as long as it has paused.
        self._threads = threading.local()

    def note_traffic(self) -> None:
        """On the event loop, for each read, write or command."""
        self._traffic += 1
        if self._traffic >= _RUSH:
            now = self._timer()
            if now - self._counted_since < _WINDOW_SECONDS:
                self._rush_ends = now + _LULL_SECONDS
            self._traffic, self._counted_since = 0, now

    def give_way(self) -> None:
        """Between the steps of long work, on a thread that holds nothing which others need."""
        while (now := self._timer()) < self._rush_ends:
            even_at = max(getattr(self._threads, "even_at", now), now)
            if even_at - now >= _MAX_PAUSE_SECONDS:
                return
            self._sleep(_WINDOW_SECONDS / 2)
            self._threads.even_at = even_at + 2 * (self._timer() - now)


_OF_THE_PROCESS = Precedence()
note_traffic, give_way = _OF_THE_PROCESS.note_traffic, _OF_THE_PROCESS.give_way


def giving_way(items: Iterable[T]) -> Iterator[T]:
    rest = iter(items)
    while some := list(islice(rest, _ITEMS_IN_A_STEP)):
        give_way()
        yield from some
