"""What bonds add to a hub."""

from hub.bonds.state import Bonds
from hub.store.declaring import Area


def area() -> Area:
    return Area(projections=[Bonds()])
