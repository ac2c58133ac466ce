"""The two sides of a market."""

from enum import StrEnum


class Side(StrEnum):
    """To buy or to sell."""

    BUY = "BUY"
    SELL = "SELL"

    @property
    def opposite(self) -> "Side":
        return Side.SELL if self is Side.BUY else Side.BUY
