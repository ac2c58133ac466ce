"""A running hub: its settings and its store, with every area's memory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from functools import cached_property

from hub.access.commands import CreateOperatorKey
from hub.access.rules.secrets import new_secret
from hub.access.state import Caller, Directory, caller_for
from hub.access.tables import ApiKey
from hub.app.areas import areas
from hub.app.data_folder import DataFolder
from hub.app.home import remember_home, with_remembered_home
from hub.app.purpose import Purpose
from hub.app.settings import Settings
from hub.basics.clock import Clock, parse_zone, use_business_zone
from hub.basics.errors import Conflict, NotFound, Unauthenticated, Unavailable
from hub.jobs.runner import Runner
from hub.store.engines import Engine, engine_at
from hub.store.store import Store
from hub.store.timekeeping import CheckedClock
from schema.common.context import Context
from schema.executor.streams import Streams
from schema.limiting.quotas import Quotas, holder_of


@dataclass(frozen=True)
class Hub:
    """An open hub: its store, its jobs and its callers' quotas. It serves nothing by itself.

    async with open_hub(read_settings(), SystemClock()) as hub:
        application = create_application(hub)
    """

    settings: Settings
    store: Store
    jobs: Runner
    streams: Streams = field(default_factory=Streams)
    is_demo: bool = False
    # Whether this opening made it.
    is_new: bool = False
    # An admin key that is never stored, for a command that only reads and has no other.
    passing_key: str | None = field(default=None, repr=False)

    @cached_property
    def quotas(self) -> Quotas:
        return Quotas(self.settings.limits())

    def admit(self, authorization: object, address: str) -> Context:
        """Counts a request against its key or, with none that works, against its address."""
        try:
            caller = self.authenticate(authorization)
        except (Unauthenticated, Unavailable):
            self.quotas.count_request(address)
            raise
        context = self.context(caller, address)
        self.quotas.count_request(context.holder)
        return context

    def context(self, caller: Caller, address: str = "") -> Context:
        return Context(self.store, self.jobs, caller, self.quotas, holder_of(caller, address))

    def authenticate(self, authorization: object) -> Caller:
        """The caller that an Authorization header, or its absence, stands for."""
        secret = None
        # Clients send an empty header while nobody is signed in.
        if authorization is not None and str(authorization).strip():
            scheme, _, secret = str(authorization).strip().partition(" ")
            if scheme.lower() != "bearer":
                raise Unauthenticated("Send the key as `Authorization: Bearer KEY`.")
            secret = secret.strip()
        directory = self.store.memory[Directory]
        if secret and secret == self.passing_key and (operator := directory.operator()):
            return caller_for(operator)
        if secret and self.store.stale_seconds() is not None and not directory.knows(secret):
            raise Unavailable(
                "This node is out of touch with its database, and cannot check the key."
            )
        return directory.authenticate(secret, self.store.now())

    def require_fresh(self) -> None:
        if (seconds := self.store.stale_seconds() or 0) > self.settings.max_stale_seconds:
            raise Unavailable(
                f"This node has been out of touch with its database for {seconds:.0f} seconds. "
                "Try again later."
            )


@asynccontextmanager
async def open_hub(
    settings: Settings, clock: Clock, purpose: Purpose = Purpose.WRITING
) -> AsyncIterator[Hub]:
    folder, checked = DataFolder(settings.data), CheckedClock(clock)
    settings = with_remembered_home(settings, folder)
    use_business_zone(parse_zone(settings.time_zone))
    engine = engine_at(settings.database_url, folder.database)
    is_expected = folder.admin_key.exists() or purpose is Purpose.BACKING_UP
    if not is_expected:
        folder.create()
    if_absent = _no_hub(folder, engine) if is_expected else None
    declared = areas(settings, checked)
    projections = [each for area in declared for each in area.projections]
    consequences = [each for area in declared for each in area.consequences]
    async with Store.open(engine, projections, checked, consequences, if_absent) as store:
        folder.create()
        passing_key = None
        async with folder.turn_at_admin_key():
            await store.keep_up()
            is_new = not await store.read(lambda reader: reader.count(ApiKey))
            if is_new and (folder.admin_key.exists() or purpose is Purpose.BACKING_UP):
                raise _no_hub(folder, engine)
            writes = is_new or purpose is Purpose.WRITING
            if not folder.admin_key.exists():
                secret = new_secret()
                if writes:
                    await store.submit(CreateOperatorKey(settings.operator_name, secret))
                    folder.write_admin_key(secret)
                else:
                    passing_key = secret
        jobs = Runner(store, [job for area in declared for job in area.jobs])
        if writes:
            remember_home(settings, folder)
            await jobs.catch_up()
        yield Hub(settings, store, jobs, is_new=is_new, passing_key=passing_key)


def _no_hub(folder: DataFolder, engine: Engine) -> Conflict | NotFound:
    if not folder.admin_key.exists():
        return NotFound(f"There is no hub in {engine}. Check --data and REFHUB_DATABASE_URL.")
    return Conflict(
        f"There is no hub in {engine}, yet {folder.admin_key} is the key of one. Check "
        "REFHUB_DATABASE_URL, put the database back, or restore a backup. To start a new hub "
        "here, delete that key."
    )
