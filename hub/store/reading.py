"""A read on another thread, which stops when its caller stops waiting."""

import asyncio
import threading
import time
from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from sqlalchemy import Connection

from hub.store.engines import Engine
from hub.store.reader import Reader
from hub.store.rows import Row

T = TypeVar("T")

_INTERRUPT_EVERY_SECONDS = 0.05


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
