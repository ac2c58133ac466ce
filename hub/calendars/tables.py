from datetime import date
from enum import StrEnum

from hub.store.rows import Row, enum_text


class CalendarKind(StrEnum):
    """WORKING follows Russia's production calendar. TRADING follows WORKING."""

    WORKING = "WORKING"
    TRADING = "TRADING"


class CalendarOverride(Row):
    calendar: CalendarKind = enum_text()
    day: date
    # None takes an earlier override back.
    is_open: bool | None
    reason: str | None


class CalendarOverrideTable(CalendarOverride, table=True):
    __tablename__ = "calendar_override"
