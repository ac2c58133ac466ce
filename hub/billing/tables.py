from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from hub.access.tables import OwnedRow
from hub.basics.money import percent_of, rounded
from hub.billing.vocabulary import (
    AssignmentStatus,
    ClaimOutcome,
    ContractScope,
    ContractStatus,
    InvoiceKind,
    TerminationGround,
)
from hub.reference.vocabulary import Section
from hub.store.latest_rows import VersionedRow
from hub.store.rows import Row, big_integer, enum_text, exact_decimal, json_text


class Tariff(Row):
    """A fee's amount from a date. Of two for one date, the later row holds."""

    code: str
    amount: Decimal = exact_decimal()
    effective_on: date
    published_on: date
    # Such a row takes back the last one for its date.
    withdrawn: bool = False


class TariffTable(Tariff, table=True):
    __tablename__ = "tariff"


class Package(VersionedRow):
    name: str
    sections: list[Section] = json_text()
    # To new contracts.
    closed: bool = False


class PackageTable(Package, table=True):
    __tablename__ = "package"


@dataclass(frozen=True, slots=True)
class InvoiceLine:
    description: str
    amount: Decimal
    includes_vat: bool = False
    russian: str | None = None


def net_and_vat(lines: Sequence[InvoiceLine], vat_rate: Decimal) -> tuple[Decimal, Decimal]:
    stated = sum((line.amount for line in lines), Decimal(0))
    with_vat = sum((line.amount for line in lines if line.includes_vat), Decimal(0))
    included = rounded(with_vat * vat_rate / (100 + vat_rate), 2)
    return stated - included, percent_of(stated - with_vat, vat_rate) + included


@dataclass(frozen=True, slots=True)
class Credit:
    """A part of an invoice that is no longer owed."""

    credited_on: date
    # With VAT.
    amount: Decimal
    reason: str
    refunded_line: InvoiceLine | None = None


@dataclass(frozen=True, slots=True)
class Payment:
    paid_on: date
    amount: Decimal
    # When it was carried over from a cancelled invoice.
    carried_on: date | None = None


@dataclass(frozen=True, slots=True)
class Reversal:
    payment: Payment
    reversed_on: date
    reason: str


class Invoice(OwnedRow):
    kind: InvoiceKind = enum_text()
    contract_id: int | None = big_integer()
    # The first day of the month that it is for.
    month: date | None
    # For a penalty, the invoice that was paid late.
    late_invoice_id: int | None = big_integer()
    lines: list[InvoiceLine] = json_text()
    net: Decimal = exact_decimal()
    vat_rate: Decimal = exact_decimal()
    vat: Decimal = exact_decimal()
    issued_on: date
    due_on: date
    payments: list[Payment] = json_text()
    cancelled_on: date | None = None
    cancellation_reason: str | None = None
    # Its contract's, when it was issued.
    edo_address: str | None = None
    # The cancelled invoice in whose place it stands.
    replaces_id: int | None = big_integer(default=None)
    reversals: list[Reversal] = json_text(default_factory=list)
    credits: list[Credit] = json_text(default_factory=list)

    @property
    def total(self) -> Decimal:
        return self.net + self.vat

    def total_of(self, lines: Sequence[InvoiceLine]) -> Decimal:
        return sum(net_and_vat(lines, self.vat_rate), Decimal(0))

    def lines_not_refunded(self) -> list[InvoiceLine]:
        lines = list(self.lines)
        for line in filter(None, (each.refunded_line for each in self.credits)):
            lines.remove(line)
        return lines

    @property
    def payable(self) -> Decimal:
        if self.cancelled_on:
            return Decimal(0)
        return self.total - sum((each.amount for each in self.credits), Decimal(0))

    @property
    def outstanding(self) -> Decimal:
        return max(self.payable - self.received, Decimal(0))

    @property
    def received(self) -> Decimal:
        return sum((payment.amount for payment in self.payments), Decimal(0))

    @property
    def refund_due(self) -> Decimal:
        return max(self.received - self.payable, Decimal(0))

    @property
    def paid_on(self) -> date | None:
        days = [payment.paid_on for payment in self.payments]
        if self.received < self.total:
            days += [credit.credited_on for credit in self.credits]
        return None if self.outstanding or self.cancelled_on else max(days, default=None)

    def is_overdue(self, today: date) -> bool:
        return bool(self.outstanding) and self.due_on < today


class InvoiceTable(Invoice, table=True):
    __tablename__ = "invoice"


class Charge(Row):
    """A fee that some area has earned. It goes on the invoice for its month."""

    organisation_id: int = big_integer()
    code: str
    description: str
    amount: Decimal = exact_decimal()
    day: date


class ChargeTable(Charge, table=True):
    __tablename__ = "charge"


class BilledMonth(Row):
    month: date


class BilledMonthTable(BilledMonth, table=True):
    __tablename__ = "billed_month"


@dataclass(frozen=True, slots=True)
class Affiliate:
    name: str
    inn: str
    ground: str


@dataclass(frozen=True, slots=True)
class Suspension:
    since: date
    # The day on which service resumed.
    until: date | None
    reason: str | None


@dataclass(frozen=True, slots=True)
class FeeBasis:
    """What a contract's fees go by."""

    # The first day on which it no longer held.
    until: date
    scope: ContractScope
    exchange_member: bool


