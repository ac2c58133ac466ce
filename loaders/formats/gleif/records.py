"""GLEIF's XML as rows. Its CSV files are headed by the paths of the same elements."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from hub.basics.clock import parse_date
from hub.reference.model.sources import Source
from loaders.declaring import Format, Loadable, ReadContext, RecordsFormat, TableFormat
from loaders.parsing import xml
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row

PUBLISHER = "Global Legal Entity Identifier Foundation"
_GOLDEN_COPY = "https://goldencopy.gleif.org/api/v2/golden-copies/publishes"
_HEADERS = ("LEIHeader", "Header")


@dataclass
class Contents:
    """What a file says of itself, once its rows have been read. A CSV file says nothing."""

    dated: date | None = None
    is_full: bool = False
    declared: str | None = None
    records: int = 0
    skipped: int = 0

    @property
    def is_whole(self) -> bool:
        """An extract keeps the header of the whole."""
        return self.is_full and self.declared == str(self.records)

    def rows(
        self, elements: Iterable[xml.Element], is_wanted: Callable[[xml.Element], bool]
    ) -> Iterator[Row]:
        for each in elements:
            if xml.name_of(each) in _HEADERS:
                header = xml.leaves(each)
                self.dated = parse_date(day[:10]) if (day := header.get("ContentDate")) else None
                self.is_full = "FULL" in header.get("FileContent", "")
                self.declared = header.get("RecordCount")
                continue
            self.records += 1
            if is_wanted(each):
                yield Row(each.sourceline, xml.leaves(each))
            else:
                self.skipped += 1


def xml_and_csv(
    source: Source,
    layout: Layout,
    read_xml: Callable[[Iterable[xml.Element], ReadContext], Loadable],
    read_rows: Callable[[Iterable[Row], ReadContext], Loadable],
    *,
    root: str,
    record: str,
    published_as: str,
    gives: str,
) -> tuple[Format, Format]:
    """The two forms of one golden copy."""

    def declared(ending: str) -> dict[str, Any]:
        address = f"`{_GOLDEN_COPY}/{published_as}/latest.{ending}`"
        return {"source": source, "publisher": PUBLISHER, "gives": gives, "published_at": address}

    return (
        RecordsFormat(root=root, tags=(*_HEADERS, record), read=read_xml, **declared("xml")),
        TableFormat.of_rows(read_rows, layout=layout, **declared("csv")),
    )
