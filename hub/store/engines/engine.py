"""What the store asks of a database. Everything in which the two differ is behind this."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from operator import itemgetter
from typing import TYPE_CHECKING, Any, ClassVar

import pyarrow
import sqlalchemy
from sqlalchemy import Column, Connection, Table, TypeDecorator, types
from sqlalchemy.exc import DBAPIError

from hub.basics.errors import Conflict
from hub.store.rows import JsonText, Row

if TYPE_CHECKING:
    from hub.store.engines.peers import Peers

POOL: dict[str, Any] = {"poolclass": sqlalchemy.QueuePool, "pool_size": 8, "max_overflow": 8}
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
    """A database's connections, with its own way of locking and of inserting in bulk."""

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

    def update(
        self, connection: Connection, table: Table, key: Sequence[str], batch: pyarrow.Table
    ) -> None:
        """Rows of a derived table, each of which may hold megabytes."""
        for row in batch.to_pylist():
            named = [table.c[name] == row.pop(name) for name in key]
            connection.execute(table.update().where(*named).values(row))

    def lock_lane(self, connection: Connection, lane: str) -> None:  # noqa: B027
        """Keeps other nodes out of a lane until this transaction ends."""

    def acknowledge(self, entry: int) -> None:  # noqa: B027
        """Called when a journal entry has been committed, before its caller is told."""

    def shed_cache(self) -> None:  # noqa: B027
        """Called after work that may have written much."""

    def time(self, connection: Connection) -> datetime | None:
        """By the database's own clock, if it has one."""
        return None

    def may_exist(self) -> bool:
        """False if opening it would create it."""
        return True

    def peers(
        self, wake: Callable[[], None], drain: Callable[[], Awaitable[None]]
    ) -> "Peers | None":
        """Starts calling `wake` when another node commits, and `drain` when one waits for this.

        None if there can be no other.
        """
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


@contextmanager
def inserting(connection: Connection, table_name: str) -> Iterator[Any]:
    """The driver's own connection, whose errors are raised as SQLAlchemy would raise them."""
    try:
        yield driver_of(connection)
    except connection.dialect.loaded_dbapi.Error as error:
        raise DBAPIError(f"INSERT INTO {table_name}", None, error) from error


def is_outage(error: Exception) -> bool:
    """Whether the database is away or out of room, whatever it was asked."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    # By name, because only one engine's driver is loaded.
    kinds = {kind.__name__ for kind in type(cause).__mro__}
    if type(cause).__module__.startswith("psycopg"):
        state = getattr(cause, "sqlstate", None)
        return state.startswith(_OUTAGE_STATES) if state else "OperationalError" in kinds
    return not kinds.isdisjoint(("IOException", "FatalException"))


def driver_of(connection: Connection) -> Any:
    return connection.connection.driver_connection


def cells_by_column(
    table: Table, rows: Sequence[Row], as_json: Callable[[Any], Any]
) -> dict[str, Sequence[Any]]:
    """By column."""
    by_row = map(itemgetter(*table.c.keys()), map(vars, rows))
    return {
        column.name: list(map(as_json, cells)) if isinstance(column.type, JsonText) else cells
        for column, cells in zip(table.c, zip(*by_row, strict=True), strict=True)
    }


def as_arrow(
    table: Table, columns: Mapping[str, Sequence[Any] | pyarrow.Array], alike: Mapping[str, Any]
) -> pyarrow.Table:
    """`alike` has the columns that are the same in every row."""
    size = len(columns["number"])
    return pyarrow.table(
        {
            each.name: pyarrow.repeat(pyarrow.scalar(alike[each.name], _arrow_type(each)), size)
            if each.name in alike
            else _of_type(columns[each.name], _arrow_type(each))
            for each in table.c
        }
    )


def _of_type(cells: Sequence[Any] | pyarrow.Array, wanted: pyarrow.DataType) -> pyarrow.Array:
    if isinstance(cells, pyarrow.Array):
        return cells.cast(wanted)
    # The rows of one command share their times, which are slow to convert.
    if len(cells) > 1 and cells[0] is cells[-1] and cells.count(cells[0]) == len(cells):
        return pyarrow.repeat(pyarrow.scalar(cells[0], wanted), len(cells))
    return pyarrow.array(cells, wanted)


@cache
def _arrow_type(column: Column[Any]) -> Any:
    sql_type = column.type.impl_instance if isinstance(column.type, TypeDecorator) else column.type
    if isinstance(sql_type, types.Numeric):
        return pyarrow.decimal128(sql_type.precision, sql_type.scale)
    return next(arrow for sql, arrow in _ARROW_TYPES if isinstance(sql_type, sql))
