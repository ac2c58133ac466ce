"""A running hub: its settings and its store, with every area's memory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from hub.access.commands import CreateOperatorKey
from hub.access.directory import Caller, Directory
from hub.access.secrets import new_secret
from hub.app.data_folder import DataFolder
from hub.app.settings import Settings
from hub.basics.clock import Clock
from hub.basics.errors import Unauthenticated
from hub.reference.master import Master
from hub.store.engines import DuckDB, PostgreSQL
from hub.store.store import Store


@dataclass(frozen=True)
class Hub:
    settings: Settings
    store: Store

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
    async with Store.open(engine, [Directory(), Master(settings.home_venue)], clock) as store:
        if not folder.admin_key.exists() or not store.memory[Directory].keys:
            secret = new_secret()
            await store.submit(CreateOperatorKey(settings.operator_name, secret))
            folder.write_admin_key(secret)
        yield Hub(settings, store)
