"""Mailboxes, tariffs, invoices and reference contracts."""

from hub.store.migrations.tables import create_table, index_on_postgresql

revision = "0003"
down_revision = "0002"

_OWNED = {"id": "bigint", "organisation_id": "bigint"}


def upgrade() -> None:
    create_table("content", packed="bytes")
    create_table(
        "document",
        organisation_id="bigint",
        address="text",
        kind="text",
        name="text",
        report_date="date",
        document_number="text?",
        head="bytes",
        content_id="bigint",
        size="bigint",
        sha256="text",
    )
    index_on_postgresql("document", "organisation_id", "number")
    create_table("mirror_mark", last_document="bigint")

    create_table("tariff", code="text", amount="decimal", effective_on="date", published_on="date")
    create_table("package", id="bigint", name="text", sections="text")
    create_table(
        "invoice",
        **_OWNED,
        kind="text",
        contract_id="bigint?",
        month="date?",
        late_invoice_id="bigint?",
        lines="text",
        net="decimal",
        vat_rate="decimal",
        vat="decimal",
        issued_on="date",
        due_on="date",
        payments="text",
        cancelled_on="date?",
        cancellation_reason="text?",
    )
    create_table(
        "charge",
        organisation_id="bigint",
        code="text",
        description="text",
        amount="decimal",
        day="date",
    )
    create_table("billed_month", month="date")

    create_table(
        "reference_contract",
        **_OWNED,
        package_id="bigint",
        scope="text",
        exchange_member="boolean",
        edo_address="text",
        affiliates="text",
        applied_on="date",
        concluded_on="date?",
        refused="boolean",
        started_on="date?",
        stops_on="date?",
        terminates_on="date?",
        termination_ground="text?",
        suspensions="text",
    )
    create_table(
        "reference_audit",
        **_OWNED,
        contract_id="bigint",
        affiliate_inn="text?",
        notified_on="date",
        starts_on="date",
        period_from="date",
        period_to="date",
        violations="integer?",
        findings="text?",
    )
    create_table(
        "reference_claim",
        **_OWNED,
        contract_id="bigint",
        month="date",
        demands="text",
        circumstances="text",
        amount="decimal?",
        received_on="date",
        answer_due_on="date",
        in_time="boolean",
        outcome="text?",
        admitted_amount="decimal?",
        answer="text?",
    )
    create_table(
        "feed_position",
        contract_id="bigint",
        as_of="date",
        edition="bigint",
        strict="boolean",
        last_full_on="date",
        suspensions="integer",
    )
