"""What the list of venues adds to a hub."""

from hub.store.declaring import Area
from hub.venues.state import Venues


def area() -> Area:
    return Area(projections=[Venues()])
