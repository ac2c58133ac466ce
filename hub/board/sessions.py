"""When the board is open, and which sessions have been closed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from hub.basics.clock import business_date
from hub.basics.hours import Hours
from hub.board.tables import SessionClose
from hub.calendars.calendars import Calendars
from hub.store.memory import Appliers, Projection


@dataclass(frozen=True, slots=True)
class Session:
    day: date
    opens_at: datetime
    closes_at: datetime
    is_open: bool


class Sessions(Projection):
    def __init__(self, hours: Hours, calendars: Calendars) -> None:
        self.hours = hours
        self.closes: list[SessionClose] = []
        self._working = calendars.working

    def appliers(self) -> Appliers:
        return {SessionClose: self._apply}

    def _apply(self, closes: Sequence[SessionClose]) -> None:
        self.closes += closes

    def at(self, moment: datetime) -> Session:
        """The session that is open or, if none is, the next."""
        day = business_date(moment)
        # Longer hours, set after a day's close, do not open that day again.
        closed = any(each.day == day and each.closed_at <= moment for each in self.closes[-2:])
        if closed or not self._working.is_open(day) or self.hours.closing(day) <= moment:
            day = self._working.after(day)
        opens_at = self.hours.opening(day)
        return Session(day, opens_at, self.hours.closing(day), opens_at <= moment)
