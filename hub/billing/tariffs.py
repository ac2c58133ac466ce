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
            _check_what_follows(work, self.code, amount, day)
        return work.add(
            Tariff(code=self.code, amount=amount, effective_on=day, published_on=work.today)
        )


def _check_what_follows(work: Work, code: str, amount: Decimal, day: date) -> None:
    """A cut must not turn the next published amount into a rise that has had no notice."""
    tariffs = work.memory[Tariffs]
    following = next((e for e in tariffs.history(code) if e.effective_on > day), None)
    if (
        following
        and following.effective_on < work.today + NOTICE_OF_A_RISE
        and amount < following.amount <= tariffs.amount(code, day)
    ):
        raise RuleViolation(
            f"That would make the {plain(following.amount)} from {following.effective_on} a "
            "rise, which needs ten days' notice (§10.2). Lower that amount first.",
            "amount",
        )


@dataclass(frozen=True)
class WithdrawTariff(Command[Tariff]):
    """Until it takes effect or, if that was at once, on that day. What it replaced holds again."""

    code: str
    effective_on: date

    def decide(self, work: Work) -> Tariff:
        tariffs, day = work.memory[Tariffs], self.effective_on
        price = tariffs.price(self.code, day)
        if price.effective_on != day or price.published_on is None:
            raise NotFound(f"No amount has been published for {day}.", "effectiveDate")
        rest = by_date(without_last(tariffs.published[self.code], day))
        if (
            (day <= work.today and price.published_on < work.today)
            or not rest
            or rest[0].effective_on > day
        ):
            raise RuleViolation("It is in force. Publish another amount.", "effectiveDate")
        if self.code != fees.VAT:
            restored = next(each for each in reversed(rest) if each.effective_on <= day)
            _check_what_follows(work, self.code, restored.amount, day)
        return work.add(
            Tariff(
                code=self.code,
                amount=price.amount,
                effective_on=day,
                published_on=work.today,
                withdrawn=True,
            )
        )


@dataclass(frozen=True)
class ClosePackage(Command[Package]):
    """To new contracts. Those that run are served as before."""

    package_id: int
    closed: bool

    def decide(self, work: Work) -> Package:
        return work.add(
            work.memory[Tariffs].get_package(self.package_id).amended(closed=self.closed)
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
