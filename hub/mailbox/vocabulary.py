"""The kinds of file that a mailbox holds."""

from enum import StrEnum


class DocumentKind(StrEnum):
    """What a file in a mailbox is."""

    MFB30_FULL = "MFB30_FULL"
    MFB30_CHANGE = "MFB30_CHANGE"
    ERROR_NOTICE = "ERROR_NOTICE"
    NOTICE = "NOTICE"
    INVOICE = "INVOICE"
    OTC_RECEIPT = "OTC_RECEIPT"
    OTC_EXTRACT = "OTC_EXTRACT"
    ISSUE_LIST = "ISSUE_LIST"
    SETTLEMENT_DRAFT = "SETTLEMENT_DRAFT"
    VENUE_ORDER = "VENUE_ORDER"
    FTP01 = "FTP01"
    FTP06 = "FTP06"
    COMMODITY_BIDS = "COMMODITY_BIDS"
    COMMODITY_CONTRACTS = "COMMODITY_CONTRACTS"
