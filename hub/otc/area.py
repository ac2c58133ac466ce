"""What the OTC registry adds to a hub."""

from hub.otc.state import Powers
from hub.store.declaring import Area


def area() -> Area:
    return Area(projections=[Powers()])
