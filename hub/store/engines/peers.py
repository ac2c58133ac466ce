"""Word from other nodes on PostgreSQL: when to read the journal, and when one waits for this."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

import psycopg
from psycopg.pq import ExecStatus
from psycopg.pq.abc import PGconn

from hub.store.engines.barrier import BARRIER_CHANNEL, Barrier
from hub.store.journal import LAST_ENTRY

log = logging.getLogger(__name__)

RECONNECT_SECONDS = 1.0
_Answer: TypeAlias = asyncio.Future[int | None]


class Peers:
    """Holds two connections on the event loop: one that listens, and one that asks."""

    def __init__(
        self,
        parameters: Mapping[str, Any],
        channel: str,
        own_name: str,
        wake: Callable[[], None],
        barrier: Barrier,
    ) -> None:
        self.barrier = barrier
        self._parameters, self._channel = parameters, channel
        self._own_name, self._wake = own_name, wake
        self._asking: psycopg.AsyncConnection[Any] | None = None
        self._askers: list[_Answer] = []
        self._giving_up: asyncio.TimerHandle
        self._asked = asyncio.Event()
        self._tasks = [asyncio.create_task(self._listen()), asyncio.create_task(self._answer())]

    def last_entry(self, within_seconds: float) -> _Answer:
        """The journal's last number, read after this call. None if it cannot be read in time."""
        loop = asyncio.get_running_loop()
        if not self._askers:
            self._giving_up = loop.call_later(within_seconds, _tell, self._askers, None)
            self._asked.set()
        self._askers.append(answer := loop.create_future())
        return answer

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.wait(self._tasks)
        await self._hang_up()

    async def _connect(self) -> psycopg.AsyncConnection[Any]:
        return await psycopg.AsyncConnection.connect(autocommit=True, **self._parameters)

    async def _listen(self) -> None:
        while True:
            # The writer's own poll reports an outage, and covers for what is missed meanwhile.
            with suppress(psycopg.Error):
                async with await self._connect() as connection:
                    await connection.execute(f"LISTEN {self._channel}")
                    await self.barrier.join(connection)
                    while True:
                        await self._heed_notices(connection)
            await asyncio.sleep(RECONNECT_SECONDS)

    async def _heed_notices(self, connection: psycopg.AsyncConnection[Any]) -> None:
        notices = connection.notifies(stop_after=1)
        channels = {each.channel async for each in notices if each.payload != self._own_name}
        if self._channel in channels:
            self._wake()
        if BARRIER_CHANNEL in channels:
            await self.barrier.answer(connection)

    async def _answer(self) -> None:
        """One query serves all who asked before it was sent."""
        while await self._asked.wait():
            self._asked.clear()
            askers, giving_up, self._askers = self._askers, self._giving_up, []
            was_connected = self._asking is not None
            number = await self._ask()
            if number is None and was_connected:
                number = await self._ask()
            giving_up.cancel()
            _tell(askers, number)

    async def _ask(self) -> int | None:
        try:
            if not self._asking:
                self._asking = await self._connect()
                await self._asking.execute(f"PREPARE last_entry AS {LAST_ENTRY}")
            return await _prepared_number(self._asking.pgconn, b"last_entry")
        except psycopg.Error as error:
            log.debug("Cannot read the journal's end: %s", error)
            await self._hang_up()
            return None

    async def _hang_up(self) -> None:
        if self._asking:
            await self._asking.close()
            self._asking = None


def _tell(askers: list[_Answer], number: int | None) -> None:
    for each in askers:
        if not each.done():
            each.set_result(number)
    askers.clear()


async def _prepared_number(connection: PGconn, statement: bytes) -> int:
    """Through libpq itself. A cursor would cost as much as the requests that it serves."""
    loop, is_readable = asyncio.get_running_loop(), asyncio.Event()
    connection.send_query_prepared(statement, None)
    loop.add_reader(socket := connection.socket, is_readable.set)
    results = []
    try:
        while True:
            if connection.is_busy():
                await is_readable.wait()
                is_readable.clear()
                connection.consume_input()
            elif result := connection.get_result():
                results.append(result)
            else:
                break
    finally:
        loop.remove_reader(socket)
    if results[0].status != ExecStatus.TUPLES_OK:
        raise psycopg.OperationalError(results[0].get_error_message())
    return int(results[0].get_value(0, 0) or 0)
