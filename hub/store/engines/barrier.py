"""Lets a node wait until every other has decided what is in its queue now.

Each node holds a ticket: an advisory lock with a random number. The waiter notes the tickets, sends
a notice, and waits for those locks. A node that hears it takes a new ticket, lets its queue drain,
and only then gives up the old one. The ticket of a node that dies is freed by the database.
"""

import asyncio
import logging
import secrets
from collections.abc import Awaitable, Callable
from typing import Any

import sqlalchemy
from psycopg import AsyncConnection
from psycopg.errors import QueryCanceled
from sqlalchemy.exc import SQLAlchemyError

log = logging.getLogger(__name__)

BARRIER_CHANNEL = "refhub_barrier"
# A frozen node keeps its ticket.
WAIT_SECONDS = 10.0
_TICKETS = int.from_bytes(b"rhub")
_HELD = (
    "SELECT objid FROM pg_locks WHERE locktype = 'advisory' AND mode = 'ExclusiveLock'"
    f" AND classid = {_TICKETS} AND objsubid = 2"
    " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)


class Barrier:
    def __init__(
        self, pool: sqlalchemy.Engine, own_name: str, drain: Callable[[], Awaitable[None]]
    ) -> None:
        self._pool, self._own_name, self._drain = pool, own_name, drain
        self._ticket = self._own_process = 0
        self._turn = asyncio.Lock()
        self._last_begun = self._last_ended = 0

    async def join(self, listening: AsyncConnection[Any]) -> None:
        await listening.execute(f"LISTEN {BARRIER_CHANNEL}")
        await self._take_ticket(listening)

    async def answer(self, listening: AsyncConnection[Any]) -> None:
        old = self._ticket
        await self._take_ticket(listening)
        await self._drain()
        await listening.execute(f"SELECT pg_advisory_unlock({_TICKETS}, {old})")

    async def _take_ticket(self, listening: AsyncConnection[Any]) -> None:
        self._ticket = secrets.randbits(31)
        taking = f"SELECT pg_backend_pid(), pg_advisory_lock({_TICKETS}, {self._ticket})"
        [(self._own_process, _)] = await (await listening.execute(taking)).fetchall()

    async def wait(self) -> None:
        """One wait serves all who asked before it began."""
        begun_before = self._last_begun
        async with self._turn:
            if self._last_ended > begun_before:
                return
            self._last_begun += 1
            try:
                await asyncio.to_thread(self._wait_for_tickets)
            except SQLAlchemyError as error:
                is_timeout = isinstance(getattr(error, "orig", None), QueryCanceled)
                cause = f"One has not answered in {WAIT_SECONDS:g} s." if is_timeout else error
                log.warning("Going ahead of what other nodes may have queued. %s", cause)
            self._last_ended = self._last_begun

    def _wait_for_tickets(self) -> None:
        with self._pool.connect() as connection:
            run = connection.exec_driver_sql
            if tickets := run(f"{_HELD} AND pid <> {self._own_process}").scalars().all():
                run(f"NOTIFY {BARRIER_CHANNEL}, '{self._own_name}'")
                connection.commit()
                run(f"SET LOCAL statement_timeout = {round(WAIT_SECONDS * 1000)}")
                freed = (f"pg_advisory_xact_lock_shared({_TICKETS}, {each})" for each in tickets)
                run(f"SELECT {', '.join(freed)}")
