"""A read on another thread, which stops when its caller stops waiting."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Generic, TypeVar

from sqlalchemy import Connection

from hub.basics.errors import Unavailable
from hub.store.engines import Engine, is_outage
from hub.store.reader import Reader
from hub.store.rows import Row

log = logging.getLogger(__name__)
T = TypeVar("T")

_INTERRUPT_EVERY_SECONDS = 0.05


@contextmanager
def unless_away() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if not is_outage(error):
            raise
        log.warning("A read failed: %s", error)
        raise Unavailable("The database cannot be read just now. Try again later.") from error


class Reading(Generic[T]):
    def __init__(
        self, engine: Engine, query: Callable[[Reader], T], in_memory: Mapping[type[Row], int]
    ) -> None:
        self._engine, self._query, self._in_memory = engine, query, in_memory
        # It keeps an interruption from reaching a connection that has gone back to the pool.
        self._lock = threading.Lock()
        self._connection: Connection | None = None
        self._is_abandoned = False

    async def result(self) -> T:
        try:
            return await asyncio.to_thread(self._run)
        except asyncio.CancelledError:
            self._is_abandoned = True
            threading.Thread(target=self._interrupt, daemon=True).start()
            raise

    def _run(self) -> T:
        with self._engine.pool.connect() as connection:
            self._connection = connection
            try:
                if self._is_abandoned:
                    raise TimeoutError
                return self._query(Reader(connection, self._in_memory))
            finally:
                with self._lock:
                    self._connection = None
                if self._is_abandoned and self._engine.shared:
                    # The server may yet act on the request, and stop someone else's statement.
                    connection.invalidate()

    def _interrupt(self) -> None:
        """Again and again, since one that falls between two statements is lost."""
        while True:
            with self._lock:
                if self._connection is None:
                    return
                self._engine.interrupt(self._connection)
            time.sleep(_INTERRUPT_EVERY_SECONDS)
