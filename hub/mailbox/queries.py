"""Reading a delivered file back."""

import gzip
import io
from collections.abc import Iterator
from functools import partial

from hub.mailbox.tables import Content, Document
from hub.store.reader import Reader, matching

_CHUNK_BYTES = 1 << 20


def open_document(reader: Reader, document: Document) -> Iterator[bytes]:
    """Its bytes. The reader is not needed once this has returned."""
    content = reader.find(Content, *matching(Content, number=document.content_id))
    assert content is not None

    def chunks() -> Iterator[bytes]:
        yield document.head
        with gzip.open(io.BytesIO(content.packed)) as body:
            yield from iter(partial(body.read, _CHUNK_BYTES), b"")

    return chunks()
