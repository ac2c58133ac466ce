"""Derived tables: they hold nothing that the rows do not, and so may be rewritten.

They are in no backup and no journal entry. Whoever owns one writes it in the commit of the rows
that it follows from, and builds it anew at a start that finds it out of step.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import pyarrow
from sqlalchemy import Connection, MetaData, Table, delete, select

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
        self, table: Table, key: Sequence[str], make: Callable[[], Iterable[Mapping[str, Any]]]
    ) -> None:
        """By update, since DuckDB keeps the room of a deleted row. The table has few rows.

        `make` gives them, and may leave out what is stored already. It is called on another
        thread, which so does the packing.
        """

        def write(connection: Connection) -> None:
            stored = set(map(tuple, connection.execute(select(*table.c[*key]))))
            alike = defaultdict(list)
            for row in make():
                alike[tuple(row[name] for name in key) in stored, tuple(row)].append(row)
            for (is_stored, _), rows in alike.items():
                # One by one, since no other thread runs during one step.
                batch = pyarrow.concat_tables(pyarrow.Table.from_pylist([each]) for each in rows)
                if is_stored:
                    self._engine.update(connection, table, key, batch)
                else:
                    self._engine.insert_arrow(connection, table.name, batch)

        self._writes.submit(write)

    def empty(self, table: Table) -> None:
        self._connection.execute(delete(table))
