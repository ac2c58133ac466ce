"""Reference contracts: starting, suspending, stopping and terminating them (§3, §4 and §10.3)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from hub.access.ownership import get_organisation, get_own, sender_of
from hub.basics.calendar import DAY, months_after
from hub.basics.errors import Conflict, Forbidden, InvalidInput, RuleViolation, blaming, shown
from hub.basics.identifiers import parse_inn
from hub.basics.text import optional_text, required_text
from hub.billing.fees import package_fee_code
from hub.billing.invoices import Invoices, issue
from hub.billing.tables import Affiliate, Invoice, InvoiceLine, ReferenceContract, Suspension
from hub.billing.tariffs import Tariffs
from hub.billing.vocabulary import ContractScope, ContractStatus, InvoiceKind, TerminationGround
from hub.calendars.calendars import Calendars
from hub.mailbox.delivery import Recipient, notify
from hub.reference.vocabulary import Section
from hub.store.commands import Command, Consequence, Work
from hub.store.memory import Memory
from hub.store.registers import Register

MAX_AFFILIATES = 1000
# It also names a folder of the mirror.
_EDO_ADDRESS = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.@-]{0,63}")
_DAYS_OF_NOTICE = {
    TerminationGround.NOTICE: 30,
    TerminationGround.TARIFF_RISE: 5,
    TerminationGround.ARREARS: 5,
    TerminationGround.FORCE_MAJEURE: 5,
}


class Contracts(Register[ReferenceContract]):
    model, noun = ReferenceContract, "contract"


def sections_served(memory: Memory, organisation_id: int | None, day: date) -> frozenset[Section]:
    return frozenset(
        section
        for contract in memory[Contracts]
        if contract.organisation_id == organisation_id and contract.is_served_on(day)
        for section in memory[Tariffs].packages[contract.package_id].sections
    )


def fee_code(contract: ReferenceContract, monthly: bool) -> str:
    return package_fee_code(contract.package_id, contract.scope, contract.exchange_member, monthly)


def client_of(contract: ReferenceContract) -> Recipient:
    return Recipient(contract.organisation_id, contract.edo_address)


def term_ends_on(contract: ReferenceContract, today: date) -> date | None:
    """Appendix 3 §4: each 31 December it is renewed for a year, unless notice was given."""
    if contract.concluded_on is None:
        return None
    renewed_until = date(today.year, 12, 31)
    return (
        min(renewed_until, contract.terminates_on - DAY)
        if contract.terminates_on
        else renewed_until
    )


def _checked(contract: ReferenceContract) -> ReferenceContract:
    address = contract.edo_address.strip()
    if not _EDO_ADDRESS.fullmatch(address):
        raise InvalidInput(
            f"{shown(address)} is not an EDO address, such as CLIENT@REPORT (§3.2).", "edoAddress"
        )
    if contract.affiliates and contract.scope is not ContractScope.GROUP:
        raise RuleViolation("Only a GROUP contract has affiliates.", "affiliates")
    with blaming("affiliates"):
        affiliates = [
            Affiliate(
                required_text(each.name, "affiliates", 256),
                parse_inn(each.inn),
                required_text(each.ground, "affiliates"),
            )
            for each in contract.affiliates
        ]
    if len({each.inn for each in affiliates}) < len(affiliates) or len(affiliates) > MAX_AFFILIATES:
        raise InvalidInput(f"Name up to {MAX_AFFILIATES:,} affiliates, each once.", "affiliates")
    return contract.amended(edo_address=address, affiliates=affiliates)


def _contract_in(work: Work, contract_id: int, *statuses: ContractStatus) -> ReferenceContract:
    contract = get_own(work, Contracts, contract_id)
    status = contract.status_on(work.today)
    if status not in statuses:
        raise RuleViolation(
            f"Contract {contract.id} is {status}, and not {' or '.join(statuses)}.", "id"
        )
    return contract


_IN_FORCE = (ContractStatus.AWAITING_PAYMENT, ContractStatus.RUNNING, ContractStatus.SUSPENDED)


def _conclude(work: Work, contract: ReferenceContract) -> ReferenceContract:
    price = work.memory[Tariffs].price(fee_code(contract, monthly=False), work.today)
    lines = [InvoiceLine(price.fee.name, price.amount)]
    invoice = issue(
        work, contract.organisation_id, InvoiceKind.ONE_TIME, lines, contract_id=contract.id
    )
    return work.add(
        contract.amended(concluded_on=work.today, started_on=None if invoice else work.today)
    )


@dataclass(frozen=True)
class OpenContract(Command[ReferenceContract]):
    organisation_id: int
    package_id: int
    scope: ContractScope
    exchange_member: bool
    edo_address: str
    affiliates: tuple[Affiliate, ...]
    # Whether the operator has signed it, or the client only applies.
    signed: bool

    def decide(self, work: Work) -> ReferenceContract:
        client = get_organisation(work, self.organisation_id)
        package = work.memory[Tariffs].get_package(self.package_id)
        for other in work.memory[Contracts]:
            is_same = (other.organisation_id, other.package_id) == (client.id, package.id)
            if is_same and not other.is_over(work.today):
                raise Conflict(f"Contract {other.id} is for that package already.", "packageId")
        contract = ReferenceContract(
            id=work.memory[Contracts].next_id(work),
            organisation_id=client.id,
            package_id=package.id,
            scope=self.scope,
            exchange_member=self.exchange_member,
            edo_address=self.edo_address,
            affiliates=list(self.affiliates),
            applied_on=work.today,
        )
        return _conclude(work, _checked(contract)) if self.signed else work.add(_checked(contract))


@dataclass(frozen=True)
class AnswerApplication(Command[ReferenceContract]):
    contract_id: int
    accepted: bool

    def decide(self, work: Work) -> ReferenceContract:
        contract = _contract_in(work, self.contract_id, ContractStatus.APPLIED)
        return (
            _conclude(work, contract) if self.accepted else work.add(contract.amended(refused=True))
        )


@dataclass(frozen=True)
class StartWhenPaid(Command[None]):
    """§4.1 allows three working days from the payment. The hub needs none of them."""

    invoices: Sequence[Invoice]

    def decide(self, work: Work) -> None:
        for invoice in self.invoices:
            if invoice.kind is InvoiceKind.ONE_TIME and invoice.paid_on:
                contract = work.memory[Contracts].get(invoice.contract_id or 0)
                if contract.status_on(work.today) is ContractStatus.AWAITING_PAYMENT:
                    work.add(contract.amended(started_on=work.today))


CONSEQUENCES: Sequence[Consequence] = ((Invoice, StartWhenPaid),)


@dataclass(frozen=True)
class AmendContract(Command[ReferenceContract]):
    """What is None stays as it is."""

    contract_id: int
    edo_address: str | None
    affiliates: tuple[Affiliate, ...] | None

    def decide(self, work: Work) -> ReferenceContract:
        contract = _contract_in(work, self.contract_id, ContractStatus.APPLIED, *_IN_FORCE)
        given = {"edo_address": self.edo_address, "affiliates": self.affiliates}
        return work.add(
            _checked(contract.amended(**{k: v for k, v in given.items() if v is not None}))
        )


@dataclass(frozen=True)
class StopService(Command[ReferenceContract]):
    """§4.1: from the date given, but no sooner than the second working day."""

    contract_id: int
    stops_on: date | None = None

    def decide(self, work: Work) -> ReferenceContract:
        contract = _contract_in(work, self.contract_id, *_IN_FORCE)
        earliest = work.memory[Calendars].working.after(work.today, 2)
        day = min(max(self.stops_on or earliest, earliest), contract.terminates_on or date.max)
        return work.add(contract.amended(stops_on=day))


@dataclass(frozen=True)
class SuspendService(Command[ReferenceContract]):
    """§4.8."""

    contract_id: int
    reason: str | None = None

    def decide(self, work: Work) -> ReferenceContract:
        contract = _contract_in(work, self.contract_id, ContractStatus.RUNNING)
        suspension = Suspension(work.today, None, optional_text(self.reason, "reason"))
        text = f"Service under contract {contract.id} is suspended from {work.today}."
        notify(work, client_of(contract), "SUSPENSION", f"{text} {suspension.reason or ''}")
        return work.add(contract.amended(suspensions=[*contract.suspensions, suspension]))


@dataclass(frozen=True)
class ResumeService(Command[ReferenceContract]):
    contract_id: int

    def decide(self, work: Work) -> ReferenceContract:
        contract = _contract_in(work, self.contract_id, ContractStatus.SUSPENDED)
        *earlier, last = contract.suspensions
        return work.add(contract.amended(suspensions=[*earlier, replace(last, until=work.today)]))


@dataclass(frozen=True)
class TerminateContract(Command[ReferenceContract]):
    contract_id: int
    ground: TerminationGround
    # The earliest allowed, unless given.
    terminates_on: date | None = None

    def decide(self, work: Work) -> ReferenceContract:
        contract = _contract_in(work, self.contract_id, *_IN_FORCE, ContractStatus.STOPPED)
        self._check_ground(work, contract)
        day = self._day(work.today)
        if contract.terminates_on and contract.terminates_on <= day:
            raise RuleViolation(f"It terminates on {contract.terminates_on} already.", "id")
        text = f"Contract {contract.id} terminates on {day}. The ground is {self.ground}."
        notify(work, client_of(contract), "TERMINATION", text)
        stops_on = min(day, contract.stops_on or day)
        return work.add(
            contract.amended(terminates_on=day, termination_ground=self.ground, stops_on=stops_on)
        )

    def _day(self, today: date) -> date:
        if self.ground is TerminationGround.NON_RENEWAL:
            # Appendix 3 §4: notice is due a month before the year's end.
            earliest = date(today.year + (2 if today.month == 12 else 1), 1, 1)
            if self.terminates_on not in (None, earliest):
                raise RuleViolation(f"Notice given today ends it on {earliest}.", "terminatesOn")
            return earliest
        notice = _DAYS_OF_NOTICE[self.ground]
        earliest = today + notice * DAY
        if (self.terminates_on or earliest) < earliest:
            raise RuleViolation(
                f"That needs {notice} days' notice (§10.3): give {earliest} or later.",
                "terminatesOn",
            )
        return self.terminates_on or earliest

    def _check_ground(self, work: Work, contract: ReferenceContract) -> None:
        if self.ground is TerminationGround.ARREARS:
            if not sender_of(work).is_admin:
                raise Forbidden("Only the operator terminates for arrears.", "ground")
            own = (each for each in work.memory[Invoices] if each.contract_id == contract.id)
            if not any(e.outstanding and months_after(e.due_on, 1) < work.today for e in own):
                raise RuleViolation("No invoice is over a month late (§10.3).", "ground")
        if self.ground is TerminationGround.TARIFF_RISE:
            prices = work.memory[Tariffs].history(fee_code(contract, monthly=True))
            rises = (new for old, new in pairwise(prices) if new.amount > old.amount)
            if not any(rise.effective_on > contract.applied_on for rise in rises):
                raise RuleViolation("Its tariff has not been raised (§10.3).", "ground")