@dataclass(frozen=True, slots=True)
class EndingNotice:
    # None if that is not known.
    by_client: bool | None
    ends_on: date
    # None for a stop, which ends the service and leaves the contract.
    ground: TerminationGround | None


class ReferenceContract(OwnedRow):
    """One client's service of one package."""

    package_id: int = big_integer()
    scope: ContractScope = enum_text()
    exchange_member: bool
    edo_address: str
    affiliates: list[Affiliate] = json_text()
    applied_on: date
    concluded_on: date | None = None
    refused: bool = False
    started_on: date | None = None
    # The first day without service, and the first without a contract.
    stops_on: date | None = None
    terminates_on: date | None = None
    termination_ground: TerminationGround | None = enum_text(default=None)
    suspensions: list[Suspension] = json_text(default_factory=list)
    earlier_bases: list[FeeBasis] = json_text(default_factory=list)
    # The client says that it is a member since then, and the operator has yet to confirm it.
    membership_claimed_on: date | None = None
    # Those that stand, oldest first. The dates above follow from them. Release 0.1.0 kept none.
    notices: list[EndingNotice] = json_text(default_factory=list)
    # The contracts that it was assigned from, and goes on as.
    predecessor_id: int | None = big_integer(default=None)
    successor_id: int | None = big_integer(default=None)

    @property
    def bases(self) -> list[FeeBasis]:
        return [*self.earlier_bases, FeeBasis(date.max, self.scope, self.exchange_member)]

    def status_on(self, day: date) -> ContractStatus:
        cases = (
            (self.refused, ContractStatus.REFUSED),
            (self.terminates_on and self.terminates_on <= day, ContractStatus.TERMINATED),
            (self.stops_on and self.stops_on <= day, ContractStatus.STOPPED),
            (not self.concluded_on, ContractStatus.APPLIED),
            (not self.started_on or day < self.started_on, ContractStatus.AWAITING_PAYMENT),
            (
                any(each.since <= day < (each.until or date.max) for each in self.suspensions),
                ContractStatus.SUSPENDED,
            ),
        )
        return next((status for holds, status in cases if holds), ContractStatus.RUNNING)

    @property
    def first_served_on(self) -> date | None:
        """Later than its start if a mistaken payment started it, and was reversed that day."""
        starts = (self.started_on, *(each.until for each in self.suspensions))
        return min((day for day in starts if day and self.is_served_on(day)), default=None)

    def is_served_on(self, day: date) -> bool:
        return self.status_on(day) is ContractStatus.RUNNING

    def is_over(self, day: date) -> bool:
        over = (ContractStatus.REFUSED, ContractStatus.STOPPED, ContractStatus.TERMINATED)
        return self.status_on(day) in over


class ReferenceContractTable(ReferenceContract, table=True):
    __tablename__ = "reference_contract"


class ContractAssignment(OwnedRow):
    """Its organisation is the client that gives the contract up."""

    contract_id: int = big_integer()
    assignee_id: int = big_integer()
    status: AssignmentStatus = enum_text(default=AssignmentStatus.PROPOSED)
    edo_address: str | None = None
    exchange_member: bool | None = None
    new_contract_id: int | None = big_integer(default=None)

    @property
    def parties(self) -> tuple[int, int]:
        return self.organisation_id, self.assignee_id


class ContractAssignmentTable(ContractAssignment, table=True):
    __tablename__ = "contract_assignment"


@dataclass(frozen=True, slots=True)
class Payee:
    name: str
    details: str | None


class ServiceAssignment(Row):
    effective_on: date
    # None stands for the hub's operator.
    successor: Payee | None = json_text()


class ServiceAssignmentTable(ServiceAssignment, table=True):
    __tablename__ = "service_assignment"


class ReferenceAudit(OwnedRow):
    contract_id: int = big_integer()
    # None for the client itself.
    affiliate_inn: str | None
    notified_on: date
    starts_on: date
    period_from: date
    period_to: date
    # None until it is concluded.
    violations: int | None = None
    findings: str | None = None
    cancellation_reason: str | None = None


class ReferenceAuditTable(ReferenceAudit, table=True):
    __tablename__ = "reference_audit"


class ReferenceClaim(OwnedRow):
    contract_id: int = big_integer()
    month: date
    demands: str
    circumstances: str
    amount: Decimal | None = exact_decimal()
    received_on: date
    answer_due_on: date
    # Whether it came before the month's service was deemed accepted.
    in_time: bool
    outcome: ClaimOutcome | None = enum_text(default=None)
    admitted_amount: Decimal | None = exact_decimal(default=None)
    answer: str | None = None
    withdrawn: bool = False


class ReferenceClaimTable(ReferenceClaim, table=True):
    __tablename__ = "reference_claim"


class FeedPosition(Row):
    """The reference data that a contract's client holds, once it has applied all its files."""

    contract_id: int = big_integer()
    as_of: date
    edition: int = big_integer()
    strict: bool
    last_full_on: date
    # How many the contract had had. After another, the client starts again from a FULL.
    suspensions: int


class FeedPositionTable(FeedPosition, table=True):
    __tablename__ = "feed_position"
