"""A contract passes to another client (§10.5), or the service to another provider (§10.4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from hub.access.directory import Directory
from hub.access.ownership import get_organisation, sender_of
from hub.basics.errors import Conflict, Forbidden, InvalidInput, RuleViolation, blaming
from hub.basics.text import required_text
from hub.billing.contracts import (
    Contracts,
    check_is_the_only_one,
    checked,
    client_of,
    contract_in,
    parse_edo_address,
)
from hub.billing.tables import ContractAssignment, Payee, ReferenceContract, ServiceAssignment
from hub.billing.vocabulary import AssignmentStatus, ContractStatus
from hub.mailbox.delivery import Recipient, notify
from hub.store.commands import Command, Work
from hub.store.memory import Appliers, Projection
from hub.store.registers import Register

_OPEN = (AssignmentStatus.PROPOSED, AssignmentStatus.ACCEPTED)


class Assignments(Register[ContractAssignment]):
    model, noun = ContractAssignment, "assignment"


def _record(work: Work, assignment: ContractAssignment) -> ContractAssignment:
    client, assignee = (get_organisation(work, each) for each in assignment.parties)
    text = f"Assignment {assignment.id} of contract {assignment.contract_id}, from {client.name},"
    for party in (client, assignee):
        notify(work, Recipient.of(party), "ASSIGNMENT", f"{text} is {assignment.status}.")
    return work.add(assignment)


def _assignment_in(
    work: Work, assignment_id: int, *statuses: AssignmentStatus
) -> ContractAssignment:
    assignment = work.memory[Assignments].get(assignment_id)
    if not any(map(sender_of(work).may_act_for, assignment.parties)):
        raise work.memory[Assignments].missing(assignment_id)
    if assignment.status not in statuses:
        raise RuleViolation(f"It is {assignment.status}, and not {' or '.join(statuses)}.", "id")
    return assignment


@dataclass(frozen=True)
class ProposeAssignment(Command[ContractAssignment]):
    contract_id: int
    assignee_id: int

    def decide(self, work: Work) -> ContractAssignment:
        contract = contract_in(work, self.contract_id, ContractStatus.RUNNING)
        with blaming("assigneeId"):
            if (
                work.memory[Directory].get_organisation(self.assignee_id).id
                == contract.organisation_id
            ):
                raise InvalidInput("It is the client itself.")
        for other in work.memory[Assignments]:
            if other.contract_id == contract.id and other.status in _OPEN:
                raise Conflict(f"Assignment {other.id} is under way.", "contractId")
        assignment = ContractAssignment(
            id=work.memory[Assignments].next_id(work),
            organisation_id=contract.organisation_id,
            contract_id=contract.id,
            assignee_id=self.assignee_id,
        )
        return _record(work, assignment)


@dataclass(frozen=True)
class AcceptAssignment(Command[ContractAssignment]):
    assignment_id: int
    edo_address: str
    exchange_member: bool

    def decide(self, work: Work) -> ContractAssignment:
        assignment = _assignment_in(work, self.assignment_id, *_OPEN)
        if not sender_of(work).may_act_for(assignment.assignee_id):
            raise Forbidden("Only the assignee accepts it.", "id")
        accepted = assignment.amended(
            status=AssignmentStatus.ACCEPTED,
            edo_address=parse_edo_address(self.edo_address),
            exchange_member=self.exchange_member,
        )
        return _record(work, accepted)


@dataclass(frozen=True)
class ConsentToAssignment(Command[ContractAssignment]):
    """The contract ends today, and goes on as a new one. So each client keeps its own invoices."""

    assignment_id: int

    def decide(self, work: Work) -> ContractAssignment:
        assignment = _assignment_in(work, self.assignment_id, AssignmentStatus.ACCEPTED)
        old = contract_in(work, assignment.contract_id, ContractStatus.RUNNING)
        new = ReferenceContract(
            id=work.memory[Contracts].next_id(work),
            organisation_id=assignment.assignee_id,
            package_id=old.package_id,
            scope=old.scope,
            exchange_member=bool(assignment.exchange_member),
            edo_address=assignment.edo_address or "",
            affiliates=[],
            applied_on=old.applied_on,
            concluded_on=work.today,
            started_on=work.today,
            stops_on=old.stops_on,
            terminates_on=old.terminates_on,
            termination_ground=old.termination_ground,
            notices=old.notices,
            predecessor_id=old.id,
        )
        check_is_the_only_one(work, new)
        work.add(checked(new))
        ending = {"stops_on": work.today, "terminates_on": work.today, "termination_ground": None}
        work.add(old.amended(**ending, successor_id=new.id))
        return _record(
            work, assignment.amended(status=AssignmentStatus.DONE, new_contract_id=new.id)
        )


@dataclass(frozen=True)
class CallOffAssignment(Command[ContractAssignment]):
    assignment_id: int

    def decide(self, work: Work) -> ContractAssignment:
        assignment = _assignment_in(work, self.assignment_id, *_OPEN)
        return _record(work, assignment.amended(status=AssignmentStatus.CALLED_OFF))


class Payees(Projection):
    """Whom the reference service's clients pay."""

    def __init__(self, operator: Payee) -> None:
        self.operator = operator
        self.assignments: list[ServiceAssignment] = []

    def appliers(self) -> Appliers:
        return {ServiceAssignment: self._apply}

    def _apply(self, rows: Sequence[ServiceAssignment]) -> None:
        self.assignments += rows

    def on(self, day: date) -> Payee:
        """Of the notices in effect by then, the last given counts."""
        in_effect = (each for each in reversed(self.assignments) if each.effective_on <= day)
        return next((each.successor for each in in_effect), None) or self.operator


@dataclass(frozen=True)
class AssignService(Command[ServiceAssignment]):
    # None gives the service back to the operator.
    successor: Payee | None
    effective_on: date | None

    def decide(self, work: Work) -> ServiceAssignment:
        day, successor = self.effective_on or work.today, self.successor
        if day < work.today:
            raise RuleViolation(
                "It takes effect with the notice, or later (§10.4).", "effectiveDate"
            )
        if successor:
            name = required_text(successor.name, "name", 256)
            successor = Payee(name, required_text(successor.details or "", "details", 2000))
        payee = successor or work.memory[Payees].operator
        for contract in work.memory[Contracts]:
            if contract.status_on(work.today) not in (
                ContractStatus.REFUSED,
                ContractStatus.TERMINATED,
            ):
                text = f"From {day} the provider under contract {contract.id} is {payee.name}."
                notify(work, client_of(contract), "ASSIGNMENT", f"{text} {payee.details or ''}")
        return work.add(ServiceAssignment(effective_on=day, successor=successor))
