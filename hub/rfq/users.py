"""Users' representatives (02.02), and the services that they choose (04.07)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hub.access.directory import Directory
from hub.access.ownership import get_organisation, get_own, sender_of
from hub.access.tables import Organisation
from hub.access.vocabulary import Role
from hub.basics.errors import LimitExceeded, RuleViolation
from hub.basics.text import optional_text, required_text
from hub.calendars.calendars import Calendars
from hub.mailbox.delivery import Recipient, notify
from hub.rfq.tables import Representative, RfqServices
from hub.rfq.terms import broken
from hub.rfq.vocabulary import RepresentativeStatus as Status
from hub.store.commands import Command, Work
from hub.store.memory import Appliers, Memory, Projection
from hub.store.registers import Register

WORKING_DAYS_TO_DECIDE = 5
MAX_REPRESENTATIVES = 100
_STANDING = (Status.APPLIED, Status.ACTIVE)


def active_users(memory: Memory) -> list[Organisation]:
    return [
        each
        for each in memory[Directory].organisations.values()
        if Role.RFQ_TRADER in each.active_roles
    ]


class Representatives(Register[Representative]):
    model, noun = Representative, "representative"

    def of(self, user: int, *statuses: Status) -> list[Representative]:
        return [each for each in self if each.organisation_id == user and each.status in statuses]

    def signing_for(self, user: int, code: str | None) -> str:
        """A user with one representative need not name it."""
        codes = [each.code for each in self.of(user, Status.ACTIVE)]
        if not codes:
            advice = "Apply for one, and wait for the operator's decision"
            raise broken("representative", f"is mandatory, and you have none. {advice}")
        if code is None and len(codes) == 1:
            return codes[0]
        if code not in codes:
            raise broken("representative", f"must be one of yours, such as {codes[0]}")
        return code


def _record(work: Work, representative: Representative) -> Representative:
    if representative.status is not Status.APPLIED:
        text = (
            f"Representative {representative.code}, {representative.name}: {representative.status}."
        )
        to = Recipient.of(get_organisation(work, representative.organisation_id))
        notify(work, to, representative.code, " ".join(filter(None, (text, representative.reason))))
    return work.add(representative)


def _application(work: Work, name: str) -> dict[str, Any]:
    return {
        "name": required_text(name, "name", 256),
        "status": Status.ACTIVE if sender_of(work).is_admin else Status.APPLIED,
        "due_on": work.memory[Calendars].working.after(work.today, WORKING_DAYS_TO_DECIDE),
    }


@dataclass(frozen=True)
class ApplyForRepresentative(Command[Representative]):
    """One that the operator enters is assigned at once."""

    organisation_id: int
    name: str

    def decide(self, work: Work) -> Representative:
        representatives = work.memory[Representatives]
        if Role.RFQ_TRADER not in get_organisation(work, self.organisation_id).roles:
            raise RuleViolation(
                "Only an RFQ_TRADER has representatives (02.02 §1).", "organisationId"
            )
        if len(representatives.of(self.organisation_id, *_STANDING)) >= MAX_REPRESENTATIVES:
            raise LimitExceeded(
                f"A user has at most {MAX_REPRESENTATIVES} representatives (02.02 §1)."
            )
        applied = Representative(
            id=representatives.next_id(work),
            organisation_id=self.organisation_id,
            **_application(work, self.name),
        )
        return _record(work, applied)


@dataclass(frozen=True)
class DecideRepresentative(Command[Representative]):
    representative_id: int
    approve: bool
    reason: str | None

    def decide(self, work: Work) -> Representative:
        applied = work.memory[Representatives].get(self.representative_id)
        if applied.status is not Status.APPLIED:
            raise RuleViolation(f"It is {applied.status} already.", "id")
        status = Status.ACTIVE if self.approve else Status.REFUSED
        return _record(
            work, applied.amended(status=status, reason=optional_text(self.reason, "reason"))
        )


@dataclass(frozen=True)
class AnnulRepresentative(Command[Representative]):
    representative_id: int

    def decide(self, work: Work) -> Representative:
        representative = get_own(work, Representatives, self.representative_id)
        if representative.status not in _STANDING:
            raise RuleViolation(f"It is {representative.status} already.", "id")
        return _record(work, representative.amended(status=Status.ANNULLED))


@dataclass(frozen=True)
class AnnulAfterAccessEnds(Command[None]):
    """02.02 §4."""

    organisations: Sequence[Organisation]

    def decide(self, work: Work) -> None:
        for user in {each.id: each for each in self.organisations}.values():
            if Role.RFQ_TRADER not in user.roles:
                for each in work.memory[Representatives].of(user.id, *_STANDING):
                    work.add(each.amended(status=Status.ANNULLED, reason="Access has ended."))


@dataclass(frozen=True)
class RenameRepresentative(Command[Representative]):
    """02.02 §1. A change is applied for like the representative itself, and keeps its code."""

    representative_id: int
    name: str

    def decide(self, work: Work) -> Representative:
        representative = get_own(work, Representatives, self.representative_id)
        if representative.status not in _STANDING:
            raise RuleViolation(f"It is {representative.status}.", "id")
        return _record(work, representative.amended(**_application(work, self.name)))


class Services(Projection):
    def __init__(self) -> None:
        self._chosen: dict[int, RfqServices] = {}

    def appliers(self) -> Appliers:
        return {RfqServices: lambda rows: self._chosen.update((r.organisation_id, r) for r in rows)}

    def of(self, user: int) -> RfqServices:
        return self._chosen.get(user) or RfqServices(organisation_id=user)


@dataclass(frozen=True)
class ChooseServices(Command[RfqServices]):
    """What is None stays as it is."""

    organisation_id: int
    settlement_drafts: bool | None
    trade_reports: bool | None

    def decide(self, work: Work) -> RfqServices:
        user = get_organisation(work, self.organisation_id)
        if self.trade_reports and Role.OTC_REPORTER not in user.roles:
            raise RuleViolation(
                "Reports are sent only for an OTC_REPORTER (04.07 §5.2).", "tradeReports"
            )
        given = {name: value for name, value in vars(self).items() if value is not None}
        return work.add(work.memory[Services].of(user.id).amended(**given))


@dataclass(frozen=True)
class SetContacts(Command[RfqServices]):
    organisation_id: int
    phone: str | None
    email: str | None

    def decide(self, work: Work) -> RfqServices:
        chosen = work.memory[Services].of(get_organisation(work, self.organisation_id).id)
        phone, email = (
            optional_text(self.phone, "phone", 64),
            optional_text(self.email, "email", 254),
        )
        return work.add(chosen.amended(phone=phone, email=email))
