"""What billing holds in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from sqlalchemy import func, select

from hub.basics.calendar import next_month
from hub.basics.clock import business_date
from hub.basics.errors import (
    NotFound,
    shown,
)
from hub.basics.money import percent_of
from hub.billing.rules import fees
from hub.billing.rules.fees import (
    Fee,
)
from hub.billing.tables import (
    BilledMonth,
    ContractAssignment,
    FeedPosition,
    Invoice,
    Package,
    Payee,
    ReferenceAudit,
    ReferenceClaim,
    ReferenceContract,
    ServiceAssignment,
    Tariff,
)
from hub.reference.vocabulary import Section
from hub.store.journal import JournalEntry
from hub.store.latest_rows import LatestRows
from hub.store.memory import Appliers, Projection
from hub.store.reader import Reader, matching
from hub.store.stored_rows import StoredRows


@dataclass(frozen=True, slots=True)
class Price:
    fee: Fee
    amount: Decimal
    effective_on: date
    # None for an amount that the hub came with.
    published_on: date | None


def by_date(published: Sequence[Price]) -> list[Price]:
    """Of two for one date, the later published holds."""
    latest = {each.effective_on: each for each in published}
    return [latest[day] for day in sorted(latest)]


def without_last(published: Sequence[Price], day: date) -> list[Price]:
    last = max(index for index, each in enumerate(published) if each.effective_on == day)
    return [*published[:last], *published[last + 1 :]]


class Tariffs(Projection):
    def __init__(self) -> None:
        sections = [Section.EQUITIES_EQF, Section.EQUITIES_EQR]
        self.packages = {1: Package(id=1, name="Информационный пакет №1", sections=sections)}
        # By code, in the order in which they were published, and in which they take effect.
        self.published: dict[str, list[Price]] = {}
        self.prices: dict[str, list[Price]] = {}
        for fee in (*fees.package_fees(1, fees.FIRST_PACKAGE_FEES), *fees.FEES):
            dated = ((fees.FIRST_DAY, fee.initial), *fee.later)
            self.published[fee.code] = [
                Price(fee, Decimal(amount), day, None) for day, amount in dated
            ]
            self.prices[fee.code] = by_date(self.published[fee.code])

    def appliers(self) -> Appliers:
        return {Package: self._apply_packages, Tariff: self._apply_tariffs}

    def _apply_packages(self, packages: Sequence[Package]) -> None:
        for package in packages:
            self.packages[package.id] = package

    def _apply_tariffs(self, tariffs: Sequence[Tariff]) -> None:
        of_packages = {fee.code: fee for each in self.packages for fee in fees.package_fees(each)}
        for tariff in tariffs:
            published = self.published.setdefault(tariff.code, [])
            fee = published[0].fee if published else of_packages[tariff.code]
            if tariff.withdrawn:
                published[:] = without_last(published, tariff.effective_on)
            else:
                published.append(
                    Price(fee, tariff.amount, tariff.effective_on, tariff.published_on)
                )
            self.prices[tariff.code] = by_date(published)

    def get_package(self, package_id: int) -> Package:
        if package_id not in self.packages:
            raise NotFound(f"There is no package {package_id}.", "packageId")
        return self.packages[package_id]

    def history(self, code: str) -> list[Price]:
        if code not in self.prices:
            raise NotFound(f"{shown(code)} is not the code of a fee. `tariffs` lists them.", "code")
        return self.prices[code]

    def price(self, code: str, day: date) -> Price:
        first, *later = self.history(code)
        return next((each for each in reversed(later) if each.effective_on <= day), first)

    def amount(self, code: str, day: date) -> Decimal:
        return self.price(code, day).amount

    def share_of(self, base: Decimal, code: str, day: date) -> Decimal:
        """A fee that is a percentage, in roubles."""
        return percent_of(base, self.amount(code, day))

    def in_force(self, day: date) -> list[Price]:
        begun = (code for code, prices in self.prices.items() if prices[0].effective_on <= day)
        return [self.price(code, day) for code in begun]


class Invoices(StoredRows[Invoice]):
    model, noun = Invoice, "invoice"


class Months(Projection):
    def __init__(self, today: date) -> None:
        # The first month that has not been billed.
        self.unbilled = today.replace(day=1)

    def appliers(self) -> Appliers:
        return {BilledMonth: self._apply}

    def restore(self, reader: Reader) -> None:
        if first := reader.find(JournalEntry, *matching(JournalEntry, number=1)):
            self.unbilled = business_date(first.recorded_at).replace(day=1)
        super().restore(reader)

    def _apply(self, months: Sequence[BilledMonth]) -> None:
        if months:
            self.unbilled = next_month(months[-1].month)

    def is_due(self, today: date) -> bool:
        return next_month(self.unbilled) <= today


class Contracts(LatestRows[ReferenceContract]):
    model, noun = ReferenceContract, "contract"


class Assignments(LatestRows[ContractAssignment]):
    model, noun = ContractAssignment, "assignment"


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


class Audits(LatestRows[ReferenceAudit]):
    model, noun = ReferenceAudit, "audit"


class Claims(LatestRows[ReferenceClaim]):
    model, noun = ReferenceClaim, "claim"


class FeedCursors(Projection):
    def __init__(self) -> None:
        self.by_contract: dict[int, FeedPosition] = {}

    def appliers(self) -> Appliers:
        return {FeedPosition: self._apply}

    def restore(self, reader: Reader) -> None:
        columns = FeedPosition.columns()
        latest = select(func.max(columns.number)).group_by(columns.contract_id)
        self._apply(reader.rows(FeedPosition, columns.number.in_(latest)))

    def _apply(self, positions: Sequence[FeedPosition]) -> None:
        self.by_contract.update((each.contract_id, each) for each in positions)
