"""What loads found, and the rules that fill fields."""

from hub.store.migrations.tables import create_table

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    create_table(
        "load_finding",
        load_id="bigint?",
        source="text",
        file_name="text",
        kind="text",
        line="integer?",
        column="text?",
        message="text",
    )
    create_table(
        "fill_rule",
        id="bigint",
        field="text",
        value="text",
        kind="text?",
        country="text?",
        sub_type="text?",
        removed="boolean",
    )
    create_table("fill_mark", edition="bigint", last_rule="bigint")
