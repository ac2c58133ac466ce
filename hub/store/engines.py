"""The two databases. Everything in which they differ is here."""

import logging
import secrets
import shutil
import time
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pyarrow
import sqlalchemy
from sqlalchemy import URL, Column, Connection, Table, TypeDecorator, types
from sqlalchemy.exc import ArgumentError, DBAPIError

from hub.basics.errors import Conflict, InvalidInput
from hub.store.rows import JsonText, Row, json_bytes, to_json
from hub.store.watermark import Watermark

if TYPE_CHECKING:
    from hub.store.peers import Peers

log = logging.getLogger(__name__)

_POOL: dict[str, Any] = {"poolclass": sqlalchemy.QueuePool, "pool_size": 8, "max_overflow": 8}
_CLOSING_WAITS, _CLOSING_WAIT_SECONDS = 200, 0.05
_WRITER_LOCK = int.from_bytes(b"refhub")
_LAST_ENTRY = "SELECT coalesce(max(number), 0) FROM journal"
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
# PostgreSQL's classes: connection, resources, shutdown and I/O; and a server that is read-only.
_OUTAGE_STATES = ("08", "53", "57P", "58", "25006")
_ARROW_TYPES: tuple[tuple[type[Any], Any], ...] = (
    (types.Integer, pyarrow.int64()),
    (types.String, pyarrow.large_string()),
    (types.Boolean, pyarrow.bool_()),
    (types.Date, pyarrow.date32()),
    (types.DateTime, pyarrow.timestamp("us", "UTC")),
    (types.LargeBinary, pyarrow.large_binary()),
)


class Engine(ABC):
    # Whether other processes may write to the same database.
    shared: ClassVar[bool]
    pool: sqlalchemy.Engine

    @abstractmethod
    def lock_for_writing(self, connection: Connection) -> None:
        """Keeps every other writer out until this transaction ends."""

    @abstractmethod
    def insert(self, connection: Connection, table: Table, rows: Sequence[Row]) -> None:
        """Appends rows in bulk."""

    @abstractmethod
    def insert_arrow(self, connection: Connection, table_name: str, batch: pyarrow.Table) -> None:
        """Appends rows as they are stored, for which there need be no model."""

    @abstractmethod
    def fetch_arrow(self, connection: Connection, query: str, schema: pyarrow.Schema) -> Any:
        """The query's rows as an Arrow table."""

    @abstractmethod
    def interrupt(self, connection: Connection) -> None:
        """Stops the statement that another thread is running on it, if there is one."""

    @abstractmethod
    def check(self, connection: Connection, is_new: bool) -> None:
        """Refuses a database that is not fit to be opened."""

    def acknowledge(self, entry: int) -> None:  # noqa: B027
        """Called when a journal entry has been committed, before its caller is told."""

    def time(self, connection: Connection) -> datetime | None:
        """By the database's own clock, if it has one."""
        return None

    def may_exist(self) -> bool:
        """False if opening it would create it."""
        return True

    def peers(self, wake: Callable[[], None]) -> "Peers | None":
        """Starts calling `wake` when another node commits. None if there can be no other."""
        return None

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """A connection that sees nothing committed after its first query."""
        with self.pool.connect() as connection, connection.begin():
            yield connection

    @contextmanager
    def filling(self) -> Iterator[tuple["Engine", Connection]]:
        """Where to build what an empty database is to hold. It gets all of it, or none."""
        with self.migrating(None) as connection:
            self._require_empty(connection)
            self.check(connection, is_new=True)
            yield self, connection

    def _require_empty(self, connection: Connection) -> None:
        tables = "SELECT 1 FROM information_schema.tables WHERE table_schema = current_schema()"
        if connection.exec_driver_sql(tables).first():
            raise Conflict(f"The database {self} is not empty. Restore into a new one.")

    def try_to_hold(self, name: str) -> Callable[[], None] | None:
        """What releases the named lock, or None if another node holds it."""
        return lambda: None

    @contextmanager
    def inspecting(self) -> Iterator[Connection]:
        """A connection that leaves the database exactly as it was."""
        with self.pool.connect() as connection:
            yield connection

    @contextmanager
    def migrating(self, from_revision: str | None) -> Iterator[Connection]:
        with self.pool.begin() as connection:
            self.lock_for_writing(connection)
            yield connection

    def close(self) -> None:
        self.pool.dispose()


