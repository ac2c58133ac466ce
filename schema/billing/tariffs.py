"""The tariff table, which is public."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from strawberry import ID, Parent

from hub.billing import tables
from hub.billing.commands.tariffs import (
    ClosePackage,
    DefinePackage,
    PackageFees,
    PublishTariff,
    WithdrawTariff,
)
from hub.billing.state import Price, Tariffs
from hub.billing.vocabulary import ContractScope, FeeUnit
from hub.reference.vocabulary import Section
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    EVERYONE,
    Area,
    IdempotencyKey,
    about,
    argument,
    computed,
    input_type,
    output,
)
from schema.common.scalars import parse_id

area = Area()
FeeCode = Annotated[str, argument("The fee's code.")]


@output
class Tariff:
    """A fee's amount from a date on. It is without VAT, unless its name says otherwise."""

    amount: Decimal = about("Roubles or percent.")
    effective_on: date = about("When it takes effect.", name="effectiveDate")
    published_on: date | None = about("When it was published. Null if the hub came with it.")

    @computed(str)
    @staticmethod
    def code(price: Parent[Price]) -> str:
        """The fee's permanent code."""
        return price.fee.code

    @computed(str)
    @staticmethod
    def name(price: Parent[Price]) -> str:
        """What the fee is for."""
        return price.fee.name

    @computed(str)
    @staticmethod
    def russian_name(price: Parent[Price]) -> str:
        """The same, in Russian."""
        return price.fee.russian_name

    @computed(FeeUnit)
    @staticmethod
    def unit(price: Parent[Price]) -> FeeUnit:
        """What the amount is in."""
        return price.fee.unit


@output
class ReferencePackage:
    """The part of the reference data that a contract is for."""

    id: ID = about("Its number.")
    name: str = about("Its name.")
    sections: list[Section] = about("The MFB30 files that it holds.")
    closed: bool = about("Whether it is closed to new contracts.")


@input_type
class PackageFeesInput:
    """A package's fees for one kind of client."""

    scope: ContractScope = about("For a client, or for a group.")
    exchange_member: bool = about("For members of the exchange, or for others.")
    one_time: Decimal = about("Roubles, on choosing the package.")
    monthly: Decimal = about("Roubles a month.")


@area.query(EVERYONE, list[Tariff])
def tariffs(
    info: Info, as_of: Annotated[date | None, argument("Today, unless given.")] = None
) -> list[Price]:
    """Every fee's amount on a date."""
    return info.context.memory[Tariffs].in_force(as_of or info.context.store.today())


@area.query(EVERYONE, list[Tariff])
def tariff_history(info: Info, code: FeeCode) -> list[Price]:
    """One fee's amounts, with those still to take effect."""
    return info.context.memory[Tariffs].history(code)


@area.query(EVERYONE, list[ReferencePackage])
def reference_packages(info: Info) -> list[tables.Package]:
    """The packages on offer."""
    return list(info.context.memory[Tariffs].packages.values())


@area.mutation(ADMINS, Tariff)
async def tariff_publish(
    info: Info,
    code: FeeCode,
    amount: Annotated[Decimal, argument("Its new amount.")],
    effective_date: Annotated[date | None, argument("The earliest allowed, unless given.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> Price:
    """Publishes a fee's new amount. A rise takes effect in ten days at the soonest."""
    tariff = await info.context.submit(PublishTariff(code, amount, effective_date), idempotency_key)
    fee = info.context.memory[Tariffs].history(code)[0].fee
    return Price(fee, tariff.amount, tariff.effective_on, tariff.published_on)


@area.mutation(ADMINS, ReferencePackage)
async def reference_package_define(
    info: Info,
    name: Annotated[str, argument("Its name.")],
    sections: Annotated[list[Section], argument("What it holds, for good.")],
    fees: Annotated[list[PackageFeesInput], argument("For each of the four kinds of client.")],
    idempotency_key: IdempotencyKey = None,
) -> tables.Package:
    """Puts a new package on offer."""
    prices = tuple(PackageFees(**vars(each)) for each in fees)
    return await info.context.submit(DefinePackage(name, tuple(sections), prices), idempotency_key)


@area.mutation(ADMINS, list[Tariff])
async def tariff_withdraw(
    info: Info,
    code: FeeCode,
    effective_date: Annotated[date, argument("The date from which it was to hold.")],
    idempotency_key: IdempotencyKey = None,
) -> list[Price]:
    """Takes back an amount that is not yet in force, or was published today. Gives those left."""
    await info.context.submit(WithdrawTariff(code, effective_date), idempotency_key)
    return info.context.memory[Tariffs].history(code)


@area.mutation(ADMINS, ReferencePackage)
async def reference_package_close(
    info: Info,
    id: Annotated[ID, argument("The package.")],
    closed: Annotated[bool, argument("False puts it on offer again.")] = True,
) -> tables.Package:
    """Closes a package to new contracts."""
    return await info.context.submit(ClosePackage(parse_id(id), closed))
