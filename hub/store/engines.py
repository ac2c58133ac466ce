"""The two databases. Everything in which they differ is here."""

import shutil
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

import pyarrow
import sqlalchemy
from sqlalchemy import URL, Column, Connection, Table, TypeDecorator, types
from sqlalchemy.exc import ArgumentError

from hub.basics.errors import InvalidInput
from hub.store.rows import JsonText, Row, to_json

_POOL: dict[str, Any] = {"poolclass": sqlalchemy.QueuePool, "pool_size": 8, "max_overflow": 8}
_WRITER_LOCK = int.from_bytes(b"refhub")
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


class DuckDB(Engine):
    shared = False

    def __init__(self, path: Path) -> None:
        self._path = path
        self.pool = self._engine(**_POOL)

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

    def insert(self, connection: Connection, table: Table, rows: Sequence[Row]) -> None:
        batch = pyarrow.table(
            {each.name: pyarrow.array(_cells(each, rows), _arrow_type(each)) for each in table.c}
        )
        driver = _driver(connection)
        driver.register("batch", batch)
        connection.exec_driver_sql(f'INSERT INTO "{table.name}" BY NAME SELECT * FROM batch')
        driver.unregister("batch")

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
            connect_args={"connect_timeout": 10, "client_encoding": "utf8"},
            **_POOL,
        )

    def __str__(self) -> str:
        return self._url.set(query={}).render_as_string(hide_password=True)

    def lock_for_writing(self, connection: Connection) -> None:
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})")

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
        return connection.close if held else None

    def insert(self, connection: Connection, table: Table, rows: Sequence[Row]) -> None:
        names = ", ".join(f'"{column.name}"' for column in table.c)
        with (
            _driver(connection).cursor() as cursor,
            cursor.copy(f'COPY "{table.name}" ({names}) FROM STDIN') as copy,
        ):
            for cells in zip(*(_cells(column, rows) for column in table.c), strict=True):
                copy.write_row(cells)


def _driver(connection: Connection) -> Any:
    return connection.connection.driver_connection


def _cells(column: Column[Any], rows: Sequence[Row]) -> list[Any]:
    name = column.name
    cells = [row.__dict__[name] for row in rows]
    if isinstance(column.type, JsonText):
        return list(map(to_json, cells))
    return cells


def _arrow_type(column: Column[Any]) -> Any:
    sql_type = column.type.impl_instance if isinstance(column.type, TypeDecorator) else column.type
    if isinstance(sql_type, types.Numeric):
        return pyarrow.decimal128(sql_type.precision, sql_type.scale)
    return next(arrow for sql, arrow in _ARROW_TYPES if isinstance(sql_type, sql))
