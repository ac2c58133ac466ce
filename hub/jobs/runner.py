"""Runs jobs. A job looks at the store to see what is owed, so a late run loses nothing."""

import asyncio
import logging
from collections.abc import Sequence
from datetime import datetime, timedelta

from hub.basics.errors import Conflict, NotFound, Refusal, shown
from hub.jobs.commands import RecordJobRun
from hub.jobs.state import Runs
from hub.jobs.tables import JobRun
from hub.store.declaring import Job
from hub.store.store import Store

log = logging.getLogger(__name__)

RETRY_AFTER = timedelta(minutes=1)
_MOST_DOUBLINGS = 20


class Postponed(Conflict):
    """A failure, after which another system has asked to be left alone for a time."""

    def __init__(self, message: str, until: datetime) -> None:
        super().__init__(message)
        self.until = until


class Runner:
    def __init__(self, store: Store, jobs: Sequence[Job]) -> None:
        self.jobs = {job.name: job for job in jobs}
        self._store = store
        self._turns = {job.name: asyncio.Lock() for job in jobs}
        # In memory too, since a failure may be one that cannot be recorded.
        self._retry_at: dict[str, datetime] = {}

    async def catch_up(self) -> None:
        """Runs whatever is due, in the jobs' order."""
        for job in self.jobs.values():
            if not job.needs_server:
                await self.run_if_due(job)

    def is_busy(self, job: Job) -> bool:
        return self._turns[job.name].locked()

    async def run_if_due(self, job: Job) -> None:
        async with self._turns[job.name]:
            if self._may_start(job):
                async with self._store.exclusively(job.name) as is_ours:
                    # Another node may have done it just now.
                    if is_ours and self._may_start(job):
                        await self._run(job)

    def _may_start(self, job: Job) -> bool:
        last, now = self._store.memory[Runs].last.get(job.name), self._store.now()
        pauses = (self._retry_at.get(job.name), last.retry_at if last else None)
        is_paused = any(until and now < until for until in pauses)
        return not is_paused and not self._store.clock_fault() and job.is_due(self._store)

    async def run_now(self, name: str) -> JobRun:
        if name not in self.jobs:
            raise NotFound(f"{shown(name)} is not one of: {', '.join(self.jobs)}.", "name")
        if refusal := self._store.clock.refusal(self._store.latest_moment()):
            raise refusal
        async with self._turns[name], self._store.exclusively(name) as is_ours:
            if not is_ours:
                raise Conflict(f"Another node is running {name} now.", "name")
            return await self._run(self.jobs[name])

    async def _run(self, job: Job) -> JobRun:
        started_at = self._store.now()
        failure: Exception | None = None
        try:
            outcome = await job.run(self._store)
        except Refusal as refusal:
            log.warning("The job %s failed: %s", job.name, refusal.message)
            outcome, failure = refusal.message, refusal
        except Exception as error:
            log.exception("The job %s failed", job.name)
            outcome, failure = repr(error)[:1000], error
        run = JobRun(job=job.name, started_at=started_at, succeeded=not failure, outcome=outcome)
        self._retry_at.pop(job.name, None)
        if failure:
            self._retry_at[job.name] = self._store.now() + RETRY_AFTER
            run = self._backing_off(job, run, failure)
        return await self._store.submit(RecordJobRun(run))

    def _backing_off(self, job: Job, run: JobRun, failure: Exception) -> JobRun:
        if job.longest_pause is None:
            return run
        last = self._store.memory[Runs].last.get(job.name)
        failures = (last.failures if last else 0) + 1
        pause = min(RETRY_AFTER * 2 ** min(failures - 1, _MOST_DOUBLINGS), job.longest_pause)
        retry_at = self._store.now() + pause
        if isinstance(failure, Postponed):
            retry_at = max(retry_at, failure.until)
        return run.amended(failures=failures, retry_at=retry_at)
