"""Calendars, job runs and the quote board."""

from hub.store.migrations.tables import create_table, index_on_postgresql

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    create_table(
        "calendar_override", calendar="text", day="date", is_open="boolean?", reason="text?"
    )
    create_table("job_run", job="text", started_at="timestamp", succeeded="boolean", outcome="text")

    create_table(
        "board_application",
        id="bigint",
        organisation_id="bigint",
        kind="text",
        mode="text?",
        security_id="bigint?",
        status="text",
        received_on="date",
        due_on="date?",
        note="text?",
        reply="text?",
    )
    create_table(
        "access_event",
        organisation_id="bigint",
        action="text",
        mode="text",
        ground="text?",
        reason="text?",
        remedy_by="date?",
    )
    create_table(
        "instrument",
        id="bigint",
        security_id="bigint",
        code="text",
        action="text",
        applicant_id="bigint?",
        allowed="text",
        ground="text?",
    )
    create_table(
        "quote_event",
        id="bigint",
        action="text",
        instrument_id="bigint",
        organisation_id="bigint",
        side="text",
        price="decimal",
        quantity="bigint",
        posted_at="timestamp",
        lapses_at="timestamp",
        cause="text?",
    )
    index_on_postgresql("quote_event", "id")
    index_on_postgresql("quote_event", "organisation_id", "number")
    create_table(
        "best_price",
        instrument_id="bigint",
        bid="decimal?",
        ask="decimal?",
        lapses_at="timestamp",
        minute="bigint",
    )
    index_on_postgresql("best_price", "instrument_id", "minute")
    create_table("session_opening", day="date", closes_at="timestamp")
    create_table(
        "session_close", day="date", closed_at="timestamp", last_event="bigint", last_price="bigint"
    )
    create_table(
        "day_result",
        day="date",
        closed_at="timestamp",
        instrument_id="bigint",
        code="text",
        isin="text?",
        issuer_name="text?",
        kind="text",
        category="text?",
        face_value="decimal?",
        face_value_currency="text?",
        bid="decimal?",
        ask="decimal?",
        buy_count="integer",
        sell_count="integer",
    )
    index_on_postgresql("day_result", "day")
    index_on_postgresql("day_result", "instrument_id")
