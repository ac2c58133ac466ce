"""A contract passes to another client (§10.5), or the service to another provider (§10.4)."""

from dataclasses import dataclass
from datetime import date

from hub.access.rules.ownership import get_organisation, sender_of
from hub.access.state import Directory
from hub.basics.errors import Conflict, Forbidden, InvalidInput, RuleViolation, blaming
from hub.basics.text import required_text
from hub.billing.commands.contracts import (
    check_is_the_only_one,
    checked,
    client_of,
    contract_in,
    parse_edo_address,
)
from hub.billing.state import Assignments, Contracts, Payees
from hub.billing.tables import ContractAssignment, Payee, ReferenceContract, ServiceAssignment
from hub.billing.vocabulary import AssignmentStatus, ContractStatus
from hub.mailbox.commands.delivery import Recipient, notify
from hub.store.commands import Command, CommandContext

_OPEN = (AssignmentStatus.PROPOSED, AssignmentStatus.ACCEPTED)


def _record(context: CommandContext, assignment: ContractAssignment) -> ContractAssignment:
    client, assignee = (get_organisation(context, each) for each in assignment.parties)
    text = f"Assignment {assignment.id} of contract {assignment.contract_id}, from {client.name},"
    for party in (client, assignee):
        notify(context, Recipient.of(party), "ASSIGNMENT", f"{text} is {assignment.status}.")
    return context.add(assignment)


def _assignment_in(
    context: CommandContext, assignment_id: int, *statuses: AssignmentStatus
) -> ContractAssignment:
    assignment = context.memory[Assignments].get(assignment_id)
    if not any(map(sender_of(context).may_act_for, assignment.parties)):
        raise context.memory[Assignments].missing(assignment_id)
    if assignment.status not in statuses:
        raise RuleViolation(f"It is {assignment.status}, and not {' or '.join(statuses)}.", "id")
    return assignment


@dataclass(frozen=True)
class ProposeAssignment(Command[ContractAssignment]):
    contract_id: int
    assignee_id: int

    def decide(self, context: CommandContext) -> ContractAssignment:
        contract = contract_in(context, self.contract_id, ContractStatus.RUNNING)
        with blaming("assigneeId"):
            if (
                context.memory[Directory].get_organisation(self.assignee_id).id
                == contract.organisation_id
            ):
                raise InvalidInput("It is the client itself.")
        for other in context.memory[Assignments]:
            if other.contract_id == contract.id and other.status in _OPEN:
                raise Conflict(f"Assignment {other.id} is under way.", "contractId")
        assignment = ContractAssignment(
            id=context.memory[Assignments].next_id(context),
            organisation_id=contract.organisation_id,
            contract_id=contract.id,
            assignee_id=self.assignee_id,
        )
        return _record(context, assignment)


@dataclass(frozen=True)
class AcceptAssignment(Command[ContractAssignment]):
    assignment_id: int
    edo_address: str
    exchange_member: bool

    def decide(self, context: CommandContext) -> ContractAssignment:
        assignment = _assignment_in(context, self.assignment_id, *_OPEN)
        if not sender_of(context).may_act_for(assignment.assignee_id):
            raise Forbidden("Only the assignee accepts it.", "id")
        accepted = assignment.amended(
            status=AssignmentStatus.ACCEPTED,
            edo_address=parse_edo_address(self.edo_address),
            exchange_member=self.exchange_member,
        )
        return _record(context, accepted)


@dataclass(frozen=True)
class ConsentToAssignment(Command[ContractAssignment]):
    """The contract ends today, and goes on as a new one. So each client keeps its own invoices."""

    assignment_id: int

    def decide(self, context: CommandContext) -> ContractAssignment:
        assignment = _assignment_in(context, self.assignment_id, AssignmentStatus.ACCEPTED)
        old = contract_in(context, assignment.contract_id, ContractStatus.RUNNING)
        new = ReferenceContract(
            id=context.memory[Contracts].next_id(context),
            organisation_id=assignment.assignee_id,
            package_id=old.package_id,
            scope=old.scope,
            exchange_member=bool(assignment.exchange_member),
            edo_address=assignment.edo_address or "",
            affiliates=[],
            applied_on=old.applied_on,
            concluded_on=context.today,
            started_on=context.today,
            stops_on=old.stops_on,
            terminates_on=old.terminates_on,
            termination_ground=old.termination_ground,
            notices=old.notices,
            predecessor_id=old.id,
        )
        check_is_the_only_one(context, new)
        context.add(checked(new))
        ending = {
            "stops_on": context.today,
            "terminates_on": context.today,
            "termination_ground": None,
        }
        context.add(old.amended(**ending, successor_id=new.id))
        return _record(
            context, assignment.amended(status=AssignmentStatus.DONE, new_contract_id=new.id)
        )


@dataclass(frozen=True)
class CallOffAssignment(Command[ContractAssignment]):
    assignment_id: int

    def decide(self, context: CommandContext) -> ContractAssignment:
        assignment = _assignment_in(context, self.assignment_id, *_OPEN)
        return _record(context, assignment.amended(status=AssignmentStatus.CALLED_OFF))


@dataclass(frozen=True)
class AssignService(Command[ServiceAssignment]):
    # None gives the service back to the operator.
    successor: Payee | None
    effective_on: date | None

    def decide(self, context: CommandContext) -> ServiceAssignment:
        day, successor = self.effective_on or context.today, self.successor
        if day < context.today:
            raise RuleViolation(
                "It takes effect with the notice, or later (§10.4).", "effectiveDate"
            )
        if successor:
            name = required_text(successor.name, "name", 256)
            successor = Payee(name, required_text(successor.details or "", "details", 2000))
        payee = successor or context.memory[Payees].operator
        for contract in context.memory[Contracts]:
            if contract.status_on(context.today) not in (
                ContractStatus.REFUSED,
                ContractStatus.TERMINATED,
            ):
                text = f"From {day} the provider under contract {contract.id} is {payee.name}."
                notify(context, client_of(contract), "ASSIGNMENT", f"{text} {payee.details or ''}")
        return context.add(ServiceAssignment(effective_on=day, successor=successor))
