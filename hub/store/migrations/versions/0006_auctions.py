"""Notices, deposit auctions and commodity auctions."""

from hub.store.migrations.tables import create_table, index_on_postgresql

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    create_table("notice", topic="text", text="text", russian_text="text")
    _deposits()
    _commodities()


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


def _commodities() -> None:
    create_table(
        "commodity",
        id="bigint",
        name="text",
        description="text?",
        admitted_on="date",
        excluded_on="date?",
    )
    create_table(
        "commodity_auction",
        id="bigint",
        organisation_id="bigint",
        proposal_number="text",
        first_id="bigint",
        terms="text",
        starts_at="timestamp",
        ends_at="timestamp",
        status="text",
        best_price="decimal?",
    )
    create_table(
        "commodity_bid",
        id="bigint",
        organisation_id="bigint",
        auction_id="bigint",
        key_id="bigint?",
        side="text",
        lots="integer",
        price="decimal",
        placed_at="timestamp",
        improves="bigint?",
        accepts="bigint?",
        status="text",
        filled_lots="integer",
        ended_at="timestamp?",
        cause="text?",
    )
    index_on_postgresql("commodity_bid", "auction_id")
    create_table(
        "refused_bid",
        organisation_id="bigint",
        auction_id="bigint",
        key_id="bigint",
        lots="integer",
        price="decimal",
        code="text",
        field="text?",
        reason="text",
    )
    create_table(
        "commodity_contract",
        id="bigint",
        auction_id="bigint",
        bid_id="bigint",
        counter_bid_id="bigint",
        winner_id="bigint",
        customer_id="bigint",
        lots="integer",
        volume="decimal",
        price="decimal",
        value="decimal",
        winner_fee="decimal",
        customer_fee="decimal",
        concluded_at="timestamp",
        status="text",
        delivery_note="text?",
        annulment="text",
    )
    create_table("trading_halt", day="date", state="text")
    create_table("extracted_day", day="date")
