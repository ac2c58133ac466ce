"""A running hub: its settings and its store, with every area's memory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from functools import cached_property

from hub.access.commands import CreateOperatorKey
from hub.access.directory import Caller, Directory
from hub.access.secrets import new_secret
from hub.app import areas
from hub.app.data_folder import DataFolder
from hub.app.settings import Settings
from hub.basics.clock import Clock
from hub.basics.errors import Unauthenticated
from hub.jobs.runner import Runner
from hub.store.engines import DuckDB, PostgreSQL
from hub.store.store import Store
from schema.context import Context
from schema.quotas import Quotas, holder_of
from schema.streams import Streams


@dataclass(frozen=True)
class Hub:
    settings: Settings
    store: Store
    jobs: Runner
    streams: Streams = field(default_factory=Streams)
    is_demo: bool = False

    @cached_property
    def quotas(self) -> Quotas:
        return Quotas(self.settings.limits())

    def admit(self, authorization: object, address: str) -> Context:
        """Counts a request against its key or, with none that works, against its address."""
        try:
            caller = self.authenticate(authorization)
        except Unauthenticated:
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
        if authorization is not None:
            scheme, _, secret = str(authorization).strip().partition(" ")
            if scheme.lower() != "bearer":
                raise Unauthenticated("Send the key as `Authorization: Bearer KEY`.")
            secret = secret.strip()
        return self.store.memory[Directory].authenticate(secret, self.store.now())


@asynccontextmanager
async def open_hub(settings: Settings, clock: Clock) -> AsyncIterator[Hub]:
    folder = DataFolder(settings.data)
    url = settings.database_url
    engine = PostgreSQL(url) if url else DuckDB(folder.database)
    projections = areas.projections(settings, clock)
    async with Store.open(engine, projections, clock, areas.CONSEQUENCES) as store:
        async with folder.turn_at_admin_key():
            await store.keep_up()
            if not folder.admin_key.exists() or not store.memory[Directory].keys:
                secret = new_secret()
                await store.submit(CreateOperatorKey(settings.operator_name, secret))
                folder.write_admin_key(secret)
        jobs = Runner(store, areas.jobs(settings))
        await jobs.catch_up()
        yield Hub(settings, store, jobs)
