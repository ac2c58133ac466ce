"""How a node is doing. For admins only: counts of writes would betray quotes within the delay."""

import asyncio
import logging
from dataclasses import dataclass
from datetime import datetime
from math import ceil

from feeds.services import Service, services_in_use
from hub.app.hub import Hub
from hub.calendars.state import Calendars
from hub.jobs.state import Runs
from hub.mailbox.tables import Document
from hub.reference.state.master import Master
from hub.store.journal import JournalEntry
from hub.store.reader import Reader

log = logging.getLogger(__name__)

_DATABASE_WAIT_SECONDS = 5


@dataclass(frozen=True)
class Status:
    engine: str
    home_venue: str
    time_zone: str
    # Those of the rulebooks, besides reference data.
    services_in_use: list[Service]
    journal_entries: int
    # Entries that are committed but not yet in this node's memory. None if the database is away.
    journal_lag: int | None
    # Whether memory and the database no longer agree, which takes a restart.
    diverged: bool
    # For how long other nodes may have written unseen. None if memory is level.
    stale_seconds: int | None
    # Why the clock is not trusted, so that nothing is written.
    clock_fault: str | None
    # Those whose transfers of days off the hub does not know.
    provisional_calendar_years: list[int]
    writer_queue: int
    connections: int
    subscriptions: int
    jobs_due: list[str]
    # Each whose last run failed, with why.
    jobs_failed: dict[str, str]
    # By source.
    last_loaded_at: dict[str, datetime]
    last_delivered_at: datetime | None


async def status_of(hub: Hub) -> Status:
    def newest(reader: Reader) -> tuple[JournalEntry | None, Document | None]:
        return reader.find(JournalEntry), reader.find(Document)

    store, lag, document = hub.store, None, None
    try:
        entry, document = await asyncio.wait_for(store.read(newest), _DATABASE_WAIT_SECONDS)
        lag = max(0, (entry.number if entry else 0) - store.last_number(JournalEntry))
    except Exception as error:
        # This is when the rest is most wanted.
        log.warning("The database does not answer: %r", error)
    loads = store.memory[Master].loads.values()
    services = services_in_use(store)
    years = store.memory[Calendars].provisional_years(store.today())
    return Status(
        engine="PostgreSQL" if hub.settings.database_url else "DuckDB",
        home_venue=hub.settings.home_venue,
        time_zone=hub.settings.time_zone,
        services_in_use=services,
        journal_entries=store.last_number(JournalEntry),
        journal_lag=lag,
        diverged=store.has_diverged,
        stale_seconds=None if (stale := store.stale_seconds()) is None else ceil(stale),
        clock_fault=store.clock_fault(),
        provisional_calendar_years=years if services else [],
        writer_queue=store.queued(),
        connections=len(hub.quotas.connections),
        subscriptions=len(hub.streams),
        jobs_due=[job.name for job in hub.jobs.jobs.values() if job.is_due(store)],
        jobs_failed={
            name: run.outcome
            for name, run in store.memory[Runs].last.items()
            if not run.succeeded and name in hub.jobs.jobs
        },
        last_loaded_at={str(load.source): load.recorded_at for load in loads},
        last_delivered_at=document.recorded_at if document else None,
    )
