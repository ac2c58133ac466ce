"""What exchange rates add to a hub."""

from hub.rates.state import Rates
from hub.store.declaring import Area


def area() -> Area:
    return Area(projections=[Rates()])
