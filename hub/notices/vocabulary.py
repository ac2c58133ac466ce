"""What a notice can be about."""

from enum import StrEnum


class NoticeTopic(StrEnum):
    """Which auctions a notice is about."""

    DEPOSITS = "DEPOSITS"
    COMMODITIES = "COMMODITIES"
