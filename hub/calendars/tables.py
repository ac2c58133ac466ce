from datetime import date

from hub.calendars.vocabulary import CalendarKind
from hub.store.rows import Row, enum_text


class CalendarOverride(Row):
    calendar: CalendarKind = enum_text()
    day: date
    # None takes an earlier override back.
    is_open: bool | None
    reason: str | None


class CalendarOverrideTable(CalendarOverride, table=True):
    __tablename__ = "calendar_override"
