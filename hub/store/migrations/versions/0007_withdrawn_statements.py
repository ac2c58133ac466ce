"""A statement can withdraw earlier ones, and names the rules under which it was made."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    # DuckDB cannot add a column and its constraint in one step.
    for column in (
        sa.Column("withdraws", sa.Text(), server_default="[]"),
        sa.Column("rules_version", sa.Integer(), server_default="1"),
    ):
        op.add_column("statement", column)
        op.alter_column("statement", column.name, nullable=False)
