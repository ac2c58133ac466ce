"""What organisations and keys add to a hub."""

from hub.access.state import Directory
from hub.store.declaring import Area


def area() -> Area:
    return Area(projections=[Directory()])
