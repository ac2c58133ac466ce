"""What it takes to put a mistake right in each area, and the rulebooks' remaining clauses."""

from hub.store.migrations.columns import add_columns
from hub.store.migrations.tables import create_table, index_on_postgresql

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    add_columns("decision", reverts="bigint?")
    _negotiation()
    _auctions()
    _billing()


def _negotiation() -> None:
    add_columns("rfq_request", lot="decimal?", countered_by="text=[]")
    add_columns("rfq_services", phone="text?", email="text?")
    create_table("rfq_annulment", id="bigint", consents="text", reason="text", granted="boolean")
    index_on_postgresql("otc_trade", "security_id", "trade_date")


def _auctions() -> None:
    add_columns("deposit_auction", treasury_id="bigint?", moved_to_id="bigint?", pauses="text=[]")
    add_columns("treasury_record", outcome="text?")
    add_columns("commodity_auction", prolonged_minutes="integer=0")
    create_table(
        "commodity_admission", organisation_id="bigint", conditions="text?", bidders="text"
    )
    create_table(
        "commodity_warning",
        id="bigint",
        organisation_id="bigint",
        reason="text",
        issued_on="date",
        withdrawn_on="date?",
        withdrawal_reason="text?",
    )


def _billing() -> None:
    add_columns("tariff", withdrawn="boolean=false")
    add_columns("package", closed="boolean=false")
    add_columns(
        "invoice",
        edo_address="text?",
        replaces_id="bigint?",
        reversals="text=[]",
        credits="text=[]",
    )
    add_columns(
        "reference_contract",
        earlier_bases="text=[]",
        membership_claimed_on="date?",
        notices="text=[]",
        predecessor_id="bigint?",
        successor_id="bigint?",
    )
    add_columns("reference_audit", cancellation_reason="text?")
    add_columns("reference_claim", withdrawn="boolean=false")
    create_table(
        "contract_assignment",
        id="bigint",
        organisation_id="bigint",
        contract_id="bigint",
        assignee_id="bigint",
        status="text",
        edo_address="text?",
        exchange_member="boolean?",
        new_contract_id="bigint?",
    )
    create_table("service_assignment", effective_on="date", successor="text")
