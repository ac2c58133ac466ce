"""The store as the rest of the hub sees it: memory to look in, SQL to read, commands to submit."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from datetime import date, datetime
from enum import StrEnum
from typing import IO, Any, Self, TypeVar, cast

from hub.basics.clock import business_date
from hub.basics.errors import Refusal, Unavailable
from hub.store.commands import THE_HUB, Actor, Command, Consequence
from hub.store.engines import Engine
from hub.store.journal import JournalEntry
from hub.store.memory import Memory, Projection
from hub.store.reader import Condition, Reader, matching
from hub.store.reading import Reading, unless_away
from hub.store.rows import Row
from hub.store.tails import Tail
from hub.store.timekeeping import CheckedClock
from hub.store.transactions import Diverged, Progress, Request, Transactions
from hub.store.upgrade import naming_the_cause, upgrade
from hub.store.writer import Writer

T = TypeVar("T")
R = TypeVar("R", bound=Row)

CATCH_UP_ROWS = 500
KEEP_UP_SECONDS = 2.0
# Longer than a busy node may take to hear an answer.
_SILENT_SECONDS = 10.0
_OUTAGE_POLL_SECONDS = _PULSE_SECONDS = 1.0


class Readiness(StrEnum):
    READY = "ready"
    BEHIND = "behind"
    UNREACHABLE = "unreachable"
    DIVERGED = "diverged"
    WRONG_CLOCK = "wrong_clock"


class Store:
    """The hub's data, and the three ways to it.

    store.memory[Tariffs]                               # current state, at once
    await store.read(lambda reader: reader.rows(Load))  # SQL, on another thread
    await store.submit(PublishNotice(...), actor)       # a change, durable when it returns
    """

    def __init__(
        self,
        engine: Engine,
        memory: Memory,
        clock: CheckedClock,
        transactions: Transactions,
        progress: Progress,
    ) -> None:
        self.memory = memory
        self.clock = clock
        self._engine = engine
        self._tails: dict[type[Row], Tail[Any]] = {}
        self._writer = Writer(transactions, engine.shared, progress, self._publish)
        self._peers = engine.peers(self._writer.wake, self._drain)
        self.is_shared = engine.shared
        # When memory was last known to be level with the database, and whether it still is.
        self._level_at, self._is_level = time.monotonic(), True
        self._is_silent = False
        self._pulse = asyncio.create_task(self._keep_checking()) if engine.shared else None

    @classmethod
    @asynccontextmanager
    async def open(
        cls,
        engine: Engine,
        projections: Iterable[Projection],
        clock: CheckedClock,
        consequences: Sequence[Consequence] = (),
        if_absent: Refusal | None = None,
    ) -> AsyncIterator[Self]:
        try:
            await asyncio.to_thread(upgrade, engine, if_absent=if_absent)
            memory = Memory(projections)
            transactions = Transactions(engine, memory, clock, consequences)
            with naming_the_cause(engine):
                progress = await asyncio.to_thread(transactions.restore)
            store = cls(engine, memory, clock, transactions, progress)
            try:
                yield store
            finally:
                if store._pulse:
                    store._pulse.cancel()
                    await asyncio.wait([store._pulse])
                await store._writer.close()
                if store._peers:
                    await store._peers.close()
        finally:
            engine.close()

    def now(self) -> datetime:
        return self.clock.now()

    def today(self) -> date:
        return business_date(self.now())

    def latest_moment(self) -> datetime:
        """Now or, if the clock has been set back, when the last row was recorded."""
        return max(self.now(), self._writer.progress.last_recorded_at)

    def clock_fault(self) -> str | None:
        """Why the clock is not trusted. Nothing is written for as long as that lasts."""
        return self.clock.fault(self._writer.progress.last_recorded_at)

    def last_number(self, model: type[Row]) -> int:
        return self._writer.progress.last_numbers[model]

    def queued(self) -> int:
        """How many commands are waiting for the writer."""
        return self._writer.queued()

    async def submit(
        self,
        command: Command[T],
        actor: Actor = THE_HUB,
        idempotency_key: str | None = None,
        arrived_at: datetime | None = None,
    ) -> T:
        """Carries the command out, and returns its answer once that is durable."""
        self._require_in_reach()
        request = Request(command, actor, idempotency_key, arrived_at or self.latest_moment())
        if command.waits_for_all_nodes and self._peers:
            # Requests that wait for this node to be level go first too.
            await self.keep_up()
            await self._peers.barrier.wait()
        return cast(T, await self._writer.submit(request))

    async def _drain(self) -> None:
        """Waits until every request that has arrived at this node is decided."""
        await self.keep_up()
        # Those that waited to be level as well reach the queue during the first of these.
        await self._writer.drain()
        await self._writer.drain()

    async def rehearse(self, command: Command[T], actor: Actor = THE_HUB) -> T:
        """The answer that the command would get now. Nothing is written."""
        return cast(T, await self._writer.submit(Request(command, actor, rehearsal=True)))

    async def read(self, query: Callable[[Reader], T]) -> T:
        self._require_in_reach()
        reading = Reading(self._engine, query, self._writer.progress.last_numbers)
        with unless_away():
            return await reading.result()

    def _require_in_reach(self) -> None:
        """A database that has gone silent would keep the caller waiting, with no error."""
        if self._is_silent and (self.stale_seconds() or 0) > _SILENT_SECONDS:
            raise Unavailable("The database does not answer. Nothing was done. Try again later.")

    @property
    def is_cut_off(self) -> bool:
        """Whether the last attempt to read the journal failed."""
        return self._writer.fault is not None

    @property
    def has_diverged(self) -> bool:
        return isinstance(self._writer.fault, Diverged)

    def stale_seconds(self) -> float | None:
        """For how long other nodes may have written unseen. None if memory is level."""
        return None if self._is_level else time.monotonic() - self._level_at

    async def _keep_checking(self) -> None:
        """So that a node with no requests, but with subscribers, also learns that it is stale."""
        while True:
            await asyncio.sleep(_PULSE_SECONDS)
            await self.keep_up()

    async def keep_up(self) -> Readiness:
        """Waits, though not for long, until memory has all that was committed before this call."""
        readiness = await self._reach_the_end(began := time.monotonic())
        self._is_silent = readiness is Readiness.UNREACHABLE and not self.is_cut_off
        if readiness is Readiness.READY or not self.is_shared:
            self._level_at, self._is_level = max(self._level_at, began), True
        elif began > self._level_at:
            self._is_level = False
        return readiness

    async def _reach_the_end(self, began: float) -> Readiness:
        if self.is_cut_off:
            return Readiness.DIVERGED if self.has_diverged else Readiness.UNREACHABLE
        if self._peers is None:
            return Readiness.READY
        if (last := await self._peers.last_entry(KEEP_UP_SECONDS)) is None:
            return Readiness.UNREACHABLE
        if last > self.last_number(JournalEntry):
            try:
                async with asyncio.timeout(began + KEEP_UP_SECONDS - time.monotonic()):
                    await self._writer.reach(last)
            except TimeoutError:
                return Readiness.BEHIND
        return Readiness.READY

    async def back_up(self, file: IO[bytes]) -> datetime:
        """Writes a backup, and says when it was begun."""
        # Imported here, because Parquet would slow every start.
        from hub.store.backup import write_backup

        with unless_away():
            return (await asyncio.to_thread(write_backup, self._engine, file, self.now())).made_at

    async def follow(self, model: type[R], after: int, **equal: object) -> AsyncIterator[R]:
        """Every row past a number that has these values, then each new one. None is a wildcard.

        A follower that falls behind the tail reads from the store, at its own pace.
        """
        tail = self._tails.setdefault(model, Tail(self.last_number(model)))
        wanted = [(name, value) for name, value in equal.items() if value is not None]
        while True:
            await tail.wait_past(after)
            last, rows = tail.last, tail.rows_after(after)
            if rows is None:
                missed = model.columns().number.between(after + 1, last)
                rows = await self._some_rows(model, missed, *matching(model, **equal))
                last = rows[-1].number if len(rows) == CATCH_UP_ROWS else last
            for row in rows:
                if all(getattr(row, name) == value for name, value in wanted):
                    yield row
            after = last

    async def wait_past(self, model: type[Row], number: int, seconds: float) -> None:
        """Until the table has a row past that number, or the time is up."""
        tail = self._tails.setdefault(model, Tail(self.last_number(model)))
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await tail.wait_past(number)

    async def _some_rows(self, model: type[R], *where: Condition) -> list[R]:
        """It waits out an outage, as a follower that has caught up does."""
        while True:
            if not self.is_cut_off:
                with suppress(Unavailable):
                    return await self.read(lambda r: r.rows(model, *where, limit=CATCH_UP_ROWS))
            await asyncio.sleep(_OUTAGE_POLL_SECONDS)

    @asynccontextmanager
    async def exclusively(self, name: str) -> AsyncIterator[bool]:
        """Whether this node alone holds the name. If so, memory has its last holder's work."""
        if not self._engine.shared:
            yield True
            return
        release = await asyncio.to_thread(self._engine.try_to_hold, name)
        try:
            if release:
                await self._writer.catch_up()
            yield release is not None
        finally:
            if release:
                await asyncio.to_thread(release)

    def _publish(self, progress: Progress) -> None:
        self.memory.apply(progress.written, progress.prepared)
        for model, tail in self._tails.items():
            tail.advance(progress.last_numbers[model], progress.written.get(model, ()))
