"""Reference contracts: concluding, starting and amending them (§3 and §4.1)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from hub.access.rules.ownership import get_organisation, get_own, sender_of
from hub.basics.calendar import DAY
from hub.basics.errors import Conflict, InvalidInput, RuleViolation, blaming, shown
from hub.basics.identifiers import parse_inn
from hub.basics.text import required_text
from hub.billing.commands.invoices import issue
from hub.billing.rules.fees import package_fee_code
from hub.billing.state import Contracts, Invoices, Tariffs
from hub.billing.tables import (
    Affiliate,
    FeeBasis,
    Invoice,
    InvoiceLine,
    ReferenceContract,
    Suspension,
)
from hub.billing.vocabulary import ContractScope, ContractStatus, InvoiceKind
from hub.mailbox.commands.delivery import Recipient, notify
from hub.reference.vocabulary import Section
from hub.store.commands import Command, CommandContext
from hub.store.memory import Memory

MAX_AFFILIATES = 1000
# It also names a folder of the mirror.
_EDO_ADDRESS = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.@-]{0,63}")
_UNPAID = "The one-time invoice is not paid."


def sections_served(memory: Memory, organisation_id: int | None, day: date) -> frozenset[Section]:
    return frozenset(
        section
        for contract in memory[Contracts]
        if contract.organisation_id == organisation_id and contract.is_served_on(day)
        for section in memory[Tariffs].packages[contract.package_id].sections
    )


def fee_code(contract: ReferenceContract, day: date, monthly: bool) -> str:
    basis = next(each for each in contract.bases if day < each.until)
    return package_fee_code(contract.package_id, basis.scope, basis.exchange_member, monthly)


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


def parse_edo_address(text: str) -> str:
    if not _EDO_ADDRESS.fullmatch(address := text.strip()):
        raise InvalidInput(
            f"{shown(address)} is not an EDO address, such as CLIENT@REPORT (§3.2).", "edoAddress"
        )
    return address


def checked(contract: ReferenceContract) -> ReferenceContract:
    address = parse_edo_address(contract.edo_address)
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


def contract_in(
    context: CommandContext, contract_id: int, *statuses: ContractStatus
) -> ReferenceContract:
    contract = get_own(context, context.memory[Contracts], contract_id)
    status = contract.status_on(context.today)
    if status not in statuses:
        raise RuleViolation(
            f"Contract {contract.id} is {status}, and not {' or '.join(statuses)}.", "id"
        )
    return contract


IN_FORCE = (ContractStatus.AWAITING_PAYMENT, ContractStatus.RUNNING, ContractStatus.SUSPENDED)


def check_is_the_only_one(context: CommandContext, contract: ReferenceContract) -> None:
    for other in context.memory[Contracts]:
        is_same = (other.organisation_id, other.package_id) == (
            contract.organisation_id,
            contract.package_id,
        )
        if is_same and not other.is_over(context.today):
            raise Conflict(f"Contract {other.id} is for that package already.", "packageId")


def issue_one_time(context: CommandContext, contract: ReferenceContract) -> Invoice | None:
    code = fee_code(contract, contract.started_on or context.today, monthly=False)
    price = context.memory[Tariffs].price(code, contract.concluded_on or context.today)
    lines = [InvoiceLine(price.fee.name, price.amount, russian=price.fee.russian_name)]
    return issue(context, contract.organisation_id, InvoiceKind.ONE_TIME, lines, contract=contract)


def _conclude(context: CommandContext, contract: ReferenceContract) -> ReferenceContract:
    invoice = issue_one_time(context, contract)
    return context.add(
        contract.amended(concluded_on=context.today, started_on=None if invoice else context.today)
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

    def decide(self, context: CommandContext) -> ReferenceContract:
        client = get_organisation(context, self.organisation_id)
        package = context.memory[Tariffs].get_package(self.package_id)
        if package.closed:
            raise RuleViolation("That package is no longer on offer.", "packageId")
        contract = ReferenceContract(
            id=context.memory[Contracts].next_id(context),
            organisation_id=client.id,
            package_id=package.id,
            scope=self.scope,
            exchange_member=self.exchange_member,
            edo_address=self.edo_address,
            affiliates=list(self.affiliates),
            applied_on=context.today,
        )
        check_is_the_only_one(context, contract)
        return (
            _conclude(context, checked(contract)) if self.signed else context.add(checked(contract))
        )


@dataclass(frozen=True)
class AnswerApplication(Command[ReferenceContract]):
    """For a contract, or for members' fees under one."""

    contract_id: int
    accepted: bool

    def decide(self, context: CommandContext) -> ReferenceContract:
        contract = context.memory[Contracts].get(self.contract_id)
        if claimed_on := contract.membership_claimed_on:
            verdict = f"counts from {claimed_on}" if self.accepted else "is not confirmed"
            notify(context, client_of(contract), "MEMBERSHIP", f"Your membership {verdict}.")
            contract = contract.amended(membership_claimed_on=None)
            return context.add(_rebased(contract, claimed_on, exchange_member=self.accepted))
        contract = contract_in(context, self.contract_id, ContractStatus.APPLIED)
        return (
            _conclude(context, contract)
            if self.accepted
            else context.add(contract.amended(refused=True))
        )


