"""Word of other nodes' commits on PostgreSQL. It only says when to read the journal."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import psycopg

from hub.store.journal import LAST_ENTRY

log = logging.getLogger(__name__)

RECONNECT_SECONDS = 1.0


class Peers:
    """Holds two connections on the event loop: one that listens, and one that asks."""

    def __init__(
        self, parameters: Mapping[str, Any], channel: str, own_name: str, wake: Callable[[], None]
    ) -> None:
        self._parameters, self._channel = parameters, channel
        self._own_name, self._wake = own_name, wake
        self._asking: psycopg.AsyncConnection[Any] | None = None
        self._askers: list[asyncio.Future[int | None]] = []
        self._asked = asyncio.Event()
        self._tasks = [asyncio.create_task(self._listen()), asyncio.create_task(self._answer())]

    async def last_entry(self) -> int | None:
        """The journal's last number, read after this call began. None if it cannot be read."""
        answer: asyncio.Future[int | None] = asyncio.get_running_loop().create_future()
        self._askers.append(answer)
        self._asked.set()
        return await answer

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
                    async for notice in connection.notifies():
                        if notice.payload != self._own_name:
                            self._wake()
            await asyncio.sleep(RECONNECT_SECONDS)

    async def _answer(self) -> None:
        """One query serves all who asked before it was sent."""
        while await self._asked.wait():
            self._asked.clear()
            askers, self._askers = self._askers, []
            was_connected = self._asking is not None
            number = await self._ask()
            if number is None and was_connected:
                number = await self._ask()
            for asker in askers:
                if not asker.done():
                    asker.set_result(number)

    async def _ask(self) -> int | None:
        try:
            self._asking = self._asking or await self._connect()
            found = await self._asking.execute(LAST_ENTRY)
            ((number,),) = await found.fetchall()
        except psycopg.Error as error:
            log.debug("Cannot read the journal's end: %s", error)
            await self._hang_up()
            return None
        return int(number)

    async def _hang_up(self) -> None:
        if self._asking:
            await self._asking.close()
            self._asking = None
