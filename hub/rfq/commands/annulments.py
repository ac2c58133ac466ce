"""Undoing a deal. The rulebook has no way, so it takes the consent of both parties."""

from dataclasses import dataclass

from hub.access.rules.ownership import get_organisation
from hub.basics.clock import business_date
from hub.basics.errors import RuleViolation
from hub.basics.text import required_text
from hub.billing.commands.charges import refund
from hub.billing.rules.fees import RFQ_DEAL
from hub.billing.state import Tariffs
from hub.mailbox.commands.delivery import Recipient, notify
from hub.otc.commands.registry import revoke_if_registered
from hub.rfq.commands.deals import fee_description
from hub.rfq.commands.draft import RequestsDraft
from hub.rfq.state import Annulments, Deals
from hub.rfq.tables import RfqAnnulment, RfqDeal
from hub.rfq.vocabulary import RfqEventKind
from hub.store.commands import Command, CommandContext


@dataclass(frozen=True)
class ConsentToAnnul(Command[RfqDeal]):
    deal_id: int
    party_id: int
    reason: str
    # False takes a consent back, or turns the other party's down.
    consents: bool = True

    def decide(self, context: CommandContext) -> RfqDeal:
        deal = Deals(context.reader).get(self.deal_id)
        parties = {each.organisation_id for each in deal.parties}
        if self.party_id not in parties:
            raise Deals.missing(deal.id)
        asked = Annulments(context.reader).find(deal.id)
        if asked and asked.granted:
            raise RuleViolation("The deal is annulled already.", "id")
        if not self.consents and not (asked and asked.consents):
            raise RuleViolation("Neither party has asked to annul the deal.", "consent")
        consents = {self.party_id, *(asked.consents if asked else ())} if self.consents else set()
        reason = required_text(self.reason, "reason")
        annulment = RfqAnnulment(
            id=deal.id, consents=sorted(consents), reason=reason, granted=consents == parties
        )
        if context.add(annulment).granted:
            _undo(context, deal)
        requests = RequestsDraft(context)
        for party in deal.parties:
            request = requests[party.request_id]
            requests.tell([party.organisation_id], RfqEventKind.ANNULMENT, request, deal.id)
        return deal


def _undo(context: CommandContext, deal: RfqDeal) -> None:
    fee = context.memory[Tariffs].amount(RFQ_DEAL, business_date(deal.recorded_at))
    for party in deal.parties:
        refund(context, party.organisation_id, RFQ_DEAL, {fee_description(deal): fee})
        notify(
            context,
            Recipient.of(get_organisation(context, party.organisation_id)),
            f"DEAL_{deal.id}",
            f"Deal {deal.id} in {deal.code} is annulled by both parties. Its documents are void.",
        )
    if deal.registration_number:
        revoke_if_registered(context, deal.registration_number)
