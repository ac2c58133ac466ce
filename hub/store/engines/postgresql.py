"""PostgreSQL: one database for any number of nodes."""

import logging
import secrets
import zlib
from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import TYPE_CHECKING, Any

import pyarrow
import sqlalchemy
from sqlalchemy import Connection, Table
from sqlalchemy.exc import ArgumentError, DBAPIError

from hub.basics.errors import Conflict, InvalidInput
from hub.store.engines.engine import POOL, Engine, cells_by_column, driver_of, inserting
from hub.store.rows import Row, to_json

# What needs the driver is imported on use, so that a hub on DuckDB does not load it.
if TYPE_CHECKING:
    from hub.store.engines.peers import Peers

log = logging.getLogger(__name__)

_WRITER_LOCK = int.from_bytes(b"refhub")
_CHANNEL = "refhub_journal"
# Both ends give up on a silent peer within half a minute, so a lost host does not keep its locks.
_CONNECTING: dict[str, Any] = {
    "connect_timeout": 10,
    "client_encoding": "utf8",
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 25_000,
}
_SESSION = (
    "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;"
    # Whatever the server's defaults, which the driver may not be able to read.
    " SET DateStyle = 'ISO, YMD'; SET TimeZone = 'UTC';"
    # A job's lock is held by a transaction that does nothing else.
    " SET idle_in_transaction_session_timeout = 0"
)


class PostgreSQL(Engine):
    shared = True

    def __init__(self, url: str) -> None:
        try:
            self._url = sqlalchemy.make_url(url)
            understood = self._url.get_backend_name() in ("postgres", "postgresql")
        except (ArgumentError, ValueError):
            understood = False
        if not understood:
            raise InvalidInput("REFHUB_DATABASE_URL must look like postgresql://user@host/name.")
        self.pool = sqlalchemy.create_engine(
            self._url.set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            connect_args=_CONNECTING,
            # Whatever the server's default: a writer must see what came before it got the lock.
            isolation_level="READ COMMITTED",
            **POOL,
        )
        sqlalchemy.event.listen(self.pool, "connect", _set_up_session)
        self._node_name = secrets.token_hex(8)

    def __str__(self) -> str:
        return self._url.set(query={}).render_as_string(hide_password=True)

    def lock_for_writing(self, connection: Connection) -> None:
        # The notice goes out with the commit, and not at all without one.
        connection.exec_driver_sql(
            f"SELECT pg_advisory_xact_lock({_WRITER_LOCK}),"
            f" pg_notify('{_CHANNEL}', '{self._node_name}')"
        )

    def lock_lane(self, connection: Connection, lane: str) -> None:
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_lock_of(f'lane {lane}')})")

    def interrupt(self, connection: Connection) -> None:
        with suppress(connection.dialect.loaded_dbapi.Error):
            driver_of(connection).cancel_safe(timeout=_CONNECTING["connect_timeout"])

    def check(self, connection: Connection, is_new: bool) -> None:
        encoding = connection.exec_driver_sql("SHOW server_encoding").scalar_one()
        # The second stores whatever bytes it is given.
        if encoding not in ("UTF8", "SQL_ASCII"):
            fault = (
                f"The database {self} is in {encoding}, which cannot hold every name. Use one made "
                "by CREATE DATABASE refhub ENCODING 'UTF8' TEMPLATE template0."
            )
            if is_new:
                raise Conflict(fault)
            log.warning("%s Back the hub up, and restore it there.", fault)

    def time(self, connection: Connection) -> datetime | None:
        moment: datetime = connection.exec_driver_sql("SELECT clock_timestamp()").scalar_one()
        return moment

    def peers(self, wake: Callable[[], None], drain: Callable[[], Awaitable[None]]) -> "Peers":
        from hub.store.engines.barrier import Barrier
        from hub.store.engines.peers import Peers

        _, parameters = self.pool.dialect.create_connect_args(self.pool.url)
        barrier = Barrier(self.pool, self._node_name, drain)
        return Peers({**parameters, **_CONNECTING}, _CHANNEL, self._node_name, wake, barrier)

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        with super().snapshot() as connection:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield connection

    def fetch_arrow(self, connection: Connection, query: str, schema: pyarrow.Schema) -> Any:
        columns = zip(*connection.exec_driver_sql(query).all(), strict=True)
        return pyarrow.table(dict(zip(schema.names, columns, strict=True)), schema)

    def insert_arrow(self, connection: Connection, table_name: str, batch: pyarrow.Table) -> None:
        from hub.store.engines.binary_copy import HEADER, TRAILER, binary_rows

        names = batch.schema.names
        with inserting(connection, table_name) as driver:
            none = driver.execute(f'SELECT {_listed(names)} FROM "{table_name}" LIMIT 0')
        rows = binary_rows(batch, [each.type_code for each in none.description])
        with _copying(connection, table_name, names, "binary") as copy:
            for piece in (HEADER, rows, TRAILER):
                copy.write(piece)

    def try_to_hold(self, name: str) -> Callable[[], None] | None:
        # Held by an open transaction, so that the database frees it if this node dies.
        connection = self.pool.connect()
        taking = f"SELECT pg_try_advisory_xact_lock({_lock_of(name)})"
        held = False
        try:
            held = connection.exec_driver_sql(taking).scalar_one()
        finally:
            if not held:
                connection.close()

        def release() -> None:
            with suppress(DBAPIError):  # A lost connection has freed the lock already.
                connection.close()

        return release if held else None

    def insert(self, connection: Connection, table: Table, rows: Sequence[Row]) -> None:
        columns = cells_by_column(table, rows, to_json)
        with _copying(connection, table.name, columns, "text") as copy:
            for cells in zip(*columns.values(), strict=True):
                copy.write_row(cells)


def _lock_of(name: str) -> int:
    return zlib.crc32(name.encode())


def _listed(columns: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in columns)


@contextmanager
def _copying(
    connection: Connection, table_name: str, columns: Iterable[str], form: str
) -> Iterator[Any]:
    names = _listed(columns)
    with (
        inserting(connection, table_name) as driver,
        driver.cursor() as cursor,
        cursor.copy(f'COPY "{table_name}" ({names}) FROM STDIN (FORMAT {form})') as copy,
    ):
        yield copy


def _set_up_session(driver: Any, record: object) -> None:
    driver.execute(_SESSION)
    driver.commit()
