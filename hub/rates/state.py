"""Every day's rates, in memory."""

from bisect import insort
from collections.abc import Sequence
from operator import attrgetter

from hub.rates.tables import DailyRates
from hub.store.memory import Appliers, Projection


class Rates(Projection):
    def __init__(self) -> None:
        # By date, and of one date in the order in which they were loaded.
        self.days: list[DailyRates] = []

    def appliers(self) -> Appliers:
        return {DailyRates: self._apply}

    def _apply(self, rows: Sequence[DailyRates]) -> None:
        # A new list, since other threads may be reading the old one.
        days = list(self.days)
        for each in rows:
            insort(days, each, key=attrgetter("day"))
        self.days = days