def _connect_once_closed(dialect: Any, _: Any, arguments: Any, options: Any) -> Any:
    """DuckDB refuses to open a file that another thread is closing, as after a failed write."""
    for _attempt in range(_CLOSING_WAITS):
        try:
            return dialect.connect(*arguments, **options)
        except Exception as error:
            if "Unique file handle conflict" not in str(error):
                raise
            time.sleep(_CLOSING_WAIT_SECONDS)
    return dialect.connect(*arguments, **options)


class DuckDB(Engine):
    shared = False

    def __init__(self, path: Path) -> None:
        self._path, self._watermark = path, Watermark(path)
        self.pool = self._engine(**_POOL)
        sqlalchemy.event.listen(self.pool, "do_connect", _connect_once_closed)

    def __str__(self) -> str:
        return str(self._path)

    def _engine(self, read_only: bool = False, **pool: Any) -> sqlalchemy.Engine:
        return sqlalchemy.create_engine(
            URL.create("duckdb", database=str(self._path)),
            connect_args={
                "read_only": read_only,
                "config": {"autoinstall_known_extensions": False},
            },
            **pool,
        )

    def lock_for_writing(self, connection: Connection) -> None:
        """DuckDB's own file lock admits one process, and a process has one writer."""

    def interrupt(self, connection: Connection) -> None:
        _driver(connection).interrupt()

    def check(self, connection: Connection, is_new: bool) -> None:
        found = 0 if is_new else connection.exec_driver_sql(_LAST_ENTRY).scalar_one()
        if found < (acknowledged := self._watermark.read()):
            raise Conflict(
                f"The database {self} holds {found:,} of the {acknowledged:,} journal entries that "
                f"were acknowledged. Most likely it was copied without {self._path.name}.wal, or "
                "with that cut short, or while the hub ran. Stop the hub and copy its whole "
                "folder, or restore a backup into a new one. To go on with what is left, delete "
                f"{self._watermark.path}."
            )

    def acknowledge(self, entry: int) -> None:
        try:
            self._watermark.write(entry)
        except OSError as error:
            log.warning("%s cannot be written: %s", self._watermark.path, error)

    def may_exist(self) -> bool:
        return self._path.exists()

    def insert(self, connection: Connection, table: Table, rows: Sequence[Row]) -> None:
        cells = _cells(table, rows, json_bytes)
        batch = pyarrow.table(
            {c.name: pyarrow.array(cells[c.name], _arrow_type(c)) for c in table.c}
        )
        self.insert_arrow(connection, table.name, batch)

    def insert_arrow(self, connection: Connection, table_name: str, batch: pyarrow.Table) -> None:
        # Not through a registered view, whose data the transaction would hold until it ended.
        with _inserting(connection, table_name) as driver:
            in_order = driver.table(table_name).columns
            assert len(in_order) == batch.num_columns
            driver.from_arrow(batch.select(in_order)).insert_into(table_name)

    def fetch_arrow(self, connection: Connection, query: str, schema: pyarrow.Schema) -> Any:
        return _driver(connection).sql(query).to_arrow_table().cast(schema)

    @contextmanager
    def filling(self) -> Iterator[tuple[Engine, Connection]]:
        if self._path.exists():
            with self.inspecting() as connection:
                self._require_empty(connection)
        # In a file of its own, which a hard stop may spoil without harm.
        drafts = self._path.with_name("restoring")
        shutil.rmtree(drafts, ignore_errors=True)
        drafts.mkdir()
        draft = DuckDB(drafts / self._path.name)
        try:
            with draft.migrating(None) as connection:
                yield draft, connection
            draft.close()
            # They belong to a database that was lost.
            self._watermark.path.unlink(missing_ok=True)
            Path(f"{self._path}.wal").unlink(missing_ok=True)
            draft._path.replace(self._path)
        finally:
            draft.close()
            shutil.rmtree(drafts)

    @contextmanager
    def inspecting(self) -> Iterator[Connection]:
        engine = self._engine(read_only=self._path.exists(), poolclass=sqlalchemy.NullPool)
        with engine.connect() as connection:
            yield connection

    @contextmanager
    def migrating(self, from_revision: str | None) -> Iterator[Connection]:
        # A schema change followed by a hard stop can leave the file unopenable.
        if from_revision is not None:
            self._checkpoint()
            shutil.copy2(self._path, f"{self._path}.before-upgrade-from-{from_revision}")
        with super().migrating(from_revision) as connection:
            yield connection
        self._checkpoint()

    def _checkpoint(self) -> None:
        with self.pool.begin() as connection:
            connection.exec_driver_sql("CHECKPOINT")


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
            **_POOL,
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

    def interrupt(self, connection: Connection) -> None:
        with suppress(connection.dialect.loaded_dbapi.Error):
            _driver(connection).cancel_safe(timeout=_CONNECTING["connect_timeout"])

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

    def peers(self, wake: Callable[[], None]) -> "Peers":
        # Imported here, so that a hub on DuckDB does not load the driver.
        from hub.store.peers import Peers

        _, parameters = self.pool.dialect.create_connect_args(self.pool.url)
        return Peers({**parameters, **_CONNECTING}, _CHANNEL, self._node_name, wake)

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        with super().snapshot() as connection:
            connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield connection

    def fetch_arrow(self, connection: Connection, query: str, schema: pyarrow.Schema) -> Any:
        columns = zip(*connection.exec_driver_sql(query).all(), strict=True)
        return pyarrow.table(dict(zip(schema.names, columns, strict=True)), schema)

    def insert_arrow(self, connection: Connection, table_name: str, batch: pyarrow.Table) -> None:
        _copy(
            connection, table_name, {name: batch[name].to_pylist() for name in batch.schema.names}
        )

    def try_to_hold(self, name: str) -> Callable[[], None] | None:
        # Held by an open transaction, so that the database frees it if this node dies.
        connection = self.pool.connect()
        taking = f"SELECT pg_try_advisory_xact_lock({zlib.crc32(name.encode())})"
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
        _copy(connection, table.name, _cells(table, rows, to_json))


