"""Working days follow the production calendar, and trading days follow working days."""

from collections.abc import Sequence
from datetime import date

from hub.basics.calendar import (
    DAY,
    Calendar,
    days_off_awaiting_decree,
    is_statutory_working_day,
    last_decreed_year,
)
from hub.calendars.tables import CalendarOverride
from hub.calendars.vocabulary import CalendarKind
from hub.store.memory import Appliers, Projection

# The reason that the overrides of a loaded calendar give.
PUBLISHED = "The production calendar."
# Deadlines are set about this far ahead.
_OUTLOOK = 90 * DAY


class Calendars(Projection):
    """Working and trading days: `calendars.working.after(day, 5)` is five working days on."""

    def __init__(self) -> None:
        self.overrides: dict[tuple[CalendarKind, date], CalendarOverride] = {}
        self._published_years: set[int] = set()
        self.working = Calendar(self._is_working)
        self.trading = Calendar(self._is_trading)

    def __getitem__(self, kind: CalendarKind) -> Calendar:
        return self.working if kind is CalendarKind.WORKING else self.trading

    def appliers(self) -> Appliers:
        return {CalendarOverride: self._apply}

    def _apply(self, overrides: Sequence[CalendarOverride]) -> None:
        for override in overrides:
            if override.reason == PUBLISHED:
                self._published_years.add(override.day.year)
            if override.is_open is None:
                self.overrides.pop((override.calendar, override.day), None)
            else:
                self.overrides[override.calendar, override.day] = override

    def _is_working(self, day: date) -> bool:
        override = self.overrides.get((CalendarKind.WORKING, day))
        if override:
            return bool(override.is_open)
        is_moved_off = day.year not in self._published_years and day in days_off_awaiting_decree(
            day.year
        )
        return is_statutory_working_day(day) and not is_moved_off

    def provisional_years(self, today: date) -> list[int]:
        """This year and, towards its end, the next, if the hub does not know their decrees."""
        years = {today.year, (today + _OUTLOOK).year} - self._published_years
        return sorted(each for each in years if each > last_decreed_year())

    def _is_trading(self, day: date) -> bool:
        override = self.overrides.get((CalendarKind.TRADING, day))
        return bool(override.is_open) if override else self._is_working(day)
