"""What the calendars add to a hub."""

from hub.calendars.state import Calendars
from hub.store.declaring import Area


def area(calendars: Calendars) -> Area:
    return Area(projections=[calendars])
