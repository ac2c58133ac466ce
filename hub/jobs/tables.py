from datetime import datetime

from hub.store.rows import Row, big_integer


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


class JobCheckpoint(Row):
    """How far a long job has got. It counts until the job next succeeds."""

    job: str
    position: int = big_integer()


class JobCheckpointTable(JobCheckpoint, table=True):
    __tablename__ = "job_checkpoint"
