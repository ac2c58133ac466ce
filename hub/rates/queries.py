"""The rates in force on a date."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

import orjson

from hub.basics.money import EXACT, MAX_PLACES, rounded
from hub.rates.state import Rates
from hub.rates.tables import DailyRates
from hub.reference.state.master import Master
from hub.reference.tables import Load
from hub.store.memory import Memory

ROUBLE = "RUB"
# Rates last over weekends, and longest over the New Year. After that, a file has been missed.
LONGEST_IN_FORCE = timedelta(days=14)


class Rate(NamedTuple):
    currency: str
    units: int
    # Roubles for so many units.
    value: Decimal

    @property
    def rate(self) -> Decimal:
        return rounded(EXACT.divide(self.value, self.units), MAX_PLACES)


@dataclass(frozen=True)
class RateTable:
    row: DailyRates
    load: Load
    is_in_force: bool

    @property
    def day(self) -> date:
        return self.row.day

    @cached_property
    def rates(self) -> list[Rate]:
        stored = orjson.loads(self.row.rates).items()
        return [Rate(currency, units, Decimal(value)) for currency, (units, value) in stored]

    def roubles_for(self, currency: str) -> Decimal | None:
        found = (each.rate for each in self.rates if each.currency == currency)
        return next(found, None) if self.is_in_force else None


def latest_table(memory: Memory, day: date, known_at: datetime | None = None) -> RateTable | None:
    """The last one of that date or before."""
    days, master = memory[Rates].days, memory[Master]
    for index in reversed(range(bisect_right(days, day, key=attrgetter("day")))):
        row = days[index]
        if master.load_stands(row.load_id, known_at):
            return RateTable(row, master.loads[row.load_id], day - row.day <= LONGEST_IN_FORCE)
    return None


def exchange_rate(
    memory: Memory, currency: str, into: str, day: date, known_at: datetime | None = None
) -> Decimal | None:
    """So much of `into` for one unit. Between two foreign currencies it goes through the rouble."""
    if currency == into:
        return Decimal(1)
    table = latest_table(memory, day, known_at)
    one, other = (
        Decimal(1) if each == ROUBLE else table and table.roubles_for(each)
        for each in (currency, into)
    )
    return rounded(EXACT.divide(one, other), MAX_PLACES) if one and other else None
