"""Warnings and fines (§2.16 and §2.17)."""

from dataclasses import dataclass

from hub.access.ownership import get_organisation
from hub.access.tables import Organisation
from hub.basics.errors import InvalidInput, RuleViolation
from hub.basics.text import required_text
from hub.billing import fees
from hub.billing.invoices import issue
from hub.billing.tables import Invoice, InvoiceLine
from hub.billing.tariffs import Tariffs
from hub.billing.vocabulary import InvoiceKind
from hub.commodities.contracts import PARTICIPANTS
from hub.commodities.tables import ParticipantWarning
from hub.mailbox.delivery import Recipient, notify
from hub.store.commands import Command, Work
from hub.store.registers import Register

MAX_VIOLATIONS = 1000


class Warnings(Register[ParticipantWarning]):
    model, noun = ParticipantWarning, "warning"


def _participant(work: Work, organisation_id: int) -> Organisation:
    organisation = get_organisation(work, organisation_id)
    if set(organisation.roles).isdisjoint(PARTICIPANTS):
        raise RuleViolation("It takes no part in commodity auctions.", "organisationId")
    return organisation


@dataclass(frozen=True)
class WarnParticipant(Command[ParticipantWarning]):
    organisation_id: int
    reason: str

    def decide(self, work: Work) -> ParticipantWarning:
        to = Recipient.of(_participant(work, self.organisation_id))
        warning = ParticipantWarning(
            id=work.memory[Warnings].next_id(work),
            organisation_id=self.organisation_id,
            reason=required_text(self.reason, "reason"),
            issued_on=work.today,
        )
        notify(work, to, f"WARNING_{warning.id}", f"You are warned (§2.16). {warning.reason}")
        return work.add(warning)


@dataclass(frozen=True)
class WithdrawWarning(Command[ParticipantWarning]):
    warning_id: int
    reason: str

    def decide(self, work: Work) -> ParticipantWarning:
        warning, reason = (
            work.memory[Warnings].get(self.warning_id),
            required_text(self.reason, "reason"),
        )
        if warning.withdrawn_on:
            raise RuleViolation(f"It was withdrawn on {warning.withdrawn_on}.", "id")
        to = Recipient.of(get_organisation(work, warning.organisation_id))
        notify(work, to, f"WARNING_{warning.id}", f"Warning {warning.id} is withdrawn. {reason}")
        return work.add(warning.amended(withdrawn_on=work.today, withdrawal_reason=reason))


@dataclass(frozen=True)
class FineParticipant(Command[Invoice]):
    organisation_id: int
    violations: int
    reason: str

    def decide(self, work: Work) -> Invoice:
        _participant(work, self.organisation_id)
        if not 0 < self.violations <= MAX_VIOLATIONS:
            raise InvalidInput(f"It must be from 1 to {MAX_VIOLATIONS:,}.", "violations")
        amount = self.violations * work.memory[Tariffs].amount(fees.COMMODITY_FINE, work.today)
        line = InvoiceLine(
            f"Fine, {self.violations} × (§2.17): {required_text(self.reason, 'reason')}",
            amount,
            russian=f"Штраф (п. 2.17 правил товарных аукционов), нарушений: {self.violations}",
        )
        if (invoice := issue(work, self.organisation_id, InvoiceKind.FINE, [line])) is None:
            raise RuleViolation("The tariff's fine is 0.")
        return invoice
