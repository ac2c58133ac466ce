"""The Bank of Russia's exchange rates."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from hub.basics.errors import blaming
from hub.basics.money import parse_currency
from hub.rates import queries
from schema.common.context import Info
from schema.common.declaring import Area, about, argument, output
from schema.reference.loads import Load
from schema.reference.scope import READERS
from schema.reference.snapshots import KnownAt

area = Area()
On = Annotated[date | None, argument("Today, unless given.")]


@output
class ExchangeRate:
    """A currency's official rate."""

    currency: str = about("ISO 4217 letters.")
    rate: Decimal = about("Roubles for one unit.")
    units: int = about("How many units the Bank quotes it for.")
    value: Decimal = about("Roubles for so many.")


@output
class ExchangeRates:
    """The rates that came into force on one date."""

    day: date = about("That date.", name="date")
    is_in_force: bool = about(
        "False if they are over 14 days older than the date asked for.", name="inForce"
    )
    rates: list[ExchangeRate] = about("One for each currency.")
    load: Load = about("The load that gave them.")


@area.query(READERS, Decimal | None)
def exchange_rate(
    info: Info,
    currency: Annotated[str, argument("ISO 4217 letters or digits.")],
    on: On = None,
    known_at: KnownAt = None,
) -> Decimal | None:
    """Roubles for one unit, by the Bank of Russia's rate in force. Null if the hub lacks that."""
    with blaming("currency"):
        letters = parse_currency(currency)
    day = on or info.context.store.today()
    return queries.exchange_rate(info.context.memory, letters, queries.ROUBLE, day, known_at)


@area.query(READERS, ExchangeRates | None)
def exchange_rates(info: Info, on: On = None, known_at: KnownAt = None) -> queries.RateTable | None:
    """The last rates that the hub has of that date or before."""
    return queries.latest_table(info.context.memory, on or info.context.store.today(), known_at)
