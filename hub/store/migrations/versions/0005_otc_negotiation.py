"""The OTC registry, and negotiation."""

from hub.store.migrations.tables import create_table, index_on_postgresql

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    _registry()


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
    for column in ("id", "organisation_id", "supersedes", "registration_number", "fingerprint"):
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
