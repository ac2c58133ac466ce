"""Lists of venues, and the pairs of records that are put to the operator."""

from hub.store.migrations.tables import create_table

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    create_table("venue_list", venues="text", load_id="bigint", repeats="bigint?")
    create_table(
        "suggestion",
        id="bigint",
        subject="text",
        one_id="bigint",
        other_id="bigint",
        doubt="text",
        load_id="bigint",
        status="text",
        decision_id="bigint?",
    )
