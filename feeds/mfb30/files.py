"""Report files: one for each group and asset type, never empty, and validated as they are made."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, partial
from itertools import islice
from pathlib import Path

from lxml import etree

from feeds.mfb30 import xml
from feeds.mfb30.contents import changed_families, contents_of
from feeds.mfb30.differences import changes_between
from hub.basics.precedence import give_way
from hub.reference.queries.snapshot import Snapshot
from hub.reference.vocabulary import Section

XSD = Path(__file__).parent.parent / "xsd" / "mfb30.xsd"
_PIECES_IN_A_CHUNK = 100


@dataclass(frozen=True)
class ReportFile:
    section: Section
    mode: str
    day: date
    issuers: Callable[[], Iterable[xml.IssuerPart]]

    @property
    def name(self) -> str:
        return f"MFB30_{self.mode}_{self.section}.xml"

    def body(self, head: bytes) -> Iterator[bytes]:
        """What follows the head. It raises before its end if the whole would not be valid."""
        parser = etree.XMLPullParser(tag=("SECURITY", "ISSUER"), schema=_schema())
        parser.feed(head)
        pieces = xml.body(self.section, self.mode, self.day, self.issuers())
        while chunk := "".join(islice(pieces, _PIECES_IN_A_CHUNK)).encode():
            give_way()
            parser.feed(chunk)
            for _, element in parser.read_events():
                element.clear()
                while element.getprevious() is not None:
                    del element.getparent()[0]
            yield chunk
        parser.close()

    def whole(self, sender: xml.Sender, document_number: str, now: datetime) -> Iterator[bytes]:
        head = xml.head(sender, document_number, now)
        yield head
        yield from self.body(head)


def change_files(
    old: Snapshot, new: Snapshot, strict: bool = False, as_delivered: bool = False
) -> list[ReportFile]:
    ids = changed_families(old, new)
    before, after = (contents_of(each, ids, strict, as_delivered) for each in (old, new))
    return [
        ReportFile(section, "CHANGE", new.as_of, partial(xml.issuers_in, report))
        for section, report in changes_between(before, after, new.as_of).items()
    ]


@cache
def _schema() -> etree.XMLSchema:
    return etree.XMLSchema(file=str(XSD))
