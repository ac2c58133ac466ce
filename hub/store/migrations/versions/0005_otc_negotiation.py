"""The OTC registry, and negotiation."""

from hub.store.migrations.tables import create_table, index_on_postgresql

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    _registry()
    _negotiation()


def _registry() -> None:
    create_table(
        "otc_trade",
        id="bigint",
        organisation_id="bigint",
        action="text",
        supersedes="bigint?",
        registration_number="text",
        channel="text",
        reporter_id="bigint",
        reported_at="timestamp",
        reference="text?",
        fingerprint="text",
        security_id="bigint",
        isin="text?",
        side="text",
        price="decimal",
        price_currency="text",
        quantity="decimal",
        value="decimal",
        share_of_issue="decimal?",
        settlement_currency="text",
        trade_date="date",
        settlement_date="date",
        capacity="text",
        counterparty_id="bigint?",
    )
    for column in (
        "id",
        "organisation_id",
        "supersedes",
        "registration_number",
        "fingerprint",
        "reference",
    ):
        index_on_postgresql("otc_trade", column)
    create_table(
        "power_of_attorney",
        id="bigint",
        organisation_id="bigint",
        attorney_id="bigint",
        valid_until="date",
        revoked="boolean",
    )
    create_table(
        "issue_list_position",
        organisation_id="bigint",
        subscribed="boolean",
        as_of="date",
        edition="bigint",
    )


def _negotiation() -> None:
    create_table(
        "representative",
        id="bigint",
        organisation_id="bigint",
        name="text",
        status="text",
        due_on="date",
        reason="text?",
    )
    create_table(
        "rfq_services",
        organisation_id="bigint",
        settlement_drafts="boolean",
        trade_reports="boolean",
    )
    create_table("centre_price", security_id="bigint", price="decimal", day="date")
    create_table(
        "rfq_request",
        id="bigint",
        organisation_id="bigint",
        kind="text",
        status="text",
        instrument_id="bigint",
        side="text",
        terms="text",
        source_id="bigint?",
        audience="text",
        recipients="text",
        disclosed_to="bigint?",
        submitted_at="timestamp",
        starts_at="timestamp",
        ends_at="timestamp",
        fate="text",
    )
    create_table(
        "rfq_deal",
        id="bigint",
        kind="text",
        instrument_id="bigint",
        security_id="bigint",
        code="text",
        isin="text?",
        securities="decimal",
        amount="decimal?",
        amount_currency="text?",
        buyer="text",
        seller="text",
        registration_number="text?",
        reporter_id="bigint?",
    )
    create_table(
        "rfq_event", organisation_id="bigint", kind="text", request_id="bigint", deal_id="bigint?"
    )
    index_on_postgresql("rfq_event", "organisation_id", "number")
