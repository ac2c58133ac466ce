"""When the board is open, and which sessions have been closed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from hub.basics.clock import business_date
from hub.basics.hours import Hours
from hub.board.tables import SessionClose, SessionOpening
from hub.calendars.state import Calendars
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
        self.last_opening: SessionOpening | None = None
        self._working = calendars.working

    def appliers(self) -> Appliers:
        return {SessionOpening: self._apply_openings, SessionClose: self.closes.extend}

    def _apply_openings(self, openings: Sequence[SessionOpening]) -> None:
        self.last_opening = openings[-1] if openings else None

    def has_opened(self, day: date) -> bool:
        return self.last_opening is not None and self.last_opening.day == day

    def closing(self, day: date) -> datetime:
        """New hours do not move the close of a session that has opened."""
        if self.last_opening and self.last_opening.day == day:
            return self.last_opening.closes_at
        closed = (each.closed_at for each in self.closes[-1:] if each.day == day)
        return next(closed, self.hours.closing(day))

    def at(self, moment: datetime) -> Session:
        """The session that is open or, if none is, the next."""
        day = business_date(moment)
        if not self._working.is_open(day) or self.closing(day) <= moment:
            day = self._working.after(day)
        opens_at = self.hours.opening(day)
        return Session(day, opens_at, self.closing(day), opens_at <= moment)
