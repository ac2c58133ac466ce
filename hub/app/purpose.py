"""What a hub is opened for."""

from enum import Enum, auto


class Purpose(Enum):
    WRITING = auto()
    # No job is run, and no key is made. Where there is no hub yet, one is made all the same.
    READING = auto()
    # As READING, of a hub that exists.
    BACKING_UP = auto()
