"""The words of deposit auctions."""

from enum import StrEnum


class DepositAuctionForm(StrEnum):
    """In the open form, a period of competition follows one like the closed form."""

    CLOSED = "CLOSED"
    OPEN = "OPEN"


class DepositType(StrEnum):
    """The last letter of the instrument's code: T, S or P."""

    TERM = "TERM"
    SPECIAL = "SPECIAL"
    REPLENISHABLE = "REPLENISHABLE"


class DepositAuctionStatus(StrEnum):
    """BIDDING is the closed form, or the preliminary period. CLOSED awaits the cut-off."""

    ANNOUNCED = "ANNOUNCED"
    BIDDING = "BIDDING"
    AWAITING_COMPETITION = "AWAITING_COMPETITION"
    COMPETITION = "COMPETITION"
    SUSPENDED = "SUSPENDED"
    CLOSED = "CLOSED"
    PLACED = "PLACED"
    FAILED = "FAILED"
    CANCELLED = "CANCELLED"


class DepositBidStatus(StrEnum):
    """FILLED may be in part. REMOVED is by the exchange, at the auction's end."""

    STANDING = "STANDING"
    WITHDRAWN = "WITHDRAWN"
    REPLACED = "REPLACED"
    FILLED = "FILLED"
    REMOVED = "REMOVED"
