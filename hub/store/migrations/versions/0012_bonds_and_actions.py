"""Corporate actions, exchange rates, a deal's accrued interest, and how far a job has got."""

from hub.store.migrations.columns import add_columns
from hub.store.migrations.tables import create_table, index_on_postgresql

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    create_table(
        "corporate_action",
        id="bigint",
        security_id="bigint",
        kind="text",
        status="text",
        day="date",
        amount="decimal?",
        currency="text?",
        old_securities="decimal?",
        new_securities="decimal?",
        venue="text?",
        old_value="text?",
        new_value="text?",
        source="text?",
        as_of="date?",
        load_id="bigint?",
        reason="text?",
    )
    index_on_postgresql("corporate_action", "id")
    index_on_postgresql("corporate_action", "security_id")
    create_table("daily_rates", day="date", rates="text", load_id="bigint")
    create_table("job_checkpoint", job="text", position="bigint")
    add_columns(
        "rfq_deal",
        settles_on="date?",
        accrued_interest="decimal?",
        total_amount="decimal?",
        exchange_rate="decimal?",
        settlement_amount="decimal?",
        assumed="text?",
    )
