"""How migrations add columns. Released migrations depend on this, so it never changes."""

import sqlalchemy as sa
from alembic import op

from hub.store.migrations.tables import _TYPES


def add_columns(table: str, /, **columns: str) -> None:
    """Each is a nullable type, as `date?`, or a type with the old rows' value, as `text=[]`."""
    for name, declared in columns.items():
        kind, _, default = declared.partition("=")
        op.add_column(
            table, sa.Column(name, _TYPES[kind.rstrip("?")], server_default=default or None)
        )
        if default:
            # DuckDB cannot add a column and its constraint in one step.
            op.alter_column(table, name, nullable=False)
