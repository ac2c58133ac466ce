"""Indexes for the versioned rows that are read by SQL."""

from hub.store.migrations.tables import index_on_postgresql

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    index_on_postgresql("invoice", "id")
    index_on_postgresql("invoice", "organisation_id")
    index_on_postgresql("invoice", "late_invoice_id")
    index_on_postgresql("rfq_request", "id")
    index_on_postgresql("rfq_request", "organisation_id")
    index_on_postgresql("rfq_request", "submitted_at")
    index_on_postgresql("rfq_deal", "id")
    index_on_postgresql("rfq_annulment", "id")
    index_on_postgresql("deposit_bid", "id")
    index_on_postgresql("deposit_bid", "auction_id")
    index_on_postgresql("commodity_contract", "id")
    index_on_postgresql("commodity_contract", "auction_id")
