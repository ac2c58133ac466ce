"""Access to the board, and users' applications."""

from datetime import date, datetime
from typing import Annotated

from strawberry import ID, Parent

from hub.access import tables as access
from hub.basics.errors import InvalidInput, blaming
from hub.basics.identifiers import parse_isin
from hub.board import tables
from hub.board.commands import admission, applications
from hub.board.state.applications import Applications
from hub.board.vocabulary import (
    AccessAction,
    AccessGround,
    AccessMode,
    BoardApplicationKind,
    BoardApplicationStatus,
    Subsystem,
)
from hub.store.reader import matching
from schema.access import (
    OnBehalfOf,
    Organisation,
    OrganisationId,
    Owned,
    Whose,
    acting_for,
    page_of_owned,
    whose,
)
from schema.board.instruments import Code
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    ANY_KEY,
    Area,
    IdempotencyKey,
    Reason,
    about,
    argument,
    computed,
    output,
)
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    NewestFirst,
    Page,
    page_of_rows,
)
from schema.common.scalars import parse_id

area = Area()


ApplicationId = Annotated[ID, argument("The application.")]
Mode = Annotated[AccessMode, argument("The mode. It replaces any other in its subsystem.")]
Note = Annotated[str | None, argument("Anything that the operator should know.")]
Ground = Annotated[AccessGround, argument("The ground.")]
OfSubsystem = Annotated[Subsystem | None, argument("The subsystem. Both, unless given.")]


@output
class BoardApplication(Owned):
    """A user's application to the board's operator."""

    id: ID = about("Its permanent id.")
    kind: BoardApplicationKind = about("What it asks for.")
    mode: AccessMode | None = about("The mode, if it is about access.")
    security_id: ID | None = about("The security, if it is about the instrument list.")
    status: BoardApplicationStatus = about("How far it has got.")
    received_on: date = about("When it came.")
    due_on: date | None = about("The last day to decide it, if a term is running.")
    note: str | None = about("What the applicant last said.")
    reply: str | None = about("The documents asked for, or the reason for a refusal.")
    recorded_at: datetime = about("When its status last changed.", name="updatedAt")

    @computed(bool)
    @staticmethod
    def overdue(application: Parent[tables.BoardApplication], info: Info) -> bool:
        """Whether it is undecided after its last day."""
        return application.is_overdue(info.context.store.today())


@output
class BoardAccessEvent(Owned):
    """A change of a user's access."""

    action: AccessAction = about("What was done.")
    mode: AccessMode = about("The mode that it was done to.")
    ground: AccessGround | None = about("On what ground.")
    reason: str | None = about("The operator's words.")
    remedy_by: date | None = about("The last day to remedy a breach.")
    recorded_at: datetime = about("When.", name="at")


