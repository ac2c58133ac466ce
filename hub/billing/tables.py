from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from hub.access.ownership import OwnedThing
from hub.billing.vocabulary import (
    ClaimOutcome,
    ContractScope,
    ContractStatus,
    InvoiceKind,
    TerminationGround,
)
from hub.reference.vocabulary import Section
from hub.store.registers import Thing
from hub.store.rows import Row, big_integer, enum_text, exact_decimal, json_text


class Tariff(Row):
    """A fee's amount from a date. Of two for one date, the later row holds."""

    code: str
    amount: Decimal = exact_decimal()
    effective_on: date
    published_on: date


class TariffTable(Tariff, table=True):
    __tablename__ = "tariff"


class Package(Thing):
    name: str
    sections: list[Section] = json_text()


class PackageTable(Package, table=True):
    __tablename__ = "package"


@dataclass(frozen=True, slots=True)
class InvoiceLine:
    description: str
    amount: Decimal
    includes_vat: bool = False


@dataclass(frozen=True, slots=True)
class Payment:
    paid_on: date
    amount: Decimal


class Invoice(OwnedThing):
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

    @property
    def total(self) -> Decimal:
        return self.net + self.vat

    @property
    def outstanding(self) -> Decimal:
        if self.cancelled_on:
            return Decimal(0)
        return self.total - sum(payment.amount for payment in self.payments)

    @property
    def paid_on(self) -> date | None:
        days = (payment.paid_on for payment in self.payments)
        return None if self.outstanding else max(days, default=None)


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


class ReferenceContract(OwnedThing):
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

    def is_served_on(self, day: date) -> bool:
        return self.status_on(day) is ContractStatus.RUNNING

    def is_over(self, day: date) -> bool:
        over = (ContractStatus.REFUSED, ContractStatus.STOPPED, ContractStatus.TERMINATED)
        return self.status_on(day) in over


class ReferenceContractTable(ReferenceContract, table=True):
    __tablename__ = "reference_contract"


class ReferenceAudit(OwnedThing):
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


class ReferenceAuditTable(ReferenceAudit, table=True):
    __tablename__ = "reference_audit"


class ReferenceClaim(OwnedThing):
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
