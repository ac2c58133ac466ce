"""A failed fetch keeps its pause across restarts and nodes."""

from hub.store.migrations.columns import add_columns

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    add_columns("job_run", failures="integer=0", retry_at="timestamp?")
