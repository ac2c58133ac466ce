"""Undoing a deal. The rulebook has no way, so it takes the consent of both parties."""

from dataclasses import dataclass

from hub.access.ownership import get_organisation
from hub.basics.clock import business_date
from hub.basics.errors import RuleViolation
from hub.basics.text import required_text
from hub.billing.charges import refund
from hub.billing.fees import RFQ_DEAL
from hub.billing.tariffs import Tariffs
from hub.mailbox.delivery import Recipient, notify
from hub.otc.registry import revoke_if_registered
from hub.rfq.deals import fee_description
from hub.rfq.desk import Annulments, Deals, Desk
from hub.rfq.tables import RfqAnnulment, RfqDeal
from hub.rfq.vocabulary import RfqEventKind
from hub.store.commands import Command, Work


@dataclass(frozen=True)
class ConsentToAnnul(Command[RfqDeal]):
    deal_id: int
    party_id: int
    reason: str
    # False takes a consent back, or turns the other party's down.
    consents: bool = True

    def decide(self, work: Work) -> RfqDeal:
        deal = work.memory[Deals].get(self.deal_id)
        parties = {each.organisation_id for each in deal.parties}
        if self.party_id not in parties:
            raise work.memory[Deals].missing(deal.id)
        asked = work.memory[Annulments].latest.get(deal.id)
        if asked and asked.granted:
            raise RuleViolation("The deal is annulled already.", "id")
        if not self.consents and not (asked and asked.consents):
            raise RuleViolation("Neither party has asked to annul the deal.", "consent")
        consents = {self.party_id, *(asked.consents if asked else ())} if self.consents else set()
        reason = required_text(self.reason, "reason")
        annulment = RfqAnnulment(
            id=deal.id, consents=sorted(consents), reason=reason, granted=consents == parties
        )
        if work.add(annulment).granted:
            _undo(work, deal)
        desk = Desk(work)
        for party in deal.parties:
            request = desk[party.request_id]
            desk.tell([party.organisation_id], RfqEventKind.ANNULMENT, request, deal.id)
        return deal


def _undo(work: Work, deal: RfqDeal) -> None:
    fee = work.memory[Tariffs].amount(RFQ_DEAL, business_date(deal.recorded_at))
    for party in deal.parties:
        refund(work, party.organisation_id, RFQ_DEAL, {fee_description(deal): fee})
        notify(
            work,
            Recipient.of(get_organisation(work, party.organisation_id)),
            f"DEAL_{deal.id}",
            f"Deal {deal.id} in {deal.code} is annulled by both parties. Its documents are void.",
        )
    if deal.registration_number:
        revoke_if_registered(work, deal.registration_number)
