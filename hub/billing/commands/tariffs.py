"""The one tariff table, and the packages of reference data that it prices."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import product

from hub.basics.calendar import DAY
from hub.basics.errors import InvalidInput, NotFound, RuleViolation, blaming
from hub.basics.money import check_places, plain
from hub.basics.text import required_text
from hub.billing.rules import fees
from hub.billing.state import Tariffs, by_date, without_last
from hub.billing.tables import Package, Tariff
from hub.billing.vocabulary import ContractScope, FeeUnit
from hub.reference.vocabulary import Section
from hub.store.commands import Command, CommandContext

NOTICE_OF_A_RISE = 10 * DAY
MAX_FEE = 10**12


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

    def decide(self, context: CommandContext) -> Tariff:
        replaced = context.memory[Tariffs].price(self.code, self.effective_on or context.today)
        amount = _checked_amount(self.amount, replaced.fee.unit, "amount")
        # VAT is the law's to raise.
        is_rise = amount > replaced.amount and self.code != fees.VAT
        earliest = context.today + NOTICE_OF_A_RISE if is_rise else context.today
        day = self.effective_on or earliest
        if day < earliest:
            why = "A rise needs ten days' notice (§10.2)" if is_rise else "The past is billed"
            raise RuleViolation(f"{why}: give {earliest} or later.", "effectiveDate")
        if self.code != fees.VAT:
            _check_what_follows(context, self.code, amount, day)
        return context.add(
            Tariff(code=self.code, amount=amount, effective_on=day, published_on=context.today)
        )


def _check_what_follows(context: CommandContext, code: str, amount: Decimal, day: date) -> None:
    """A cut must not turn the next published amount into a rise that has had no notice."""
    tariffs = context.memory[Tariffs]
    following = next((e for e in tariffs.history(code) if e.effective_on > day), None)
    if (
        following
        and following.effective_on < context.today + NOTICE_OF_A_RISE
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

    def decide(self, context: CommandContext) -> Tariff:
        tariffs, day = context.memory[Tariffs], self.effective_on
        price = tariffs.price(self.code, day)
        if price.effective_on != day or price.published_on is None:
            raise NotFound(f"No amount has been published for {day}.", "effectiveDate")
        rest = by_date(without_last(tariffs.published[self.code], day))
        if (
            (day <= context.today and price.published_on < context.today)
            or not rest
            or rest[0].effective_on > day
        ):
            raise RuleViolation("It is in force. Publish another amount.", "effectiveDate")
        if self.code != fees.VAT:
            restored = next(each for each in reversed(rest) if each.effective_on <= day)
            _check_what_follows(context, self.code, restored.amount, day)
        return context.add(
            Tariff(
                code=self.code,
                amount=price.amount,
                effective_on=day,
                published_on=context.today,
                withdrawn=True,
            )
        )


@dataclass(frozen=True)
class ClosePackage(Command[Package]):
    """To new contracts. Those that run are served as before."""

    package_id: int
    closed: bool

    def decide(self, context: CommandContext) -> Package:
        return context.add(
            context.memory[Tariffs].get_package(self.package_id).amended(closed=self.closed)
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

    def decide(self, context: CommandContext) -> Package:
        if not self.sections:
            raise InvalidInput("A package needs at least one section.", "sections")
        cases = sorted((each.scope, each.exchange_member) for each in self.prices)
        if cases != sorted(product(ContractScope, (False, True))):
            raise InvalidInput("Give the fees once for each scope, for members and others.", "fees")
        package = Package(
            id=len(context.memory[Tariffs].packages) + 1,
            name=required_text(self.name, "name", 128),
            sections=sorted(set(self.sections)),
        )
        for each in self.prices:
            for monthly, amount in ((False, each.one_time), (True, each.monthly)):
                context.add(
                    Tariff(
                        code=fees.package_fee_code(
                            package.id, each.scope, each.exchange_member, monthly
                        ),
                        amount=_checked_amount(amount, FeeUnit.RUB, "fees"),
                        effective_on=context.today,
                        published_on=context.today,
                    )
                )
        return context.add(package)
