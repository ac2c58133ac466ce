"""The transaction of a command that is decided outside the write lock."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pyarrow
from sqlalchemy import Connection

from hub.store.derived import DerivedTables
from hub.store.engines import Engine
from hub.store.engines.engine import as_arrow
from hub.store.rows import Row, table_of
from hub.store.write_behind import WriteBehind


class Lane:
    """Rows are written as they are made, so that neither memory nor the commit takes them all."""

    def __init__(self, engine: Engine, writes: WriteBehind, is_rehearsal: bool) -> None:
        self._engine, self._writes = engine, writes
        self.derived = DerivedTables(engine, writes)
        # Nothing of a rehearsal is kept, so it may leave out whatever only storage needs.
        self.is_rehearsal = is_rehearsal

    def write_rows(self, model: type[Row], rows: Sequence[Row]) -> None:
        if not self.is_rehearsal:
            self._writes.submit(partial(self._engine.insert, table=table_of(model), rows=rows))

    def write_columns(
        self, model: type[Row], columns: Mapping[str, pyarrow.Array], alike: Mapping[str, Any]
    ) -> None:
        table = table_of(model)

        def write(connection: Connection) -> None:
            self._engine.insert_arrow(connection, table.name, as_arrow(table, columns, alike))

        if not self.is_rehearsal:
            self._writes.submit(write)
