"""The findings that the operator has set aside."""

from hub.store.migrations.tables import create_table

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    create_table("dismissal", finding_id="text", dismissed="boolean", reason="text?")
