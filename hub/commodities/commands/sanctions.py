"""Warnings and fines (§2.16 and §2.17)."""

from dataclasses import dataclass

from hub.access.rules.ownership import get_organisation
from hub.access.tables import Organisation
from hub.basics.errors import InvalidInput, RuleViolation
from hub.basics.text import required_text
from hub.billing.commands.invoices import issue
from hub.billing.rules import fees
from hub.billing.state import Tariffs
from hub.billing.tables import Invoice, InvoiceLine
from hub.billing.vocabulary import InvoiceKind
from hub.commodities.commands.contracts import PARTICIPANTS
from hub.commodities.state import Warnings
from hub.commodities.tables import ParticipantWarning
from hub.mailbox.commands.delivery import Recipient, notify
from hub.store.commands import Command, CommandContext

MAX_VIOLATIONS = 1000


def _participant(context: CommandContext, organisation_id: int) -> Organisation:
    organisation = get_organisation(context, organisation_id)
    if set(organisation.roles).isdisjoint(PARTICIPANTS):
        raise RuleViolation("It takes no part in commodity auctions.", "organisationId")
    return organisation


@dataclass(frozen=True)
class WarnParticipant(Command[ParticipantWarning]):
    organisation_id: int
    reason: str

    def decide(self, context: CommandContext) -> ParticipantWarning:
        to = Recipient.of(_participant(context, self.organisation_id))
        warning = ParticipantWarning(
            id=context.memory[Warnings].next_id(context),
            organisation_id=self.organisation_id,
            reason=required_text(self.reason, "reason"),
            issued_on=context.today,
        )
        notify(context, to, f"WARNING_{warning.id}", f"You are warned (§2.16). {warning.reason}")
        return context.add(warning)


@dataclass(frozen=True)
class WithdrawWarning(Command[ParticipantWarning]):
    warning_id: int
    reason: str

    def decide(self, context: CommandContext) -> ParticipantWarning:
        warning, reason = (
            context.memory[Warnings].get(self.warning_id),
            required_text(self.reason, "reason"),
        )
        if warning.withdrawn_on:
            raise RuleViolation(f"It was withdrawn on {warning.withdrawn_on}.", "id")
        to = Recipient.of(get_organisation(context, warning.organisation_id))
        notify(context, to, f"WARNING_{warning.id}", f"Warning {warning.id} is withdrawn. {reason}")
        return context.add(warning.amended(withdrawn_on=context.today, withdrawal_reason=reason))


@dataclass(frozen=True)
class FineParticipant(Command[Invoice]):
    organisation_id: int
    violations: int
    reason: str

    def decide(self, context: CommandContext) -> Invoice:
        _participant(context, self.organisation_id)
        if not 0 < self.violations <= MAX_VIOLATIONS:
            raise InvalidInput(f"It must be from 1 to {MAX_VIOLATIONS:,}.", "violations")
        amount = self.violations * context.memory[Tariffs].amount(
            fees.COMMODITY_FINE, context.today
        )
        line = InvoiceLine(
            f"Fine, {self.violations} × (§2.17): {required_text(self.reason, 'reason')}",
            amount,
            russian=f"Штраф (п. 2.17 правил товарных аукционов), нарушений: {self.violations}",
        )
        if (invoice := issue(context, self.organisation_id, InvoiceKind.FINE, [line])) is None:
            raise RuleViolation("The tariff's fine is 0.")
        return invoice