def suspended(
    context: CommandContext, contract: ReferenceContract, reason: str | None
) -> ReferenceContract:
    text = f"Service under contract {contract.id} is suspended from {context.today}."
    notify(context, client_of(contract), "SUSPENSION", f"{text} {reason or ''}")
    return contract.amended(
        suspensions=[*contract.suspensions, Suspension(context.today, None, reason)]
    )


def resumed(context: CommandContext, contract: ReferenceContract) -> ReferenceContract:
    *earlier, last = contract.suspensions
    return contract.amended(suspensions=[*earlier, replace(last, until=context.today)])


@dataclass(frozen=True)
class ServeWhilePaid(Command[None]):
    """§4.1 allows three working days from the one-time payment. The hub needs none of them."""

    released_as = "StartWhenPaid"

    invoices: Sequence[Invoice]

    def decide(self, context: CommandContext) -> None:
        for invoice in {each.id: each for each in self.invoices}.values():
            contract = context.memory[Contracts].latest.get(invoice.contract_id or 0)
            if contract is None or invoice.kind is not InvoiceKind.ONE_TIME:
                continue
            while contract.successor_id:
                contract = context.memory[Contracts].get(contract.successor_id)
            status, before = (
                contract.status_on(context.today),
                Invoices(context.reader).find(invoice.id),
            )
            if invoice.paid_on and status is ContractStatus.AWAITING_PAYMENT:
                context.add(contract.amended(started_on=context.today))
            elif invoice.paid_on and status is ContractStatus.SUSPENDED:
                if contract.suspensions[-1].reason == _UNPAID:
                    context.add(resumed(context, contract))
            elif (
                before
                and before.paid_on
                and invoice.outstanding
                and contract.is_served_on(context.today)
            ):
                context.add(suspended(context, contract, _UNPAID))


@dataclass(frozen=True)
class AmendContract(Command[ReferenceContract]):
    """§3.4: from the day of the application. What is None stays as it is."""

    contract_id: int
    edo_address: str | None
    affiliates: tuple[Affiliate, ...] | None
    scope: ContractScope | None = None
    exchange_member: bool | None = None
    # For the operator, to correct those two from an earlier day.
    effective_on: date | None = None

    def decide(self, context: CommandContext) -> ReferenceContract:
        contract = contract_in(context, self.contract_id, ContractStatus.APPLIED, *IN_FORCE)
        is_operator, since = sender_of(context).is_admin, self.effective_on or context.today
        if since > context.today or (since < context.today and not is_operator):
            raise InvalidInput("It is today or, for the operator, an earlier day.", "effectiveDate")
        if self.scope is not None:
            contract = _rebased(contract, since, scope=self.scope)
        if self.scope is ContractScope.CLIENT:
            contract = contract.amended(affiliates=[])
        if self.exchange_member is not None:
            # Members pay less, so the operator confirms that a client has become one.
            is_claim = self.exchange_member and not (is_operator or contract.exchange_member)
            if is_claim and contract.concluded_on:
                contract = contract.amended(
                    membership_claimed_on=contract.membership_claimed_on or since
                )
            else:
                contract = contract.amended(membership_claimed_on=None)
                contract = _rebased(contract, since, exchange_member=self.exchange_member)
        given = {"edo_address": self.edo_address, "affiliates": self.affiliates}
        return context.add(
            checked(contract.amended(**{k: v for k, v in given.items() if v is not None}))
        )


def _rebased(contract: ReferenceContract, since: date, **changes: Any) -> ReferenceContract:
    """With another scope or membership from a day on. The days before keep theirs."""
    bases: list[FeeBasis] = []
    for basis in contract.bases:
        if not bases or bases[-1].until < since:
            bases.append(replace(basis, until=min(basis.until, since)))
        if since < basis.until:
            bases.append(replace(basis, **changes))
    return contract.amended(earlier_bases=bases[:-1], **changes)
