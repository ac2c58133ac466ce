"""Notices are read by SQL, so they add nothing to memory."""

from hub.store.declaring import Area


def area() -> Area:
    return Area()
