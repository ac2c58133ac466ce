"""Runs jobs. A job looks at the store to see what is owed, so a late run loses nothing."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import func, select

from hub.basics.errors import Conflict, NotFound, Refusal, shown
from hub.jobs.tables import JobRun
from hub.store.commands import Command, Work
from hub.store.memory import Appliers, Projection
from hub.store.reader import Reader
from hub.store.store import Store

log = logging.getLogger(__name__)

RETRY_AFTER = timedelta(minutes=1)


@dataclass(frozen=True)
class Job:
    name: str
    description: str
    # Asked every second, so it must be quick.
    is_due: Callable[[Store], bool]
    # Does all that is due, and says what that was.
    run: Callable[[Store], Awaitable[str]]
    # Whether it is left to a serving hub, and not done whenever the hub is opened.
    needs_server: bool = False
    # Whether a stopping hub cuts it short, because it may wait long on another system.
    may_be_abandoned: bool = False


class Runs(Projection):
    def __init__(self) -> None:
        self.last_success: dict[str, datetime] = {}

    def appliers(self) -> Appliers:
        return {JobRun: self._apply}

    def restore(self, reader: Reader) -> None:
        columns = JobRun.columns()
        latest = select(func.max(columns.number)).where(columns.succeeded).group_by(columns.job)
        self._apply(reader.rows(JobRun, columns.number.in_(latest)))

    def _apply(self, runs: Sequence[JobRun]) -> None:
        self.last_success.update((run.job, run.started_at) for run in runs if run.succeeded)


@dataclass(frozen=True)
class RecordJobRun(Command[JobRun]):
    run: JobRun

    def decide(self, work: Work) -> JobRun:
        return work.add(self.run.amended())

    def claims(self) -> frozenset[str]:
        return frozenset()


class Runner:
    def __init__(self, store: Store, jobs: Sequence[Job]) -> None:
        self.jobs = {job.name: job for job in jobs}
        self._store = store
        self._turns = {job.name: asyncio.Lock() for job in jobs}
        self._failed_at: dict[str, datetime] = {}

    async def catch_up(self) -> None:
        """Runs whatever is due, in the jobs' order."""
        for job in self.jobs.values():
            if not job.needs_server:
                await self.run_if_due(job)

    def is_busy(self, job: Job) -> bool:
        return self._turns[job.name].locked()

    async def run_if_due(self, job: Job) -> None:
        async with self._turns[job.name]:
            failed_at = self._failed_at.get(job.name)
            resting = failed_at is not None and self._store.now() < failed_at + RETRY_AFTER
            if not resting and job.is_due(self._store):
                async with self._store.exclusively(job.name) as is_ours:
                    # Another node may have done it just now.
                    if is_ours and job.is_due(self._store):
                        await self._run(job)

    async def run_now(self, name: str) -> JobRun:
        if name not in self.jobs:
            raise NotFound(f"{shown(name)} is not one of: {', '.join(self.jobs)}.", "name")
        async with self._turns[name], self._store.exclusively(name) as is_ours:
            if not is_ours:
                raise Conflict(f"Another node is running {name} now.", "name")
            return await self._run(self.jobs[name])

    async def _run(self, job: Job) -> JobRun:
        started_at = self._store.now()
        try:
            outcome = await job.run(self._store)
            self._failed_at.pop(job.name, None)
        except Refusal as refusal:
            log.warning("The job %s failed: %s", job.name, refusal.message)
            outcome = refusal.message
            self._failed_at[job.name] = self._store.now()
        except Exception as error:
            log.exception("The job %s failed", job.name)
            outcome = repr(error)[:1000]
            self._failed_at[job.name] = self._store.now()
        succeeded = job.name not in self._failed_at
        run = JobRun(job=job.name, started_at=started_at, succeeded=succeeded, outcome=outcome)
        return await self._store.submit(RecordJobRun(run))
