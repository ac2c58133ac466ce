"""Working days follow the production calendar, and trading days follow working days."""

from collections.abc import Sequence
from datetime import date

from hub.basics.calendar import Calendar, is_statutory_working_day
from hub.calendars.tables import CalendarKind, CalendarOverride
from hub.store.memory import Appliers, Projection


class Calendars(Projection):
    def __init__(self) -> None:
        self.overrides: dict[tuple[CalendarKind, date], CalendarOverride] = {}
        self.working = Calendar(self._is_working)
        self.trading = Calendar(self._is_trading)

    def __getitem__(self, kind: CalendarKind) -> Calendar:
        return self.working if kind is CalendarKind.WORKING else self.trading

    def appliers(self) -> Appliers:
        return {CalendarOverride: self._apply}

    def _apply(self, overrides: Sequence[CalendarOverride]) -> None:
        for override in overrides:
            if override.is_open is None:
                self.overrides.pop((override.calendar, override.day), None)
            else:
                self.overrides[override.calendar, override.day] = override

    def _is_working(self, day: date) -> bool:
        override = self.overrides.get((CalendarKind.WORKING, day))
        return bool(override.is_open) if override else is_statutory_working_day(day)

    def _is_trading(self, day: date) -> bool:
        override = self.overrides.get((CalendarKind.TRADING, day))
        return bool(override.is_open) if override else self._is_working(day)
