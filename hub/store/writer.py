"""The one writer: it takes requests from a queue, and commits those waiting together."""

import asyncio
import logging
from collections import defaultdict, deque
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from sqlalchemy import Connection

from hub.basics.errors import Unavailable
from hub.store.commands import THE_HUB, Command, CommandContext
from hub.store.engines import is_outage
from hub.store.journal import JournalEntry
from hub.store.memory import Written
from hub.store.transactions import Diverged, Progress, Request, Transactions

log = logging.getLogger(__name__)
T = TypeVar("T")

MAX_BATCH = 1000
FOLLOW_INTERVAL_SECONDS = 0.25
_NOT_WRITTEN = "The database cannot be written to just now. Nothing was done. Try again later."
_DIVERGED = "This node no longer agrees with the database, and needs a restart. Nothing was done."
_IN_DOUBT = (
    "The database did not confirm the write, which may or may not have been made. "
    "Look first, or send it again with the same idempotency key."
)


class _Waiting(NamedTuple):
    request: Request
    answer: asyncio.Future[Any]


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
        self._queue: deque[_Waiting] = deque()
        self._lanes: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._in_lanes: set[asyncio.Task[Any]] = set()
        self._wanted = asyncio.Event()
        self._closing = False
        # Why the journal could not be read, the last time that was tried.
        self.fault: Exception | None = None
        # Whether the journal may hold what memory lacks, without waiting for the poll to say so.
        self._woken = False
        # A commit that failed may have gone through all the same.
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
        waiting = _Waiting(request, asyncio.get_running_loop().create_future())
        self._queue.append(waiting)
        self._wanted.set()
        return await waiting.answer

    def queued(self) -> int:
        return len(self._queue) + len(self._in_lanes)

    async def catch_up(self) -> None:
        """Brings memory level with what other nodes have committed."""
        await self.submit(_NOTHING)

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
                await self._serve(self._take_batch())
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
            await self._call((await self._begin(lock=False)).close)

    def _take_batch(self) -> list[_Waiting]:
        batch = [self._queue.popleft()]
        taken = _conflict_keys(batch[0].request)
        while taken is not None and self._queue and len(batch) < MAX_BATCH:
            conflict_keys = _conflict_keys(self._queue[0].request)
            if conflict_keys is None or not taken.isdisjoint(conflict_keys):
                break
            taken |= conflict_keys
            batch.append(self._queue.popleft())
        return batch

    async def _serve(self, batch: list[_Waiting]) -> None:
        requests = [waiting.request for waiting in batch]
        decided, committing = requests[0].decided, False
        written: Written = {}
        try:
            connection = await self._begin(True, decided.connection if decided else None)
            try:
                outcomes, progress = await self._call(
                    self._transactions.carry_out, connection, self.progress, requests
                )
                committing, written = True, progress.written
                await self._call(self._transactions.commit, connection, progress)
                self._advance(progress)
            finally:
                await self._call(self._transactions.finish, connection, written)
        except Exception as error:
            if committing:
                log.error("A commit failed: %s", error)
                self._in_doubt = True
                await self._follow()
                outcomes = [Unavailable(_IN_DOUBT) for _ in batch]
            elif isinstance(error, Diverged):
                outcomes = [Unavailable(_DIVERGED) for _ in batch]
            elif self.fault or is_outage(error):
                if not self.fault:
                    log.error("A write failed: %s", error)
                outcomes = [Unavailable(_NOT_WRITTEN) for _ in batch]
            elif len(batch) > 1:
                # One request's rows may be what the database refused, so each tries alone.
                for waiting in batch:
                    await self._serve([waiting])
                return
            else:
                outcomes = [error]
        for waiting, outcome in zip(batch, outcomes, strict=True):
            _answer(waiting.answer, outcome)

    async def _begin(self, lock: bool, begun: Connection | None = None) -> Connection:
        """A transaction in which memory is level with the store."""
        self._woken = False
        try:
            connection = await self._begin_level(lock, begun)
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

    async def _begin_level(self, lock: bool, begun: Connection | None) -> Connection:
        if self._spoilt:
            raise Diverged("Memory failed to take in committed rows. Restart this node.")
        if self._in_doubt:
            await self._call(self._transactions.reconnect)
        connection = await self._call(self._transactions.begin, lock, begun)
        if self._shared or self._in_doubt:
            try:
                missed = await self._call(
                    self._transactions.fetch_missed, connection, self.progress
                )
                self._advance(missed)
            except Exception:
                await self._call(connection.close)
                raise
        return connection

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


def _conflict_keys(request: Request) -> set[Hashable] | None:
    conflict_keys = request.command.conflict_keys()
    if conflict_keys is None:
        return None
    if request.idempotency_key is None:
        return set(conflict_keys)
    return {*conflict_keys, (request.actor.organisation_id, request.idempotency_key)}


def _answer(answer: asyncio.Future[Any], outcome: Any) -> None:
    if answer.cancelled():
        return
    if isinstance(outcome, Exception):
        answer.set_exception(outcome)
    else:
        answer.set_result(outcome)
