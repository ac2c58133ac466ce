"""Passing a contract to another client, and the service to another provider."""

from datetime import date
from operator import attrgetter
from typing import Annotated

from strawberry import ID, Parent

from hub.access.tables import Organisation
from hub.billing import tables
from hub.billing.commands import assignments
from hub.billing.state import Assignments, Payees
from hub.billing.vocabulary import AssignmentStatus
from schema.access import Participant, organisation_of
from schema.billing.contracts import ContractId
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    ANY_KEY,
    EVERYONE,
    Area,
    IdempotencyKey,
    about,
    argument,
    computed,
    input_type,
    output,
)
from schema.common.paging import DEFAULT_PAGE, After, Connection, First, Page, page_of_list
from schema.common.scalars import parse_id

area = Area()
AssignmentId = Annotated[ID, argument("The assignment.")]


@output
class ReferenceAssignment:
    """The passing of a contract to another client, with the operator's consent."""

    id: ID = about("Its number.")
    contract_id: ID = about("The contract.")
    assignee_id: ID = about("Who is to take it over.")
    status: AssignmentStatus = about("Where it stands.")
    edo_address: str | None = about("The assignee's, once it has accepted.")
    exchange_member: bool | None = about("Whether the assignee says that it is a member.")
    new_contract_id: ID | None = about("The assignee's contract, once it is done.")

    @computed(Participant)
    @staticmethod
    def client(assignment: Parent[tables.ContractAssignment], info: Info) -> Organisation:
        """Who gives the contract up."""
        return organisation_of(info, assignment.organisation_id)

    @computed(Participant)
    @staticmethod
    def assignee(assignment: Parent[tables.ContractAssignment], info: Info) -> Organisation:
        """Who is to take it over."""
        return organisation_of(info, assignment.assignee_id)


@output
class Payee:
    """Whom invoices are paid to."""

    name: str = about("Its name.")
    details: str | None = about("Its INN, address and bank account.")


@input_type
class PayeeInput:
    """A provider of the reference service."""

    name: str = about("Its name.")
    details: str = about("Its INN, address and bank account, for invoices.")


@output
class ServiceAssignment:
    """A notice that the reference service passes to another provider."""

    effective_on: date = about("From when.", name="effectiveDate")
    successor: Payee | None = about("Null if it returns to the hub's operator.")


@area.query(ANY_KEY, Connection[ReferenceAssignment])
def reference_assignments(
    info: Info, first: First = DEFAULT_PAGE, after: After = None
) -> Page[tables.ContractAssignment]:
    """Those to which the caller is a party, oldest first."""
    may_see, every = info.context.caller.may_act_for, info.context.memory[Assignments]
    found = [each for each in every if any(map(may_see, each.parties))]
    return page_of_list("assignment", found, attrgetter("id"), first, after)


@area.query(EVERYONE, Payee)
def reference_provider(
    info: Info, as_of: Annotated[date | None, argument("Today, unless given.")] = None
) -> tables.Payee:
    """Who provides the reference service, and is paid for it."""
    return info.context.memory[Payees].on(as_of or info.context.store.today())


@area.mutation(ANY_KEY, ReferenceAssignment)
async def reference_assignment_propose(
    info: Info,
    contract_id: ContractId,
    assignee_id: Annotated[ID, argument("Who is to take it over. Its `me` gives its id.")],
    idempotency_key: IdempotencyKey = None,
) -> tables.ContractAssignment:
    """Offers a running contract to another organisation."""
    ids = parse_id(contract_id, "contractId"), parse_id(assignee_id, "assigneeId")
    return await info.context.submit(assignments.ProposeAssignment(*ids), idempotency_key)


@area.mutation(ANY_KEY, ReferenceAssignment)
async def reference_assignment_accept(
    info: Info,
    id: AssignmentId,
    edo_address: Annotated[str, argument("The assignee's address in the document network.")],
    exchange_member: Annotated[bool, argument("Whether it is a member of the exchange.")],
) -> tables.ContractAssignment:
    """The assignee agrees to take the contract over. It then awaits the operator's consent."""
    command = assignments.AcceptAssignment(parse_id(id), edo_address, exchange_member)
    return await info.context.submit(command)


@area.mutation(ADMINS, ReferenceAssignment)
async def reference_assignment_consent(info: Info, id: AssignmentId) -> tables.ContractAssignment:
    """Passes the contract on from today, with no gap and no one-time fee."""
    return await info.context.submit(assignments.ConsentToAssignment(parse_id(id)))


@area.mutation(ANY_KEY, ReferenceAssignment)
async def reference_assignment_cancel(info: Info, id: AssignmentId) -> tables.ContractAssignment:
    """Calls an assignment off, as the client, the assignee or the operator."""
    return await info.context.submit(assignments.CallOffAssignment(parse_id(id)))


@area.mutation(ADMINS, ServiceAssignment)
async def reference_service_assign(
    info: Info,
    successor: Annotated[PayeeInput | None, argument("Without it, the hub's operator.")] = None,
    effective_date: Annotated[date | None, argument("Today, unless later.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.ServiceAssignment:
    """Tells every client of a new provider, whom the contracts' invoices name from that date."""
    payee = tables.Payee(successor.name, successor.details) if successor else None
    command = assignments.AssignService(payee, effective_date)
    return await info.context.submit(command, idempotency_key)
