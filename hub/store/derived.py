"""Derived tables: they hold nothing that the rows do not, and so may be rewritten.

They are in no backup and no journal entry. Whoever owns one writes it in the commit of the rows
that it follows from, and builds it anew at a start that finds it out of step.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pyarrow
from sqlalchemy import Connection, MetaData, Table, delete, select, true

from hub.store.engines import Engine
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
            if connection.execute(select(true()).where(*named)).all():
                self._engine.update_row(connection, table, key, values)
            else:
                self._engine.insert_row(connection, table, {**key, **values})

        self._writes.submit(write)

    def empty(self, table: Table) -> None:
        self._connection.execute(delete(table))
