"""The two calendars."""

from enum import StrEnum


class CalendarKind(StrEnum):
    """WORKING follows Russia's production calendar. TRADING follows WORKING."""

    WORKING = "WORKING"
    TRADING = "TRADING"