def engine_at(url: str | None, file: Path) -> Engine:
    return PostgreSQL(url) if url else DuckDB(file)


@contextmanager
def _inserting(connection: Connection, table_name: str) -> Iterator[Any]:
    """The driver's own connection, whose errors are raised as SQLAlchemy would raise them."""
    try:
        yield _driver(connection)
    except connection.dialect.loaded_dbapi.Error as error:
        raise DBAPIError(f"INSERT INTO {table_name}", None, error) from error


def _copy(connection: Connection, table_name: str, columns: Mapping[str, Sequence[Any]]) -> None:
    names = ", ".join(f'"{name}"' for name in columns)
    with (
        _inserting(connection, table_name) as driver,
        driver.cursor() as cursor,
        cursor.copy(f'COPY "{table_name}" ({names}) FROM STDIN') as copy,
    ):
        for cells in zip(*columns.values(), strict=True):
            copy.write_row(cells)


def _set_up_session(driver: Any, record: object) -> None:
    driver.execute(_SESSION)
    driver.commit()


def is_outage(error: Exception) -> bool:
    """Whether the database is away or out of room, whatever it was asked."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    # By name, because only one engine's driver is loaded.
    kinds = {kind.__name__ for kind in type(cause).__mro__}
    if type(cause).__module__.startswith("psycopg"):
        state = getattr(cause, "sqlstate", None)
        return state.startswith(_OUTAGE_STATES) if state else "OperationalError" in kinds
    return not kinds.isdisjoint(("IOException", "FatalException"))


def _driver(connection: Connection) -> Any:
    return connection.connection.driver_connection


def _cells(
    table: Table, rows: Sequence[Row], as_json: Callable[[Any], Any]
) -> dict[str, Sequence[Any]]:
    """By column."""
    by_row = map(itemgetter(*table.c.keys()), map(vars, rows))
    return {
        column.name: list(map(as_json, cells)) if isinstance(column.type, JsonText) else cells
        for column, cells in zip(table.c, zip(*by_row, strict=True), strict=True)
    }


def _arrow_type(column: Column[Any]) -> Any:
    sql_type = column.type.impl_instance if isinstance(column.type, TypeDecorator) else column.type
    if isinstance(sql_type, types.Numeric):
        return pyarrow.decimal128(sql_type.precision, sql_type.scale)
    return next(arrow for sql, arrow in _ARROW_TYPES if isinstance(sql_type, sql))
