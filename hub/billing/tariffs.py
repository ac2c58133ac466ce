"""The one tariff table, and the packages of reference data that it prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import product

from hub.basics.calendar import DAY
from hub.basics.errors import InvalidInput, NotFound, RuleViolation, blaming, shown
from hub.basics.money import check_places, percent_of, plain
from hub.basics.text import required_text
from hub.billing import fees
from hub.billing.fees import Fee
from hub.billing.tables import Package, Tariff
from hub.billing.vocabulary import ContractScope, FeeUnit
from hub.reference.vocabulary import Section
from hub.store.commands import Command, Work
from hub.store.memory import Appliers, Projection

NOTICE_OF_A_RISE = 10 * DAY
MAX_FEE = 10**12


@dataclass(frozen=True, slots=True)
class Price:
    fee: Fee
    amount: Decimal
    effective_on: date
    # None for an amount that the hub came with.
    published_on: date | None


class Tariffs(Projection):
    def __init__(self) -> None:
        sections = [Section.EQUITIES_EQF, Section.EQUITIES_EQR]
        self.packages = {1: Package(id=1, name="Информационный пакет №1", sections=sections)}
        # By code, in the order in which they take effect.
        self.prices: dict[str, list[Price]] = {}
        for fee in (*fees.package_fees(1, fees.FIRST_PACKAGE_FEES), *fees.FEES):
            dated = ((fees.FIRST_DAY, fee.initial), *fee.later)
            self.prices[fee.code] = [
                Price(fee, Decimal(amount), day, None) for day, amount in dated
            ]

    def appliers(self) -> Appliers:
        return {Package: self._apply_packages, Tariff: self._apply_tariffs}

    def _apply_packages(self, packages: Sequence[Package]) -> None:
        for package in packages:
            self.packages[package.id] = package

    def _apply_tariffs(self, tariffs: Sequence[Tariff]) -> None:
        of_packages = {fee.code: fee for each in self.packages for fee in fees.package_fees(each)}
        for tariff in tariffs:
            earlier = self.prices.get(tariff.code, [])
            fee = earlier[0].fee if earlier else of_packages[tariff.code]
            price = Price(fee, tariff.amount, tariff.effective_on, tariff.published_on)
            by_date = {each.effective_on: each for each in (*earlier, price)}
            self.prices[tariff.code] = [by_date[day] for day in sorted(by_date)]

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


def _checked_amount(amount: Decimal, unit: FeeUnit, field: str) -> Decimal:
    limit, places = (MAX_FEE, 2) if unit is FeeUnit.RUB else (100, 8)
    with blaming(field):
        if not 0 <= amount <= limit:
            raise InvalidInput(f"It must be from 0 to {limit:,}.")
        return check_places(amount, places)


@dataclass(frozen=True)
class PublishTariff(Command[Tariff]):
    code: str
    amount: Decimal
    # The earliest allowed, unless given.
    effective_on: date | None = None

    def decide(self, work: Work) -> Tariff:
        replaced = work.memory[Tariffs].price(self.code, self.effective_on or work.today)
        amount = _checked_amount(self.amount, replaced.fee.unit, "amount")
        # VAT is the law's to raise.
        is_rise = amount > replaced.amount and self.code != fees.VAT
        earliest = work.today + NOTICE_OF_A_RISE if is_rise else work.today
        day = self.effective_on or earliest
        if day < earliest:
            why = "A rise needs ten days' notice (§10.2)" if is_rise else "The past is billed"
            raise RuleViolation(f"{why}: give {earliest} or later.", "effectiveDate")
        if self.code != fees.VAT:
            self._check_what_follows(work, day)
        return work.add(
            Tariff(code=self.code, amount=amount, effective_on=day, published_on=work.today)
        )

    def _check_what_follows(self, work: Work, day: date) -> None:
        """A cut must not turn the next published amount into a rise that has had no notice."""
        tariffs = work.memory[Tariffs]
        following = next((e for e in tariffs.history(self.code) if e.effective_on > day), None)
        if (
            following
            and following.effective_on < work.today + NOTICE_OF_A_RISE
            and self.amount < following.amount <= tariffs.amount(self.code, day)
        ):
            raise RuleViolation(
                f"That would make the {plain(following.amount)} from {following.effective_on} a "
                "rise, which needs ten days' notice (§10.2). Lower that amount first.",
                "amount",
            )


@dataclass(frozen=True, slots=True)
class PackageFees:
    scope: ContractScope
    exchange_member: bool
    one_time: Decimal
    monthly: Decimal


@dataclass(frozen=True)
class DefinePackage(Command[Package]):
    """What a package holds never changes: clients have contracted for it."""

    name: str
    sections: tuple[Section, ...]
    prices: tuple[PackageFees, ...]

    def decide(self, work: Work) -> Package:
        if not self.sections:
            raise InvalidInput("A package needs at least one section.", "sections")
        cases = sorted((each.scope, each.exchange_member) for each in self.prices)
        if cases != sorted(product(ContractScope, (False, True))):
            raise InvalidInput("Give the fees once for each scope, for members and others.", "fees")
        package = Package(
            id=len(work.memory[Tariffs].packages) + 1,
            name=required_text(self.name, "name", 128),
            sections=sorted(set(self.sections)),
        )
        for each in self.prices:
            for monthly, amount in ((False, each.one_time), (True, each.monthly)):
                work.add(
                    Tariff(
                        code=fees.package_fee_code(
                            package.id, each.scope, each.exchange_member, monthly
                        ),
                        amount=_checked_amount(amount, FeeUnit.RUB, "fees"),
                        effective_on=work.today,
                        published_on=work.today,
                    )
                )
        return work.add(package)
