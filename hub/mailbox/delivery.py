"""Putting files into mailboxes, and reading them back."""

import gzip
import hashlib
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from hub.access.tables import Organisation
from hub.mailbox.tables import Content, Document, DocumentKind
from hub.store.commands import Work
from hub.store.reader import Reader, matching

_CHUNK_BYTES = 1 << 20


@dataclass(frozen=True, slots=True)
class Recipient:
    organisation_id: int
    address: str
    document_number: str | None = None
    head: bytes = b""

    @classmethod
    def of(cls, organisation: Organisation, document_number: str | None = None) -> "Recipient":
        return cls(organisation.id, organisation.user_code, document_number)


@dataclass(frozen=True, slots=True)
class Parcel:
    """A file made ready for its recipients, so that the writer has only to store it."""

    packed: bytes
    documents: Sequence[Document]


def pack(
    kind: DocumentKind, name: str, day: date, body: Iterable[bytes], recipients: Sequence[Recipient]
) -> Parcel:
    packed, size = io.BytesIO(), 0
    digests = [hashlib.sha256(each.head) for each in recipients]
    with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=3, mtime=0) as packing:
        for chunk in body:
            size += packing.write(chunk)
            for digest in digests:
                digest.update(chunk)
    documents = [
        Document(
            organisation_id=each.organisation_id,
            address=each.address,
            kind=kind,
            name=name,
            report_date=day,
            document_number=each.document_number,
            head=each.head,
            content_id=0,
            size=len(each.head) + size,
            sha256=digest.hexdigest(),
        )
        for each, digest in zip(recipients, digests, strict=True)
    ]
    return Parcel(packed.getvalue(), documents)


def deliver(work: Work, parcel: Parcel) -> list[Document]:
    content = work.add(Content(packed=parcel.packed))
    return [work.add(each.amended(content_id=content.number)) for each in parcel.documents]


def send(work: Work, to: Recipient, kind: DocumentKind, name: str, body: bytes) -> Document:
    return deliver(work, pack(kind, name, work.today, [body], [to]))[0]


def notify(work: Work, to: Recipient, subject: str, text: str) -> None:
    send(work, to, DocumentKind.NOTICE, f"NOTICE_{subject}.txt", f"{text}\n".encode())


def open_document(reader: Reader, document: Document) -> Iterator[bytes]:
    """Its bytes. The reader is not needed once this has returned."""
    content = reader.find(Content, *matching(Content, number=document.content_id))
    assert content is not None

    def chunks() -> Iterator[bytes]:
        yield document.head
        with gzip.open(io.BytesIO(content.packed)) as body:
            yield from iter(partial(body.read, _CHUNK_BYTES), b"")

    return chunks()
