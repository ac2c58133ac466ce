"""The documents that a negotiated deal puts in its parties' mailboxes, in its own commit."""

from collections.abc import Sequence
from dataclasses import dataclass

from feeds.documents import element, validated
from hub.access.rules.ownership import get_organisation
from hub.mailbox.commands.delivery import Recipient, send
from hub.mailbox.vocabulary import DocumentKind
from hub.rfq.state import Services
from hub.rfq.tables import Party, RfqDeal
from hub.rfq.vocabulary import RfqProduct, RfqSettlementType, RfqVenue
from hub.store.commands import Command, CommandContext

XSD = "negotiation.xsd"
_ROOTS = {DocumentKind.SETTLEMENT_DRAFT: "SettlementDraft", DocumentKind.VENUE_ORDER: "VenueOrder"}


@dataclass(frozen=True)
class SendDealDocuments(Command[None]):
    deals: Sequence[RfqDeal]

    def decide(self, context: CommandContext) -> None:
        for deal in self.deals:
            for party, other in (deal.parties, deal.parties[::-1]):
                if party.terms.venue is not RfqVenue.OTC_NSD:
                    _send(context, DocumentKind.VENUE_ORDER, deal, party, _venue_order(party))
                elif _wants_settlement_draft(context, deal, party):
                    _send(
                        context,
                        DocumentKind.SETTLEMENT_DRAFT,
                        deal,
                        party,
                        _settlement_draft(context, deal, other),
                    )


def _wants_settlement_draft(context: CommandContext, deal: RfqDeal, party: Party) -> bool:
    """04.07 §3."""
    is_dvp1 = (
        party.terms.settlement_type is RfqSettlementType.DVP
        and party.terms.product is RfqProduct.DVP1
    )
    return (
        bool(deal.contract_number)
        and is_dvp1
        and context.memory[Services].of(party.organisation_id).settlement_drafts
    )


def _settlement_draft(context: CommandContext, deal: RfqDeal, other: Party) -> dict[str, object]:
    counterparty = get_organisation(context, other.organisation_id)
    return {
        "Contract": deal.contract_number,
        "Counterparty": counterparty.user_code,
        "CounterpartyName": counterparty.name,
        "PaymentDate": other.terms.settlement_date,
        "SettlementType": other.terms.product,
        "Amount": deal.amount,
        "AmountCurrency": deal.amount_currency,
        "AccruedInterest": deal.accrued_interest,
        "TotalAmount": deal.total_amount,
        "ExchangeRate": deal.exchange_rate,
        "SettlementAmount": deal.settlement_amount,
        "Assumed": deal.assumed,
    }


def _venue_order(party: Party) -> dict[str, object]:
    """04.04 §8. It names no counterparty, which may be anonymous."""
    terms = party.terms
    return {
        "Venue": terms.venue,
        "Lots": terms.quantity,
        "TradingMode": terms.trading_mode,
        "SettlementCode": terms.settlement_code,
        "ClearingAccount": terms.clearing_account,
        "ClientCode": terms.client_code,
    }


def _send(
    context: CommandContext,
    kind: DocumentKind,
    deal: RfqDeal,
    party: Party,
    details: dict[str, object],
) -> None:
    common = {
        "Deal": deal.id,
        "Date": context.today,
        "Code": deal.code,
        "ISIN": deal.isin,
        "Side": party.terms.side,
        "Price": party.terms.price,
        "Quantity": deal.securities,
        "SettlementCurrency": party.terms.settlement_currency,
    }
    content = validated(element(_ROOTS[kind], common | details), XSD)
    to = Recipient.of(get_organisation(context, party.organisation_id))
    send(context, to, kind, f"{_ROOTS[kind]}_{deal.id}.xml", content)
