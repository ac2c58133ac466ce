"""Derived tables: they hold nothing that the rows do not, and so may be rewritten.

They are in no backup and no journal entry. Whoever owns one writes it in the commit of the rows
that it follows from, and builds it anew at a start that finds it out of step.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pyarrow
from sqlalchemy import Connection, MetaData, Table, delete, insert, select, true, update

from hub.store.engines import Engine
from hub.store.engines.engine import inserting
from hub.store.reader import Reader
from hub.store.write_behind import WriteBehind

DERIVED = MetaData()


class DerivedTables(Reader):
    """A reader that may also write them, within its connection's transaction."""

    def __init__(self, engine: Engine, writes: WriteBehind) -> None:
        super().__init__(writes.caught_up())
        self._engine, self._writes = engine, writes

    @property
    def _connection(self) -> Connection:
        return self._writes.caught_up()

    def append(self, table: Table, rows: pyarrow.Table) -> None:
        self._writes.submit(partial(self._engine.insert_arrow, table_name=table.name, batch=rows))

    def put(
        self, table: Table, key: Mapping[str, Any], make: Callable[[], Mapping[str, Any]]
    ) -> None:
        """By update, since DuckDB keeps the room of a deleted row.

        `make` gives the other columns. It is called on another thread, which so does the packing.
        """
        named = [table.c[name] == value for name, value in key.items()]

        def write(connection: Connection) -> None:
            values = make()
            is_there = bool(connection.execute(select(true()).where(*named)).all())
            if connection.dialect.name == "duckdb":
                self._put_by_arrow(connection, table, key, values, is_there)
            elif is_there:
                connection.execute(update(table).where(*named).values(values))
            else:
                connection.execute(insert(table).values({**key, **values}))

        self._writes.submit(write)

    def _put_by_arrow(
        self,
        connection: Connection,
        table: Table,
        key: Mapping[str, Any],
        values: Mapping[str, Any],
        is_there: bool,
    ) -> None:
        """DuckDB takes bytes five times as fast from Arrow as from a statement's parameters."""
        row = pyarrow.Table.from_pylist([{**key, **values}])
        if not is_there:
            self._engine.insert_arrow(connection, table.name, row)
            return
        changes = ", ".join(f'"{name}" = put_row."{name}"' for name in values)
        same = " AND ".join(f'stored."{name}" = put_row."{name}"' for name in key)
        statement = f'UPDATE "{table.name}" AS stored SET {changes} FROM put_row WHERE {same}'
        with inserting(connection, table.name) as driver:
            driver.from_arrow(row.__arrow_c_stream__()).query("put_row", statement)
            driver.execute("DROP VIEW put_row")

    def empty(self, table: Table) -> None:
        self._connection.execute(delete(table))
