"""Scheduled work, as the operator sees it."""

from datetime import datetime
from typing import Annotated

from strawberry import ID, Parent

from hub.jobs import tables
from hub.store import declaring
from hub.store.reader import matching
from schema.common.context import Info
from schema.common.declaring import ADMINS, Area, about, argument, computed, output
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    NewestFirst,
    Page,
    page_of_rows,
)

area = Area()


@output
class JobRun:
    """A run of a job. One that found nothing due is recorded only if an admin asked for it."""

    number: ID = about("Its permanent id.", name="id")
    job: str = about("The job's name.")
    started_at: datetime = about("When it began.")
    recorded_at: datetime = about("When it ended.", name="finishedAt")
    succeeded: bool = about("A job that failed is tried again each minute.")
    outcome: str = about("What it did, or why it failed.")


@output
class Job:
    """Work that the hub does by itself."""

    name: str = about("Its name.")
    description: str = about("What it does.")

    @computed(bool)
    @staticmethod
    def due(job: Parent[declaring.Job], info: Info) -> bool:
        """Whether it has work outstanding."""
        return job.is_due(info.context.store)

    @computed(JobRun | None)
    @staticmethod
    async def last_run(job: Parent[declaring.Job], info: Info) -> tables.JobRun | None:
        """Its latest run."""
        own = matching(tables.JobRun, job=job.name)
        return await info.context.store.read(lambda reader: reader.find(tables.JobRun, *own))


@area.query(ADMINS, list[Job])
def jobs(info: Info) -> list[declaring.Job]:
    """Every job."""
    return list(info.context.jobs.jobs.values())


@area.query(ADMINS, Connection[JobRun])
async def job_runs(
    info: Info,
    job: Annotated[str | None, argument("Only this job's.")] = None,
    succeeded: Annotated[bool | None, argument("Only those that did, or did not.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.JobRun]:
    """Runs of jobs, oldest first."""
    where = matching(tables.JobRun, job=job, succeeded=succeeded)
    return await page_of_rows(info.context.store, tables.JobRun, where, first, after, newest_first)


@area.mutation(ADMINS, JobRun)
async def job_run(info: Info, name: Annotated[str, argument("The job.")]) -> tables.JobRun:
    """Runs a job now. It does only what is outstanding, so nothing is done twice."""
    return await info.context.jobs.run_now(name)
