"""Notices, deposit auctions and commodity auctions."""

from hub.store.migrations.tables import create_table

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    create_table("notice", topic="text", text="text", russian_text="text")
    _deposits()


def _deposits() -> None:
    create_table(
        "deposit_auction",
        id="bigint",
        organisation_id="bigint",
        terms="text",
        limits="text",
        slot="integer",
        ends_at="timestamp",
        extended="boolean",
        suspended_at="timestamp?",
        outcome="text?",
        cut_off_rate="decimal?",
    )
    create_table(
        "deposit_bid",
        id="bigint",
        organisation_id="bigint",
        auction_id="bigint",
        key_id="bigint",
        amount="decimal",
        rate="decimal",
        status="text",
        placed_at="timestamp",
        ended_at="timestamp?",
        allocated="decimal?",
        interest="decimal?",
        commission="decimal?",
    )
    create_table(
        "treasury_record", treasury_id="bigint", venue="text?", terms="text", result="text"
    )
