"""Lets the database take in one piece of a long write while Python makes the next."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from sqlalchemy import Connection

# Each holds a few megabytes until it is written.
_MAX_WAITING = 6


class WriteBehind:
    """A connection whose writes are made in order, on another thread.

    A write that fails raises its error from a later call, or at the end of `writing_behind`.
    """

    def __init__(self, connection: Connection, thread: ThreadPoolExecutor) -> None:
        self._connection, self._thread = connection, thread
        self._waiting: deque[Future[object]] = deque()

    def submit(self, write: Callable[[Connection], object]) -> None:
        self._wait(leaving=_MAX_WAITING - 1)
        self._waiting.append(self._thread.submit(write, self._connection))

    def caught_up(self) -> Connection:
        """The connection, once all has been written. It is the caller's until the next write."""
        self._wait(leaving=0)
        return self._connection

    def _wait(self, leaving: int) -> None:
        while len(self._waiting) > leaving:
            # One that has failed stays, so that nothing more can pass for written.
            self._waiting[0].result()
            self._waiting.popleft()


@contextmanager
def writing_behind(connection: Connection) -> Iterator[WriteBehind]:
    """However it ends, no write is under way afterwards."""
    thread = ThreadPoolExecutor(1, "refhub-write-behind")
    try:
        yield (writes := WriteBehind(connection, thread))
        writes.caught_up()
    finally:
        thread.shutdown(cancel_futures=True)
