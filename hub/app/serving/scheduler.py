"""Wakes the recurring work of a serving hub. What is due is for each job to say."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import UTC

from apscheduler.schedulers.asyncio import AsyncIOScheduler

from hub.app.hub import Hub
from hub.board.state.delay import DelayedBoard
from hub.store.declaring import Job

log = logging.getLogger(__name__)

TICK_SECONDS = 1


@asynccontextmanager
async def scheduled(hub: Hub) -> AsyncIterator[None]:
    runs: dict[asyncio.Task[None], Job] = {}
    reported_fault: str | None = None

    async def run(job: Job) -> None:
        try:
            await hub.jobs.run_if_due(job)
        except Exception:
            log.exception("The job %s could not be run", job.name)

    async def tick() -> None:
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

    scheduler = AsyncIOScheduler(timezone=UTC)
    scheduler.add_job(tick, "interval", seconds=TICK_SECONDS, misfire_grace_time=None)
    scheduler.start()
    try:
        yield
    finally:
        scheduler.pause()
        await asyncio.sleep(0)
        scheduler.shutdown()
        for task, job in runs.items():
            if job.may_be_abandoned:
                task.cancel()
        await asyncio.gather(*runs, return_exceptions=True)
