"""DuckDB: one file, which one process has open."""

import hashlib
import logging
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import pyarrow
import sqlalchemy
from sqlalchemy import URL, Connection, Table

from hub.basics.errors import Conflict
from hub.store.engines.absent_modules import remember_if_absent
from hub.store.engines.engine import POOL, Engine, as_arrow, cells_by_column, driver_of, inserting
from hub.store.engines.watermark import Watermark
from hub.store.journal import LAST_ENTRY
from hub.store.rows import Row, json_bytes

log = logging.getLogger(__name__)

_CONFIGURATION = {
    "autoinstall_known_extensions": False,
    # Each statement runs on its caller's thread. Sharing a small one out costs a third of its time.
    "threads": 1,
    # A large load's rows go to the file as they come, and do not wait in memory for its commit.
    "write_buffer_row_group_count": 1,
    # And what it has freed goes back to the system.
    "allocator_flush_threshold": "16MB",
    "allocator_bulk_deallocation_flush_threshold": "16MB",
}
# A commit writes out each table's last group while all others wait. DuckDB's own is 122,880 rows.
_ROWS_IN_A_GROUP = 8192
_MEMORY_USED = "SELECT sum(memory_usage_bytes) FROM duckdb_memory()"
_WORTH_SHEDDING_BYTES = 200_000_000
_CLOSING_WAITS, _CLOSING_WAIT_SECONDS = 200, 0.05

# DuckDB tries to import it for each parameter of each statement.
remember_if_absent("pandas")


def _attach(connection: Any, path: Path, read_only: bool) -> None:
    """Only a file that is attached, and not opened outright, takes a size for its row groups."""
    name = str(path).replace("'", "''")
    options = "READ_ONLY" if read_only else f"ROW_GROUP_SIZE {_ROWS_IN_A_GROUP}"
    for waits_left in reversed(range(_CLOSING_WAITS)):
        try:
            connection.execute(f"ATTACH IF NOT EXISTS '{name}' AS hub (TYPE duckdb, {options})")
            connection.execute("USE hub")
            return
        except Exception as error:
            # DuckDB refuses a file that another thread is closing, as after a failed write.
            if not (waits_left and "Unique file handle conflict" in str(error)):
                connection.close()
                raise
            time.sleep(_CLOSING_WAIT_SECONDS)


class DuckDB(Engine):
    shared = False

    def __init__(self, path: Path) -> None:
        self._path, self._watermark = path, Watermark(path)
        self._wal = Path(f"{path}.wal")
        self.pool = self._engine(**POOL)
        # Each table's, in the database's order.
        self._columns: dict[str, list[str]] = {}

    def __str__(self) -> str:
        return str(self._path)

    def _engine(self, read_only: bool = False, **pool: Any) -> sqlalchemy.Engine:
        path = self._path.resolve()
        # Connections that give the same name share one database.
        name = hashlib.sha256(bytes(path)).hexdigest() + "-reading" * read_only
        engine = sqlalchemy.create_engine(
            URL.create("duckdb", database=f":memory:{name}"),
            connect_args={"config": {**_CONFIGURATION, "temp_directory": f"{path}.tmp"}},
            **pool,
        )

        @sqlalchemy.event.listens_for(engine, "do_connect")
        def connect(dialect: Any, _: Any, arguments: Any, options: Any) -> Any:
            _attach(connection := dialect.connect(*arguments, **options), path, read_only)
            return connection

        return engine

    def lock_for_writing(self, connection: Connection) -> None:
        """DuckDB's own file lock admits one process, and a process has one writer."""

    def interrupt(self, connection: Connection) -> None:
        driver_of(connection).interrupt()

    def check(self, connection: Connection, is_new: bool) -> None:
        found = 0 if is_new else connection.exec_driver_sql(LAST_ENTRY).scalar_one()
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

    def shed_cache(self) -> None:
        """DuckDB keeps all that it has written in memory, until its last connection closes."""
        with self.pool.connect() as connection:
            used = connection.exec_driver_sql(_MEMORY_USED).scalar_one()
        if used > _WORTH_SHEDDING_BYTES:
            self.pool.dispose()

    def may_exist(self) -> bool:
        return self._path.exists()

    def insert(self, connection: Connection, table: Table, rows: Sequence[Row]) -> None:
        batch = as_arrow(table, cells_by_column(table, rows, json_bytes), {})
        self.insert_arrow(connection, table.name, batch)

    def insert_arrow(self, connection: Connection, table_name: str, batch: pyarrow.Table) -> None:
        # Not through a registered view, whose data the transaction would hold until it ended.
        with inserting(connection, table_name) as driver:
            if not (in_order := self._columns.get(table_name)):
                in_order = self._columns[table_name] = driver.table(table_name).columns
            assert len(in_order) == batch.num_columns
            # As a bare stream. A table is read by Arrow's own scanner, which is slow to start.
            driver.from_arrow(batch.select(in_order).__arrow_c_stream__()).insert_into(table_name)

    def update(
        self, connection: Connection, table: Table, key: Sequence[str], batch: pyarrow.Table
    ) -> None:
        """In one statement, since each reads the column's value in every neighbouring row too."""
        changed = (name for name in batch.schema.names if name not in key)
        changes = ", ".join(f'"{name}" = new_rows."{name}"' for name in changed)
        same = " AND ".join(f'stored."{name}" = new_rows."{name}"' for name in key)
        statement = f'UPDATE "{table.name}" AS stored SET {changes} FROM new_rows WHERE {same}'
        with inserting(connection, table.name) as driver:
            driver.from_arrow(batch.__arrow_c_stream__()).query("new_rows", statement)
            driver.execute("DROP VIEW new_rows")

    def fetch_arrow(self, connection: Connection, query: str, schema: pyarrow.Schema) -> Any:
        return driver_of(connection).sql(query).to_arrow_table().cast(schema)

    @contextmanager
    def filling(self) -> Iterator[tuple[Engine, Connection]]:
        if self._path.exists():
            with self.inspecting() as connection:
                self._require_empty(connection)
            self.close()
        # In a file of its own, which a hard stop may spoil without harm.
        drafts = self._path.with_name("restoring")
        shutil.rmtree(drafts, ignore_errors=True)
        drafts.mkdir()
        draft = DuckDB(drafts / self._path.name)
        try:
            with draft.migrating(None) as connection:
                yield draft, connection
            draft.close()
            self._set_lost_database_aside()
            draft._path.replace(self._path)
        finally:
            draft.close()
            shutil.rmtree(drafts)

    def _set_lost_database_aside(self) -> None:
        """Its log may hold the only copy of commits made since the backup."""
        self._watermark.path.unlink(missing_ok=True)
        if self._wal.exists():
            names = (Path(f"{self._wal}.before-restore-{number}") for number in count(1))
            aside = self._wal.rename(next(name for name in names if not name.exists()))
            log.warning("The lost database's log was kept as %s.", aside)

    @contextmanager
    def inspecting(self) -> Iterator[Connection]:
        engine = self.pool
        # Opened for writing, a database takes in its log. Without one it need not be opened twice.
        if self._path.exists() and self._wal.exists():
            engine = self._engine(read_only=True, poolclass=sqlalchemy.NullPool)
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
        self._columns.clear()
        self._checkpoint()

    def _checkpoint(self) -> None:
        with self.pool.begin() as connection:
            connection.exec_driver_sql("CHECKPOINT")
