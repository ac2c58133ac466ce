"""The one writer: it takes requests from a queue, and commits those waiting together."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from sqlalchemy import Connection

from hub.basics.bulk import let_go
from hub.basics.errors import Unavailable
from hub.store.commands import THE_HUB, Command, CommandContext
from hub.store.engines import is_outage
from hub.store.journal import JournalEntry
from hub.store.queue import Batch, Queue
from hub.store.transactions import Diverged, Progress, Request, Transactions

log = logging.getLogger(__name__)
T = TypeVar("T")

FOLLOW_INTERVAL_SECONDS = 0.25
_NOT_WRITTEN = "The database cannot be written to just now. Nothing was done. Try again later."
_DIVERGED = "This node no longer agrees with the database, and needs a restart. Nothing was done."
_IN_DOUBT = (
    "The database did not confirm the write, which may or may not have been made. "
    "Look first, or send it again with the same idempotency key."
)


class _Unconfirmed(Exception):
    """A commit that failed, and may have gone through all the same."""


class _Nothing(Command[None]):
    def decide(self, context: CommandContext) -> None:
        return None

    def conflict_keys(self) -> frozenset[Hashable]:
        return frozenset()


_NOTHING = Request(_Nothing(), THE_HUB)


class Writer:
    """Queues commands, and commits those that wait together if they cannot conflict.

    Callers get their answers, and memory its rows, only after the commit.
    """

    def __init__(
        self,
        transactions: Transactions,
        shared: bool,
        progress: Progress,
        publish: Callable[[Progress], None],
    ) -> None:
        self.progress = progress
        self._transactions = transactions
        self._shared = shared
        self._publish = publish
        self._queue = Queue()
        self._lanes: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._in_lanes: set[asyncio.Task[Any]] = set()
        self._wanted = asyncio.Event()
        self._closing = False
        # Why the journal could not be read, the last time that was tried.
        self.fault: Exception | None = None
        # Whether the journal may hold what memory lacks, without waiting for the poll to say so.
        self._woken = False
        # Whether the last commit was unconfirmed.
        self._in_doubt = False
        # Whether memory took in only a part of some commit.
        self._spoilt = False
        self._advanced = asyncio.Event()
        self._thread = ThreadPoolExecutor(1, "refhub-writer")
        self._task = asyncio.create_task(self._run())

    async def submit(self, request: Request) -> Any:
        if self._closing:
            raise RuntimeError("The store is closed.")
        if request.command.lane is None:
            return await self._in_turn(request)
        # Like any other, it is carried out even if its caller stops waiting.
        task = asyncio.create_task(self._through_lane(request.command.lane, request))
        self._in_lanes.add(task)
        task.add_done_callback(self._leave_lane)
        return await asyncio.shield(task)

    def _leave_lane(self, task: asyncio.Task[Any]) -> None:
        self._in_lanes.remove(task)
        if not task.cancelled():
            task.exception()  # Its caller may have gone.

    async def _through_lane(self, lane: str, request: Request) -> Any:
        transactions = self._transactions
        async with self._lanes[lane]:
            if self._in_doubt or self._spoilt:
                await self._in_turn(_NOTHING)
            try:
                connection = await asyncio.to_thread(transactions.enter_lane, lane)
                try:
                    if self._shared:
                        await self._in_turn(_NOTHING)
                    decided = await asyncio.to_thread(
                        transactions.decide_in_lane, connection, self.progress, request
                    )
                    if request.rehearsal or not (
                        decided.context.written or decided.context.last_written()
                    ):
                        return decided.answer
                    return await self._in_turn(replace(request, decided=decided))
                finally:
                    await asyncio.to_thread(transactions.leave_lane, connection)
            except Exception as error:
                if not is_outage(error):
                    raise
                log.error("A write failed: %s", error)
                raise Unavailable(_NOT_WRITTEN) from error

    async def _in_turn(self, request: Request) -> Any:
        answer = self._queue.add(request)
        self._wanted.set()
        return await answer

    def queued(self) -> int:
        return len(self._queue) + len(self._in_lanes)

    async def catch_up(self) -> None:
        """Brings memory level with what other nodes have committed."""
        await self.submit(_NOTHING)

    async def drain(self) -> None:
        """Waits until all that is queued now has been decided, whatever the outcome."""
        with suppress(Exception):
            await self._in_turn(_NOTHING)

    def wake(self) -> None:
        """Has the journal read now."""
        self._woken = True
        self._wanted.set()

    async def reach(self, entry: int) -> None:
        """Waits until memory has taken in this journal entry."""
        while self.progress.last_numbers[JournalEntry] < entry:
            self.wake()
            await self._advanced.wait()

    async def close(self) -> None:
        """Finishes what is queued."""
        while self._in_lanes:
            await asyncio.wait(self._in_lanes)
        self._closing = True
        self._wanted.set()
        await self._task
        self._thread.shutdown()

    async def _run(self) -> None:
        while self._queue or not self._closing:
            if self._queue:
                await self._serve(self._queue.take(), may_grow=True)
            else:
                await self._idle()

    async def _idle(self) -> None:
        self._wanted.clear()
        if not self._woken:
            polling = self._shared or self._in_doubt
            with suppress(TimeoutError):
                async with asyncio.timeout(FOLLOW_INTERVAL_SECONDS if polling else None):
                    await self._wanted.wait()
                    return
        await self._follow()

    async def _follow(self) -> None:
        with suppress(Exception):  # It is kept as `fault`.
            await self._call(lambda: self._begin(lock=False).close())

    async def _serve(self, batch: Batch, may_grow: bool = False) -> None:
        try:
            outcomes, progress = await self._call(self._write, batch, may_grow)
            try:
                self._advance(progress)
            except Exception as error:
                raise _Unconfirmed from error
            self._thread.submit(let_go, *progress.written.values())
        except _Unconfirmed as failure:
            log.error("A commit failed: %s", failure.__cause__)
            self._in_doubt = True
            await self._follow()
            outcomes = [Unavailable(_IN_DOUBT) for _ in batch.waiting]
        except Diverged:
            outcomes = [Unavailable(_DIVERGED) for _ in batch.waiting]
        except Exception as error:
            if self.fault or is_outage(error):
                if not self.fault:
                    log.error("A write failed: %s", error)
                outcomes = [Unavailable(_NOT_WRITTEN) for _ in batch.waiting]
            elif len(batch.waiting) > 1:
                # One request's rows may be what the database refused, so each tries alone.
                for waiting in batch.waiting:
                    await self._serve(Batch([waiting]))
                return
            else:
                outcomes = [error]
        for waiting, outcome in zip(batch.waiting, outcomes, strict=True):
            waiting.settle(outcome)

    def _write(self, batch: Batch, may_grow: bool) -> tuple[list[Any], Progress]:
        """On the writer's thread, and in one go: a busy event loop is slow to hand out steps."""
        decided = batch.waiting[0].request.decided
        with self._begin(True, decided.connection if decided else None) as connection:
            if may_grow:
                self._queue.top_up(batch)
            requests = [waiting.request for waiting in batch.waiting]
            outcomes, progress = self._transactions.carry_out(connection, self.progress, requests)
            try:
                self._transactions.commit(connection, progress)
                connection.close()
            except Exception as error:
                raise _Unconfirmed from error
        return outcomes, progress

    def _begin(self, lock: bool, begun: Connection | None = None) -> Connection:
        """On the writer's thread: a transaction in which memory is level with the store."""
        self._woken = False
        try:
            connection = self._begin_level(lock, begun)
        except Exception as error:
            if isinstance(error, Diverged) and not isinstance(self.fault, Diverged):
                log.error("This node has diverged. %s", error)
            elif self.fault is None:
                log.warning("Cannot follow the journal: %s", error)
            self.fault = error
            raise
        if self.fault is not None:
            log.warning("Following the journal again.")
        self.fault, self._in_doubt = None, False
        return connection

    def _begin_level(self, lock: bool, begun: Connection | None) -> Connection:
        if self._spoilt:
            raise Diverged("Memory failed to take in committed rows. Restart this node.")
        if self._in_doubt:
            self._transactions.reconnect()
        connection = self._transactions.begin(lock, begun)
        if self._shared or self._in_doubt:
            try:
                self._take_in(self._transactions.fetch_missed(connection, self.progress))
            except Exception:
                connection.close()
                raise
        return connection

    def _take_in(self, missed: Progress) -> None:
        """From the writer's thread. Memory changes only on the event loop."""

        async def advance() -> None:
            self._advance(missed)

        if missed.last_numbers != self.progress.last_numbers:
            asyncio.run_coroutine_threadsafe(advance(), self._task.get_loop()).result()

    def _advance(self, progress: Progress) -> None:
        if progress.last_numbers != self.progress.last_numbers:
            self.progress = progress.onward()
            try:
                self._publish(progress)
            except Exception:
                log.exception("Memory failed to take in committed rows")
                self._spoilt = True
                raise
            self._advanced.set()
            self._advanced.clear()

    async def _call(self, function: Callable[..., T], *arguments: Any) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, function, *arguments)
