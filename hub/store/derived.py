"""Derived tables: they hold nothing that the rows do not, and so may be rewritten.

They are in no backup and no journal entry. Whoever owns one writes it in the commit of the rows
that it follows from, and builds it anew at a start that finds it out of step.
"""

from collections.abc import Mapping
from typing import Any

import pyarrow
from sqlalchemy import Connection, MetaData, Table, delete, insert, select, true, update

from hub.store.engines import Engine
from hub.store.reader import Reader

DERIVED = MetaData()


class DerivedTables(Reader):
    """A reader that may also write them, within its connection's transaction."""

    def __init__(self, engine: Engine, connection: Connection) -> None:
        super().__init__(connection)
        self._engine = engine

    def append(self, table: Table, rows: pyarrow.Table) -> None:
        self._engine.insert_arrow(self._connection, table.name, rows)

    def put(self, table: Table, key: Mapping[str, Any], **values: Any) -> None:
        """By update, since DuckDB keeps the room of a deleted row."""
        named = [table.c[name] == value for name, value in key.items()]
        if self.select(select(true()).where(*named)):
            self._connection.execute(update(table).where(*named).values(values))
        else:
            self._connection.execute(insert(table).values({**key, **values}))

    def empty(self, table: Table) -> None:
        self._connection.execute(delete(table))
