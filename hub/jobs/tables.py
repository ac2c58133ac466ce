from datetime import datetime

from hub.store.rows import Row


class JobRun(Row):
    """A run that had something to do. It is recorded as it ends."""

    job: str
    started_at: datetime
    succeeded: bool
    # What it did, or why it failed.
    outcome: str
    # For a job that backs off: its failures in a row, and when it is tried next.
    failures: int = 0
    retry_at: datetime | None = None


class JobRunTable(JobRun, table=True):
    __tablename__ = "job_run"
