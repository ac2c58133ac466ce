"""The transaction of a command that is decided outside the write lock."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow
from sqlalchemy import Connection

from hub.store.derived import DerivedTables
from hub.store.engines import Engine
from hub.store.engines.engine import as_arrow
from hub.store.rows import Row, table_of

# Arrow holds the interpreter while it converts.
_AT_A_TIME = 1024


class Lane:
    """Rows are written as they are made, so that neither memory nor the commit takes them all."""

    def __init__(self, engine: Engine, connection: Connection, is_rehearsal: bool) -> None:
        self._engine, self._connection = engine, connection
        self.derived = DerivedTables(engine, connection)
        # Nothing of a rehearsal is kept, so it may leave out whatever only storage needs.
        self.is_rehearsal = is_rehearsal

    def write_rows(self, model: type[Row], rows: Sequence[Row]) -> None:
        if not self.is_rehearsal:
            self._engine.insert(self._connection, table_of(model), rows)

    def write_columns(
        self, model: type[Row], columns: Mapping[str, Sequence[Any]], alike: Mapping[str, Any]
    ) -> None:
        if not self.is_rehearsal:
            table = table_of(model)
            pieces = [
                as_arrow(table, {k: e[at : at + _AT_A_TIME] for k, e in columns.items()}, alike)
                for at in range(0, len(columns["number"]), _AT_A_TIME)
            ]
            self._engine.insert_arrow(self._connection, table.name, pyarrow.concat_tables(pieces))
