"""The store as the rest of the hub sees it: memory to look in, SQL to read, commands to submit."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager
from datetime import date, datetime
from typing import Self, TypeVar, cast

from hub.basics.clock import Clock, business_date
from hub.store.commands import THE_HUB, Actor, Command
from hub.store.engines import Engine
from hub.store.ledger import Ledger, Progress, Request
from hub.store.memory import Memory, Projection
from hub.store.reader import Reader
from hub.store.rows import Row
from hub.store.upgrade import upgrade
from hub.store.writer import Writer

T = TypeVar("T")


class Store:
    def __init__(
        self, engine: Engine, memory: Memory, clock: Clock, ledger: Ledger, progress: Progress
    ) -> None:
        self.memory = memory
        self.clock = clock
        self._engine = engine
        self._writer = Writer(ledger, engine.shared, progress, self._publish)

    @classmethod
    @asynccontextmanager
    async def open(
        cls, engine: Engine, projections: Iterable[Projection], clock: Clock
    ) -> AsyncIterator[Self]:
        try:
            await asyncio.to_thread(upgrade, engine)
            memory = Memory(projections)
            ledger = Ledger(engine, memory, clock)
            store = cls(engine, memory, clock, ledger, await asyncio.to_thread(ledger.restore))
            try:
                yield store
            finally:
                await store._writer.close()
        finally:
            engine.close()

    def now(self) -> datetime:
        return self.clock.now()

    def today(self) -> date:
        return business_date(self.now())

    def last_number(self, model: type[Row]) -> int:
        return self._writer.progress.last_numbers[model]

    async def submit(
        self, command: Command[T], actor: Actor = THE_HUB, idempotency_key: str | None = None
    ) -> T:
        """Carries the command out, and returns its answer once that is durable."""
        return cast(T, await self._writer.submit(Request(command, actor, idempotency_key)))

    async def rehearse(self, command: Command[T], actor: Actor = THE_HUB) -> T:
        """The answer that the command would get now. Nothing is written."""
        return cast(T, await self._writer.submit(Request(command, actor, rehearsal=True)))

    async def read(self, query: Callable[[Reader], T]) -> T:
        def run() -> T:
            with self._engine.pool.connect() as connection:
                return query(Reader(connection))

        return await asyncio.to_thread(run)

    def _publish(self, progress: Progress) -> None:
        self.memory.apply(progress.written)
