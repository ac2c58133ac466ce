"""Lists of venues, the pairs of records put to the operator, and the security of a finding."""

from hub.store.migrations.columns import add_columns
from hub.store.migrations.tables import create_table

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    add_columns("load_finding", security_id="bigint?")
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
