"""Wakes the recurring work of a serving hub. What is due is for each job to say."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta

from apscheduler.schedulers.asyncio import AsyncIOScheduler
from apscheduler.triggers.base import BaseTrigger

from hub.app.hub import Hub
from hub.board.state.delay import DelayedBoard
from hub.store.declaring import Job

log = logging.getLogger(__name__)

TICK_SECONDS = 1


class _EachTick(BaseTrigger):  # type: ignore[misc]
    """Counts from now. After a leap of a year, the stock trigger lists each second missed."""

    def get_next_fire_time(self, previous: datetime | None, now: datetime) -> datetime:
        return now + timedelta(seconds=TICK_SECONDS)


@asynccontextmanager
async def _ticking(tick: Callable[[], None]) -> AsyncIterator[None]:
    ticked = asyncio.Event()

    async def wake() -> None:
        ticked.set()
        tick()

    async def keep_ticking() -> None:
        """The scheduler goes by the wall clock, so once that is set back it would wait for it."""
        while True:
            ticked.clear()
            await asyncio.sleep(2 * TICK_SECONDS)
            if not ticked.is_set():
                waking.reschedule(_EachTick())

    scheduler = AsyncIOScheduler(timezone=UTC)
    waking = scheduler.add_job(wake, _EachTick(), misfire_grace_time=None)
    scheduler.start()
    watchdog = asyncio.create_task(keep_ticking())
    try:
        yield
    finally:
        watchdog.cancel()
        scheduler.pause()
        await asyncio.sleep(0)
        scheduler.shutdown()


@asynccontextmanager
async def scheduled(hub: Hub) -> AsyncIterator[None]:
    runs: dict[asyncio.Task[None], Job] = {}
    reported_fault: str | None = None

    async def run(job: Job) -> None:
        try:
            await hub.jobs.run_if_due(job)
        except Exception:
            log.exception("The job %s could not be run", job.name)

    def tick() -> None:
        nonlocal reported_fault
        if (fault := hub.store.clock_fault()) and not reported_fault:
            log.error("Nothing is being written. %s", fault)
        reported_fault = fault
        hub.streams.check_rights(hub.require_fresh)
        hub.store.memory[DelayedBoard].release()
        # Each in a task of its own, so that a long report does not hold up an auction's close.
        for job in hub.jobs.jobs.values():
            if not hub.jobs.is_busy(job) and not hub.store.is_cut_off:
                task = asyncio.create_task(run(job))
                runs[task] = job
                task.add_done_callback(runs.pop)

    try:
        async with _ticking(tick):
            yield
    finally:
        for task, job in runs.items():
            if job.may_be_abandoned:
                task.cancel()
        await asyncio.gather(*runs, return_exceptions=True)
