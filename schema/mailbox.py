"""Mailboxes in GraphQL."""

from collections.abc import AsyncIterator, Collection
from datetime import date, datetime
from typing import Annotated

from sqlalchemy import func, select
from strawberry import ID, Parent

from hub.mailbox.tables import Document
from hub.mailbox.vocabulary import DocumentKind
from hub.store.reader import Condition, Reader, matching
from schema.access import Owned, Whose, whose, whose_stream
from schema.common.context import Info
from schema.common.declaring import ANY_KEY, Area, about, argument, computed, output
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    NewestFirst,
    Page,
    Resume,
    follow_rows,
    page_of_rows,
    row_cursor,
)
from schema.common.scalars import BigInt

area = Area()
_MFB30 = (DocumentKind.MFB30_FULL, DocumentKind.MFB30_CHANGE)
OfKind = Annotated[DocumentKind | None, argument("Only this kind.")]


@output
class FeedFile(Owned):
    """A file in a mailbox. It never changes."""

    number: ID = about("Its permanent id.", name="id")
    kind: DocumentKind = about("What it is.")
    name: str = about("Its file name. Reports keep theirs from one delivery to the next.")
    report_date: date = about("The date that it is about.")
    document_number: str | None = about("Its unique DOC_NO, if its format has one.")
    address: str = about("The recipient's address in the document network.")
    sha256: str = about("The SHA-256 of its bytes.")
    size: BigInt = about("Its length in bytes.")
    recorded_at: datetime = about("When it was delivered.", name="deliveredAt")

    @computed(str)
    @staticmethod
    def url(document: Parent[Document]) -> str:
        """A path on this hub. Fetch it with the same key."""
        return f"/mailbox/{document.number}"

    @computed(str)
    @staticmethod
    def cursor(document: Parent[Document]) -> str:
        """Pass it as `after` to go on from here."""
        return row_cursor(Document, document.number)


def _of(info: Info, owner: ID | None, kinds: Collection[DocumentKind]) -> list[Condition]:
    return [
        *matching(Document, organisation_id=whose(info, owner)),
        Document.columns().kind.in_(kinds),
    ]


@area.query(ANY_KEY, Connection[FeedFile])
async def mailbox(
    info: Info,
    kind: OfKind = None,
    organisation_id: Whose = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[Document]:
    """Everything delivered to the caller, oldest first."""
    where = _of(info, organisation_id, [kind] if kind else list(DocumentKind))
    return await page_of_rows(info.context.store, Document, where, first, after, newest_first)


@area.query(ANY_KEY, Connection[FeedFile])
async def feed_files(
    info: Info,
    organisation_id: Whose = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    kind: OfKind = None,
    since: Annotated[date | None, argument("Only reports of this date or later.")] = None,
) -> Page[Document]:
    """The MFB30 files delivered to the caller, in the order in which to apply them."""
    where = _of(info, organisation_id, [each for each in _MFB30 if kind in (None, each)])
    where += [Document.columns().report_date >= since] if since else []
    return await page_of_rows(info.context.store, Document, where, first, after)


@area.query(ANY_KEY, list[FeedFile])
async def latest_full(info: Info, organisation_id: Whose = None) -> list[Document]:
    """The latest FULL delivered, a file for each section. `feedFiles` goes on from its cursors."""
    where = _of(info, organisation_id, [DocumentKind.MFB30_FULL])

    def latest(reader: Reader) -> list[Document]:
        columns = Document.columns()
        newest = select(func.max(columns.number)).where(*where).group_by(columns.name)
        return reader.rows(Document, columns.number.in_(newest))

    return await info.context.store.read(latest)


@area.subscription(ANY_KEY, FeedFile, name="mailbox")
def follow_mailbox(
    info: Info, after: Resume = None, kind: OfKind = None, organisation_id: Whose = None
) -> AsyncIterator[Document]:
    """Every file delivered to the caller after the cursor, then each new one."""
    owner = whose_stream(info, organisation_id)
    return follow_rows(info.context, Document, after, organisation_id=owner, kind=kind)
