"""How migrations create tables. Released migrations depend on this, so it never changes."""

from typing import Any

import sqlalchemy as sa
from alembic import op

_TYPES: dict[str, Any] = {
    "bigint": sa.BigInteger(),
    "boolean": sa.Boolean(),
    "bytes": sa.LargeBinary(),
    "date": sa.Date(),
    "decimal": sa.Numeric(38, 18),
    "integer": sa.Integer(),
    "text": sa.Text(),
    "timestamp": sa.DateTime(timezone=True),
}


def create_table(name: str, /, **columns: str) -> None:
    """Creates a table of rows. A type that ends in `?` makes its column nullable."""
    op.create_table(
        name,
        sa.Column("number", sa.BigInteger(), primary_key=True, autoincrement=False),
        *(
            sa.Column(column, _TYPES[kind.rstrip("?")], nullable=kind.endswith("?"))
            for column, kind in {"entry": "bigint", "recorded_at": "timestamp", **columns}.items()
        ),
    )


def index_on_postgresql(table: str, *columns: str) -> None:
    """DuckDB scans such tables quickly without one, and an index would slow its writes."""
    if op.get_bind().dialect.name == "postgresql":
        op.create_index("_".join((table, *columns)), table, list(columns))
