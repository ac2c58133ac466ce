"""The words of commodity auctions."""

from enum import StrEnum


class CommodityAuctionStatus(StrEnum):
    """FAILED had too few bidders. A suspension makes VOID what runs, and POSTPONED the rest."""

    SCHEDULED = "SCHEDULED"
    RUNNING = "RUNNING"
    POSTPONED = "POSTPONED"
    HELD = "HELD"
    FAILED = "FAILED"
    VOID = "VOID"
    CANCELLED = "CANCELLED"
    WITHDRAWN = "WITHDRAWN"
    REJECTED = "REJECTED"


class CommodityBidStatus(StrEnum):
    """A bid stands until it is improved, or its auction ends."""

    STANDING = "STANDING"
    FILLED = "FILLED"
    PARTLY_FILLED = "PARTLY_FILLED"
    CANCELLED = "CANCELLED"


class CancellationCause(StrEnum):
    """Why a bid, or what was left of it, was cancelled."""

    IMPROVED = "IMPROVED"
    OUTBID = "OUTBID"
    TOO_FEW_BIDDERS = "TOO_FEW_BIDDERS"
    AUCTION_STOPPED = "AUCTION_STOPPED"
    ACCESS_LOST = "ACCESS_LOST"


class CommodityContractStatus(StrEnum):
    """Fees are charged only for one that is DELIVERED."""

    CONCLUDED = "CONCLUDED"
    DELIVERED = "DELIVERED"
    NOT_DELIVERED = "NOT_DELIVERED"
    ANNULLED = "ANNULLED"


class CommodityTradingState(StrEnum):
    """What the exchange has last done to a day's trading."""

    SUSPENDED = "SUSPENDED"
    RESUMED = "RESUMED"
    STOPPED = "STOPPED"
