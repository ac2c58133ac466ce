"""Each job's latest runs, in memory."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import func, select

from hub.jobs.tables import JobRun
from hub.store.memory import Appliers, Projection
from hub.store.reader import Reader


class Runs(Projection):
    def __init__(self) -> None:
        self.last_success: dict[str, datetime] = {}
        self.last: dict[str, JobRun] = {}

    def appliers(self) -> Appliers:
        return {JobRun: self._apply}

    def restore(self, reader: Reader) -> None:
        columns = JobRun.columns()
        latest = select(func.max(columns.number)).group_by(columns.job, columns.succeeded)
        self._apply(reader.rows(JobRun, columns.number.in_(latest)))

    def _apply(self, runs: Sequence[JobRun]) -> None:
        self.last_success.update((run.job, run.started_at) for run in runs if run.succeeded)
        self.last.update((run.job, run) for run in runs)