@area.query(ANY_KEY, Connection[BoardApplication])
def board_applications(
    info: Info,
    organisation_id: Whose = None,
    status: Annotated[BoardApplicationStatus | None, argument("Only those with it.")] = None,
    overdue: Annotated[bool | None, argument("Only those that are, or are not.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.BoardApplication]:
    """Applications, oldest first."""
    today = info.context.store.today()
    found = (
        each
        for each in info.context.memory[Applications]
        if status in (None, each.status) and overdue in (None, each.is_overdue(today))
    )
    return page_of_owned(info, "application", found, organisation_id, first, after, newest_first)


@area.query(ANY_KEY, Connection[BoardAccessEvent])
async def board_access_events(
    info: Info,
    organisation_id: Whose = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.AccessEvent]:
    """Grants, suspensions and terminations of access, oldest first."""
    where = matching(tables.AccessEvent, organisation_id=whose(info, organisation_id))
    return await page_of_rows(
        info.context.store, tables.AccessEvent, where, first, after, newest_first
    )


@area.mutation(ANY_KEY, BoardApplication)
async def board_access_apply(
    info: Info,
    mode: Mode,
    organisation_id: OnBehalfOf = None,
    note: Note = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.BoardApplication:
    """Applies for access, due in 5 working days, or for another mode, due the next working day."""
    command = applications.ApplyForAccess(acting_for(info, organisation_id), mode, note)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ANY_KEY, BoardApplication)
async def board_leave_apply(
    info: Info,
    for_good: Annotated[bool, argument("Termination, and not suspension.")],
    subsystem: Annotated[Subsystem, argument("The subsystem to leave.")] = Subsystem.QUOTES,
    organisation_id: OnBehalfOf = None,
    note: Note = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.BoardApplication:
    """Applies to have one's own access suspended or terminated, by the next working day."""
    command = applications.ApplyToLeave(
        acting_for(info, organisation_id), subsystem, for_good, note
    )
    return await info.context.submit(command, idempotency_key)


@area.mutation(ANY_KEY, BoardApplication)
async def instrument_inclusion_apply(
    info: Info,
    isin: Annotated[str | None, argument("The security's ISIN.")] = None,
    security_id: Annotated[ID | None, argument("Or its id.")] = None,
    organisation_id: OnBehalfOf = None,
    note: Note = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.BoardApplication:
    """For an issuer, maker or negotiator. Due in 5 working days, or 10 for a foreign security."""
    if (isin is None) == (security_id is None):
        raise InvalidInput("Give exactly one of isin and securityId.", "isin")
    with blaming("isin"):
        security = (
            parse_isin(isin or "") if security_id is None else parse_id(security_id, "securityId")
        )
    command = applications.ApplyForInclusion(acting_for(info, organisation_id), security, note)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ANY_KEY, BoardApplication)
async def instrument_exclusion_apply(
    info: Info,
    code: Code,
    organisation_id: OnBehalfOf = None,
    note: Note = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.BoardApplication:
    """For the issuer, or the user on whose application the instrument was included."""
    command = applications.ApplyForExclusion(acting_for(info, organisation_id), code, note)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, BoardApplication)
async def board_documents_request(
    info: Info, id: ApplicationId, request: Annotated[str, argument("What is needed.")]
) -> tables.BoardApplication:
    """Asks an applicant for more. The term to decide begins again when that comes."""
    return await info.context.submit(applications.RequestDocuments(parse_id(id), request))


@area.mutation(ANY_KEY, BoardApplication)
async def board_documents_supply(
    info: Info, id: ApplicationId, note: Annotated[str, argument("What was sent, and how.")]
) -> tables.BoardApplication:
    """Records that the documents asked for have been sent."""
    return await info.context.submit(applications.SupplyDocuments(parse_id(id), note))


@area.mutation(ANY_KEY, BoardApplication)
async def board_application_withdraw(info: Info, id: ApplicationId) -> tables.BoardApplication:
    """Takes one's own application back."""
    return await info.context.submit(
        applications.DropApplication(parse_id(id), BoardApplicationStatus.WITHDRAWN)
    )


@area.mutation(ADMINS, BoardApplication)
async def board_application_refuse(
    info: Info, id: ApplicationId, reason: Reason = None
) -> tables.BoardApplication:
    """Refuses an application. No reason need be given."""
    return await info.context.submit(
        applications.DropApplication(parse_id(id), BoardApplicationStatus.REFUSED, reason)
    )


@area.mutation(ADMINS, BoardApplication)
async def board_application_approve(
    info: Info,
    id: ApplicationId,
    code: Annotated[str | None, argument("For an inclusion. The symbol, unless given.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.BoardApplication:
    """Approves an application, and does at once what it asks."""
    return await info.context.submit(
        applications.ApproveApplication(parse_id(id), code), idempotency_key
    )


@area.mutation(ADMINS, Organisation)
async def board_access_grant(
    info: Info,
    organisation_id: OrganisationId,
    mode: Mode,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> access.Organisation:
    """Grants access. VIEWING for a maker, suspended or not, is the downgrade of 02.03 §4."""
    command = admission.GrantAccess(parse_id(organisation_id, "organisationId"), mode, reason)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, Organisation)
async def board_access_suspend(
    info: Info,
    organisation_id: OrganisationId,
    ground: Ground = AccessGround.OTHER,
    subsystem: OfSubsystem = None,
    reason: Reason = None,
    remedy_by: Annotated[date | None, argument("For a BREACH, the last day to remedy it.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> access.Organisation:
    """Suspends access. The user's quotes are withdrawn, and its streams end."""
    user = parse_id(organisation_id, "organisationId")
    return await info.context.submit(
        admission.SuspendAccess(user, subsystem, ground, reason, remedy_by), idempotency_key
    )


@area.mutation(ADMINS, Organisation)
async def board_access_resume(
    info: Info,
    organisation_id: OrganisationId,
    subsystem: OfSubsystem = None,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> access.Organisation:
    """Ends a suspension. Withdrawn quotes do not come back."""
    command = admission.ResumeAccess(parse_id(organisation_id, "organisationId"), subsystem, reason)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, Organisation)
async def board_access_terminate(
    info: Info,
    organisation_id: OrganisationId,
    ground: Ground = AccessGround.OTHER,
    subsystem: OfSubsystem = None,
    reason: Reason = None,
    idempotency_key: IdempotencyKey = None,
) -> access.Organisation:
    """Terminates access: on the grounds of 02.03 §2, always to both subsystems."""
    user = parse_id(organisation_id, "organisationId")
    return await info.context.submit(
        admission.TerminateAccess(user, subsystem, ground, reason), idempotency_key
    )
