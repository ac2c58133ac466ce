from datetime import date
from enum import StrEnum

from hub.store.rows import Row, big_integer, enum_text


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


class Content(Row):
    """The gzipped body of a document, or of several that differ only in their heads."""

    packed: bytes


class ContentTable(Content, table=True):
    __tablename__ = "content"


class Document(Row):
    """A delivered file. Its bytes are its head and then its content, and never change."""

    organisation_id: int = big_integer()
    address: str
    kind: DocumentKind = enum_text()
    name: str
    report_date: date
    document_number: str | None
    head: bytes
    content_id: int = big_integer()
    size: int = big_integer()
    sha256: str


class DocumentTable(Document, table=True):
    __tablename__ = "document"


class MirrorMark(Row):
    """The last document that has been copied to the mirror's folder."""

    last_document: int = big_integer()


class MirrorMarkTable(MirrorMark, table=True):
    __tablename__ = "mirror_mark"
