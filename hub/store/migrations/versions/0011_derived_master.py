"""The security master's derived tables. The first start fills them from the statements."""

import sqlalchemy as sa
from alembic import op

from hub.store.migrations.tables import _TYPES

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    _create(
        "master_block",
        subject="text",
        block="integer",
        build="bigint",
        edition="bigint",
        heads="bytes",
        versions="bytes",
        mentions="bytes",
        recent_mentions="bytes",
    )
    _create(
        "master_version",
        subject="text",
        subject_id="bigint",
        since="date",
        edition="bigint",
        record="text",
    )
    _create(
        "master_edition",
        edition="bigint",
        learnt_at="timestamp",
        decision_id="bigint",
        basis="text",
    )
    _create("known_rows", source="text", edition="bigint", shapes="text", digests="bytes")
    op.create_index("master_version_subject_id", "master_version", ["subject_id"])
    op.create_index("statement_subject_id", "statement", ["subject_id"])


def _create(table: str, /, **columns: str) -> None:
    op.create_table(
        table, *(sa.Column(name, _TYPES[kind], nullable=False) for name, kind in columns.items())
    )
