"""A bond's payments and figures, as fields of a security."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated

import strawberry
from strawberry import Parent

from hub.basics.errors import InvalidInput, blaming
from hub.basics.money import parse_currency
from hub.bonds import queries as bonds
from hub.bonds.rules import cash_flows as flows
from hub.bonds.rules.figures import Figures
from hub.bonds.rules.figures_of_each import FiguresOfEach
from hub.bonds.rules.pricing import MAX_PERCENT
from hub.bonds.vocabulary import CashFlowKind
from hub.reference.model.records import Security
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.records import ids_of
from hub.reference.vocabulary import DayCount, SecurityKind
from schema.common.context import Info
from schema.common.declaring import about, argument, computed_for_each, output
from schema.reference.loads import Load
from schema.reference.snapshots import Answer, each_off_loop, inherited_snapshot, off_loop
from schema.reference.sources import SourceName


@output
class CashFlow:
    """A payment on one bond, or an offer to buy it back."""

    kind: CashFlowKind = about("What it is.")
    day: date = about("When it falls due.", name="date")
    amount: Decimal | None = about("For one bond. Null while it is not set, or not known.")
    currency: str | None = about("That of the face value.")
    percent: Decimal | None = about("A coupon's rate a year, or an offer's price.")
    starts_on: date | None = about("When a coupon's period begins.")
    record_date: date | None = about("Whose holders a coupon is paid to.")


@output
class BondSchedule:
    """Where a bond's cash flows came from."""

    is_complete: bool = about(
        "False if it stops short of the bond's end, or has a gap.", name="complete"
    )
    source: SourceName = about("The source that gave it.")
    effective_on: date = about("The date of the reply that last changed it.", name="effectiveDate")
    known_at: datetime = about("When the hub learnt it.")
    load: Load | None = about("The load of that reply.")


@output
class BondFigures:
    """What one bond costs and yields on a settlement date."""

    settles_on: date = about("That date.")
    currency: str | None = about("Of the sums here.")
    exchange_rate: Decimal | None = about("At which they were converted, if another was asked for.")
    day_count: DayCount | None = about("By which interest accrues: the bond's own, or the usual.")
    face_value: Decimal | None = about("Outstanding on the date.")
    accrued_interest: Decimal | None = about("To two places.")
    price: Decimal | None = about("As given or, from a yield, to four places.")
    full_price: Decimal | None = about("What is paid for it: its price, and the accrued interest.")
    effective_yield: Decimal | None = about("Percent a year, compounded yearly, to four places.")
    yield_date: date | None = about("The next offer or the maturity, to which that is reckoned.")
    duration_days: int | None = about("Macaulay's, rounded down.")
    assumed: str | None = about("What was taken for granted. Null if nothing was.")
    unknown: str | None = about("Why a figure is null that was asked for.")


@strawberry.type
class OfBonds:
    @computed_for_each(list[CashFlow])
    @staticmethod
    def cash_flows(
        securities: Parent[Sequence[Security]], info: Info
    ) -> Answer[list[list[flows.CashFlow]]]:
        """A bond's coupons, repayments and offers by date, as far as a source has given them."""

        def read(snapshot: Snapshot, security: Security) -> list[flows.CashFlow]:
            if security.kind is not SecurityKind.BOND:
                return []
            known = bonds.find_schedule(snapshot, security.id)
            return flows.cash_flows(security, known.schedule if known else None)

        return each_off_loop(inherited_snapshot(info), read, securities)

    @computed_for_each(BondSchedule | None)
    @staticmethod
    def schedule(
        securities: Parent[Sequence[Security]], info: Info
    ) -> Answer[list[bonds.KnownSchedule | None]]:
        """Null if none has been loaded. `cashFlows` then has only what the record tells."""
        return each_off_loop(inherited_snapshot(info), bonds.find_schedule, ids_of(securities))

    @computed_for_each(BondFigures | None)
    @staticmethod
    def bond_figures(
        securities: Parent[Sequence[Security]],
        info: Info,
        settles_on: Annotated[date, argument("The settlement date.")],
        price: Annotated[
            Decimal | None,
            argument("Percent of the outstanding face value, without accrued interest."),
        ] = None,
        effective_yield: Annotated[Decimal | None, argument("In place of a price.")] = None,
        currency: Annotated[
            str | None, argument("To convert sums into, at the Bank of Russia's rate on that date.")
        ] = None,
    ) -> Answer[FiguresOfEach | list[Figures | None]]:
        """A bond's accrued interest and, given a price or a yield, the rest. Null for no bond."""
        _check_percents(price, effective_yield)
        with blaming("currency"):
            into = None if currency is None else parse_currency(currency)
        memory, ids = info.context.memory, ids_of(securities)

        def read(snapshot: Snapshot) -> FiguresOfEach | list[Figures | None]:
            prices = [price] * len(ids)
            found = bonds.figures_of(
                memory, snapshot.edition, ids, settles_on, prices, effective_yield
            )
            return bonds.converted(memory, found, into, snapshot.known_at) if into else found

        return off_loop(inherited_snapshot(info), read)


def _check_percents(price: Decimal | None, effective_yield: Decimal | None) -> None:
    if price is not None and effective_yield is not None:
        raise InvalidInput("Give a price or a yield, not both.", "effectiveYield")
    if price is not None and not 0 < price < MAX_PERCENT:
        raise InvalidInput(f"A price is above 0, and under {MAX_PERCENT:,}.", "price")
    if effective_yield is not None and not -100 < effective_yield < MAX_PERCENT:
        raise InvalidInput(f"A yield is above -100, and under {MAX_PERCENT:,}.", "effectiveYield")
