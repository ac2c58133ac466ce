"""The words of corporate actions."""

from enum import StrEnum


class CorporateActionKind(StrEnum):
    """Changes of symbol and ISIN follow from the security master, and are never loaded."""

    DIVIDEND = "DIVIDEND"
    SPLIT = "SPLIT"
    SYMBOL_CHANGE = "SYMBOL_CHANGE"
    ISIN_CHANGE = "ISIN_CHANGE"


class CorporateActionStatus(StrEnum):
    """What was last heard of it. CONFIRMED: another source has said the same."""

    ANNOUNCED = "ANNOUNCED"
    REVISED = "REVISED"
    CONFIRMED = "CONFIRMED"
    CANCELLED = "CANCELLED"


REPORTED_KINDS = CorporateActionKind.DIVIDEND, CorporateActionKind.SPLIT
