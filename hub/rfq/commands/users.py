"""Users' representatives (02.02), and the services that they choose (04.07)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hub.access.rules.ownership import get_organisation, get_own, sender_of
from hub.access.state import Directory
from hub.access.tables import Organisation
from hub.access.vocabulary import Role
from hub.basics.errors import LimitExceeded, RuleViolation
from hub.basics.text import optional_text, required_text
from hub.calendars.state import Calendars
from hub.mailbox.commands.delivery import Recipient, notify
from hub.rfq.state import Representatives, Services
from hub.rfq.tables import Representative, RfqServices
from hub.rfq.vocabulary import RepresentativeStatus as Status
from hub.store.commands import Command, CommandContext
from hub.store.memory import Memory

WORKING_DAYS_TO_DECIDE = 5
MAX_REPRESENTATIVES = 100
_STANDING = (Status.APPLIED, Status.ACTIVE)


def active_users(memory: Memory) -> list[Organisation]:
    return [
        each
        for each in memory[Directory].organisations.values()
        if Role.RFQ_TRADER in each.active_roles
    ]


def _record(context: CommandContext, representative: Representative) -> Representative:
    if representative.status is not Status.APPLIED:
        text = (
            f"Representative {representative.code}, {representative.name}: {representative.status}."
        )
        to = Recipient.of(get_organisation(context, representative.organisation_id))
        notify(
            context, to, representative.code, " ".join(filter(None, (text, representative.reason)))
        )
    return context.add(representative)


def _application(context: CommandContext, name: str) -> dict[str, Any]:
    return {
        "name": required_text(name, "name", 256),
        "status": Status.ACTIVE if sender_of(context).is_admin else Status.APPLIED,
        "due_on": context.memory[Calendars].working.after(context.today, WORKING_DAYS_TO_DECIDE),
    }


@dataclass(frozen=True)
class ApplyForRepresentative(Command[Representative]):
    """One that the operator enters is assigned at once."""

    organisation_id: int
    name: str

    def decide(self, context: CommandContext) -> Representative:
        representatives = context.memory[Representatives]
        if Role.RFQ_TRADER not in get_organisation(context, self.organisation_id).roles:
            raise RuleViolation(
                "Only an RFQ_TRADER has representatives (02.02 §1).", "organisationId"
            )
        if len(representatives.of(self.organisation_id, *_STANDING)) >= MAX_REPRESENTATIVES:
            raise LimitExceeded(
                f"A user has at most {MAX_REPRESENTATIVES} representatives (02.02 §1)."
            )
        applied = Representative(
            id=representatives.next_id(context),
            organisation_id=self.organisation_id,
            **_application(context, self.name),
        )
        return _record(context, applied)


@dataclass(frozen=True)
class DecideRepresentative(Command[Representative]):
    representative_id: int
    approve: bool
    reason: str | None

    def decide(self, context: CommandContext) -> Representative:
        applied = context.memory[Representatives].get(self.representative_id)
        if applied.status is not Status.APPLIED:
            raise RuleViolation(f"It is {applied.status} already.", "id")
        status = Status.ACTIVE if self.approve else Status.REFUSED
        return _record(
            context, applied.amended(status=status, reason=optional_text(self.reason, "reason"))
        )


@dataclass(frozen=True)
class AnnulRepresentative(Command[Representative]):
    representative_id: int

    def decide(self, context: CommandContext) -> Representative:
        representative = get_own(context, context.memory[Representatives], self.representative_id)
        if representative.status not in _STANDING:
            raise RuleViolation(f"It is {representative.status} already.", "id")
        return _record(context, representative.amended(status=Status.ANNULLED))


@dataclass(frozen=True)
class AnnulAfterAccessEnds(Command[None]):
    """02.02 §4."""

    organisations: Sequence[Organisation]

    def decide(self, context: CommandContext) -> None:
        for user in {each.id: each for each in self.organisations}.values():
            if Role.RFQ_TRADER not in user.roles:
                for each in context.memory[Representatives].of(user.id, *_STANDING):
                    context.add(each.amended(status=Status.ANNULLED, reason="Access has ended."))


@dataclass(frozen=True)
class RenameRepresentative(Command[Representative]):
    """02.02 §1. A change is applied for like the representative itself, and keeps its code."""

    representative_id: int
    name: str

    def decide(self, context: CommandContext) -> Representative:
        representative = get_own(context, context.memory[Representatives], self.representative_id)
        if representative.status not in _STANDING:
            raise RuleViolation(f"It is {representative.status}.", "id")
        return _record(context, representative.amended(**_application(context, self.name)))


@dataclass(frozen=True)
class ChooseServices(Command[RfqServices]):
    """What is None stays as it is."""

    organisation_id: int
    settlement_drafts: bool | None
    trade_reports: bool | None

    def decide(self, context: CommandContext) -> RfqServices:
        user = get_organisation(context, self.organisation_id)
        if self.trade_reports and Role.OTC_REPORTER not in user.roles:
            raise RuleViolation(
                "Reports are sent only for an OTC_REPORTER (04.07 §5.2).", "tradeReports"
            )
        given = {name: value for name, value in vars(self).items() if value is not None}
        return context.add(context.memory[Services].of(user.id).amended(**given))


@dataclass(frozen=True)
class SetContacts(Command[RfqServices]):
    organisation_id: int
    phone: str | None
    email: str | None

    def decide(self, context: CommandContext) -> RfqServices:
        chosen = context.memory[Services].of(get_organisation(context, self.organisation_id).id)
        phone, email = (
            optional_text(self.phone, "phone", 64),
            optional_text(self.email, "email", 254),
        )
        return context.add(chosen.amended(phone=phone, email=email))
