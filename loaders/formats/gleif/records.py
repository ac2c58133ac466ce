"""GLEIF's XML as rows. Its CSV files are headed by the paths of the same elements."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

from hub.basics.clock import parse_date
from loaders.parsing import xml
from loaders.parsing.tabular.table import Row

PUBLISHER = "Global Legal Entity Identifier Foundation"
GOLDEN_COPY = "https://goldencopy.gleif.org/api/v2/golden-copies/publishes"
HEADERS = ("LEIHeader", "Header")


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
            if xml.name_of(each) in HEADERS:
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
