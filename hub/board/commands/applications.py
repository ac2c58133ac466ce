"""Users' applications about access and instruments, and the operator's deadlines to decide them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from hub.access.rules.ownership import get_organisation, get_own, sender_of
from hub.access.tables import Organisation
from hub.access.vocabulary import Role
from hub.basics.errors import Conflict, Forbidden, NotFound, RuleViolation
from hub.basics.identifiers import RUSSIA
from hub.basics.text import optional_text, required_text
from hub.board.commands import admission
from hub.board.commands.listing import ExcludeInstrument, IncludeInstruments, includable_security
from hub.board.queries.instruments import security_of
from hub.board.state.applications import Applications
from hub.board.state.instruments import Instruments
from hub.board.tables import AccessEvent, BoardApplication
from hub.board.vocabulary import AccessAction, AccessGround, AccessMode, ExclusionGround, Subsystem
from hub.board.vocabulary import BoardApplicationKind as Kind
from hub.board.vocabulary import BoardApplicationStatus as Status
from hub.calendars.state import Calendars
from hub.reference.model.records import Security
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.store.commands import Command, CommandContext


def _due_on(context: CommandContext, application: BoardApplication) -> date | None:
    """Counted from today, when the application or its last document is received."""
    if application.kind is Kind.EXCLUSION:
        return None  # 03.02 sets no term
    if application.security_id is not None:
        snapshot = Snapshot.latest(context.memory[Master], context.today)
        issuer = snapshot.get_security(application.security_id).issuer
        days = 5 if issuer and issuer.country == RUSSIA else 10  # 03.01 §5
    else:
        assert application.mode is not None
        organisation = get_organisation(context, application.organisation_id)
        is_user = admission.find_mode(organisation, admission.subsystem_of(application.mode))
        days = 1 if is_user else 5  # 02.03 §5.1 and 02.01 §4
    return context.memory[Calendars].working.after(context.today, days)


def _receive(
    context: CommandContext,
    organisation_id: int,
    kind: Kind,
    note: str | None,
    mode: AccessMode | None = None,
    security_id: int | None = None,
) -> BoardApplication:
    for other in context.memory[Applications]:
        subject = (other.organisation_id, other.kind, other.mode, other.security_id)
        if other.is_open and subject == (organisation_id, kind, mode, security_id):
            raise Conflict(f"Application {other.id} asks for the same, and is still open.")
    application = BoardApplication(
        id=context.memory[Applications].next_id(context),
        organisation_id=organisation_id,
        kind=kind,
        mode=mode,
        security_id=security_id,
        received_on=context.today,
        due_on=None,
        note=optional_text(note, "note"),
    )
    return context.add(application.amended(due_on=_due_on(context, application)))


@dataclass(frozen=True)
class ApplyForAccess(Command[BoardApplication]):
    organisation_id: int
    mode: AccessMode
    note: str | None = None

    def decide(self, context: CommandContext) -> BoardApplication:
        admission.with_mode(get_organisation(context, self.organisation_id), self.mode)
        return _receive(context, self.organisation_id, Kind.ACCESS, self.note, self.mode)


@dataclass(frozen=True)
class ApplyToLeave(Command[BoardApplication]):
    organisation_id: int
    subsystem: Subsystem
    for_good: bool
    note: str | None = None

    def decide(self, context: CommandContext) -> BoardApplication:
        organisation = get_organisation(context, self.organisation_id)
        (mode,) = admission.modes_held(organisation, self.subsystem)
        kind = Kind.TERMINATION if self.for_good else Kind.SUSPENSION
        return _receive(context, organisation.id, kind, self.note, mode)


def _speaks_for_issuer(
    context: CommandContext, organisation: Organisation, security: Security
) -> bool:
    """By its INN or, since a foreign issuer has none, by the word of the admin who files for it."""
    inns = {each.inn for each in (security.issuer, security.underlying) if each and each.inn}
    return organisation.inn in inns or sender_of(context).is_admin


@dataclass(frozen=True)
class ApplyForInclusion(Command[BoardApplication]):
    organisation_id: int
    # An id, or the ISIN that is all an applicant without reference data has.
    security: int | str
    note: str | None = None

    def decide(self, context: CommandContext) -> BoardApplication:
        organisation = get_organisation(context, self.organisation_id)
        security = includable_security(context, self._security_id(context))
        is_dealer = not organisation.active_roles.isdisjoint((Role.QUOTE_MAKER, Role.RFQ_TRADER))
        if not is_dealer and not _speaks_for_issuer(context, organisation, security):
            raise Forbidden(
                "Only the issuer, or a user who quotes or negotiates, may apply (01.02)."
            )
        return _receive(
            context, organisation.id, Kind.INCLUSION, self.note, security_id=security.id
        )

    def _security_id(self, context: CommandContext) -> int:
        if isinstance(self.security, int):
            return self.security
        found = Snapshot.latest(context.memory[Master], context.today).with_isin(self.security)
        if not found:
            raise NotFound(f"The hub has no record of {self.security}. Ask its operator.", "isin")
        return found[0].id


@dataclass(frozen=True)
class ApplyForExclusion(Command[BoardApplication]):
    organisation_id: int
    code: str
    note: str | None = None

    def decide(self, context: CommandContext) -> BoardApplication:
        organisation = get_organisation(context, self.organisation_id)
        instrument = context.memory[Instruments].get(self.code)
        security = security_of(context.memory[Master], instrument, context.today)
        is_applicant = instrument.applicant_id == organisation.id
        if not is_applicant and not _speaks_for_issuer(context, organisation, security):
            raise Forbidden("Only the issuer, or who had it included, may apply (03.02 §2.1).")
        return _receive(
            context, organisation.id, Kind.EXCLUSION, self.note, security_id=security.id
        )


def _open_application(context: CommandContext, application_id: int) -> BoardApplication:
    application = get_own(context, context.memory[Applications], application_id)
    if not application.is_open:
        raise RuleViolation(f"The application was {application.status.lower()} already.", "id")
    return application


@dataclass(frozen=True)
class RequestDocuments(Command[BoardApplication]):
    """02.01 §3 and 03.01 §3. The term begins again when they come."""

    application_id: int
    request: str

    def decide(self, context: CommandContext) -> BoardApplication:
        application = _open_application(context, self.application_id)
        reply = required_text(self.request, "request")
        return context.add(
            application.amended(status=Status.AWAITING_DOCUMENTS, due_on=None, reply=reply)
        )


@dataclass(frozen=True)
class SupplyDocuments(Command[BoardApplication]):
    application_id: int
    note: str

    def decide(self, context: CommandContext) -> BoardApplication:
        application = _open_application(context, self.application_id)
        if application.status is not Status.AWAITING_DOCUMENTS:
            raise RuleViolation("No documents have been asked for.", "id")
        note, due_on = required_text(self.note, "note"), _due_on(context, application)
        return context.add(application.amended(status=Status.PENDING, due_on=due_on, note=note))


@dataclass(frozen=True)
class DropApplication(Command[BoardApplication]):
    application_id: int
    # REFUSED or WITHDRAWN.
    status: Status
    reason: str | None = None

    def decide(self, context: CommandContext) -> BoardApplication:
        application = _open_application(context, self.application_id)
        reply = optional_text(self.reason, "reason")
        return context.add(application.amended(status=self.status, reply=reply))


@dataclass(frozen=True)
class ApproveApplication(Command[BoardApplication]):
    application_id: int
    code: str | None = None

    def decide(self, context: CommandContext) -> BoardApplication:
        application = _open_application(context, self.application_id)
        self._asked_for(context, application).decide(context)
        return context.add(application.amended(status=Status.APPROVED, reply=None))

    def _asked_for(self, context: CommandContext, application: BoardApplication) -> Command[object]:
        applicant, mode = application.organisation_id, application.mode
        if mode is None:
            assert application.security_id is not None
            if application.kind is Kind.INCLUSION:
                return IncludeInstruments(((application.security_id, self.code),), applicant)
            listed = context.memory[Instruments].by_security.get(application.security_id)
            if listed is None:
                raise RuleViolation("The instrument has been excluded meanwhile.", "id")
            return ExcludeInstrument(listed.code, ExclusionGround.APPLICATION)
        if application.kind is Kind.ACCESS:
            return admission.GrantAccess(applicant, mode, ground=AccessGround.APPLICATION)
        for_good = application.kind is Kind.TERMINATION
        ending = admission.TerminateAccess if for_good else admission.SuspendAccess
        return ending(applicant, admission.subsystem_of(mode), AccessGround.APPLICATION)


@dataclass(frozen=True)
class RefuseAfterTermination(Command[None]):
    """Or approving an old application for another mode would undo the termination."""

    events: Sequence[AccessEvent]

    def decide(self, context: CommandContext) -> None:
        ended = {e.organisation_id for e in self.events if e.action is AccessAction.TERMINATE}
        for each in context.memory[Applications]:
            if each.is_open and each.kind is Kind.ACCESS and each.organisation_id in ended:
                context.add(
                    each.amended(status=Status.REFUSED, reply="Access has been terminated.")
                )
