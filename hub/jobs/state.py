"""Each job's latest runs, in memory."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import func, select

from hub.jobs.tables import JobCheckpoint, JobRun
from hub.store.memory import Appliers, Projection
from hub.store.reader import Reader


class Runs(Projection):
    def __init__(self) -> None:
        self.last_success: dict[str, datetime] = {}
        self.last: dict[str, JobRun] = {}
        self._checkpoints: dict[str, JobCheckpoint] = {}
        # The journal entry of each job's last success.
        self._ended_in: dict[str, int] = {}

    def appliers(self) -> Appliers:
        return {JobRun: self._apply, JobCheckpoint: self._apply_checkpoints}

    def restore(self, reader: Reader) -> None:
        columns = JobRun.columns()
        latest = select(func.max(columns.number)).group_by(columns.job, columns.succeeded)
        self._apply(reader.rows(JobRun, columns.number.in_(latest)))
        columns = JobCheckpoint.columns()
        latest = select(func.max(columns.number)).group_by(columns.job)
        self._apply_checkpoints(reader.rows(JobCheckpoint, columns.number.in_(latest)))

    def position(self, job: str) -> int:
        """Where an unfinished run had got to, or 0."""
        last = self._checkpoints.get(job)
        return last.position if last and last.entry > self._ended_in.get(job, 0) else 0

    def _apply_checkpoints(self, checkpoints: Sequence[JobCheckpoint]) -> None:
        self._checkpoints.update((each.job, each) for each in checkpoints)

    def _apply(self, runs: Sequence[JobRun]) -> None:
        self.last_success.update((run.job, run.started_at) for run in runs if run.succeeded)
        self._ended_in.update((run.job, run.entry) for run in runs if run.succeeded)
        self.last.update((run.job, run) for run in runs)
