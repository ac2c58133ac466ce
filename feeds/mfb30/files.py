"""Report files: one for each group and asset type, never empty, and validated as they are made."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from itertools import islice
from pathlib import Path

from lxml import etree

from feeds.mfb30 import xml
from feeds.mfb30.contents import Contents
from feeds.mfb30.differences import Report, changes_between
from hub.reference.vocabulary import Section

XSD = Path(__file__).parent.parent / "xsd" / "mfb30.xsd"
_PIECES_IN_A_CHUNK = 100


@dataclass(frozen=True)
class ReportFile:
    section: Section
    report: Report
    day: date

    @property
    def name(self) -> str:
        return f"MFB30_{xml.mode_of(self.report)}_{self.section}.xml"

    def body(self, head: bytes) -> Iterator[bytes]:
        """What follows the head. It raises before its end if the whole would not be valid."""
        parser = etree.XMLPullParser(tag=("SECURITY", "ISSUER"), schema=_schema())
        parser.feed(head)
        pieces = xml.body(self.section, self.report, self.day)
        while chunk := "".join(islice(pieces, _PIECES_IN_A_CHUNK)).encode():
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


def full_files(contents: Contents, day: date) -> list[ReportFile]:
    return [ReportFile(section, Report(families), day) for section, families in contents.items()]


def change_files(old: Contents, new: Contents, day: date) -> list[ReportFile]:
    return [ReportFile(*each, day) for each in changes_between(old, new, day).items()]


@cache
def _schema() -> etree.XMLSchema:
    return etree.XMLSchema(file=str(XSD))
