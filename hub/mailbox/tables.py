from datetime import date

from hub.mailbox.vocabulary import DocumentKind
from hub.store.rows import Row, big_integer, enum_text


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
