"""Putting files into mailboxes."""

import gzip
import hashlib
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from hub.access.tables import Organisation
from hub.mailbox.tables import Content, Document
from hub.mailbox.vocabulary import DocumentKind
from hub.store.commands import CommandContext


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


def deliver(context: CommandContext, parcel: Parcel) -> list[Document]:
    content = context.add(Content(packed=parcel.packed))
    return [context.add(each.amended(content_id=content.number)) for each in parcel.documents]


def send(
    context: CommandContext, to: Recipient, kind: DocumentKind, name: str, body: bytes
) -> Document:
    return deliver(context, pack(kind, name, context.today, [body], [to]))[0]


def notify(context: CommandContext, to: Recipient, subject: str, text: str) -> None:
    send(context, to, DocumentKind.NOTICE, f"NOTICE_{subject}.txt", f"{text}\n".encode())
