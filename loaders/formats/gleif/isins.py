"""GLEIF's file of ISINs, each with its issuer's LEI. It adds no security, and holds no date."""

from collections.abc import Iterable

from hub.basics.errors import InvalidInput
from hub.basics.identifiers import parse_lei
from hub.reference.loading.files import Entry, Rejection, SourceFile
from hub.reference.model.sources import Source
from loaders.declaring import ReadContext, TableFormat
from loaders.formats.gleif.records import PUBLISHER
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row

_SOURCE = Source.declare("GLEIF_ISINS", rank=955)
_LAYOUT = Layout("GLEIF's ISIN-to-LEI file", ("LEI", "ISIN"), is_exclusive=True)


def read_rows(rows: Iterable[Row], context: ReadContext) -> SourceFile:
    file, seen, skipped = SourceFile(_SOURCE, "ISIN"), set[tuple[str, str]](), 0
    for row in rows:
        if not context.holds_isin(isin := row.cells["ISIN"].upper()):
            skipped += 1
            continue
        try:
            lei = row.required("LEI", parse_lei)
        except InvalidInput as fault:
            file.rejections.append(Rejection(row.line, fault.field, fault.message))
            continue
        # The real file repeats rows.
        if (isin, lei) not in seen:
            seen.add((isin, lei))
            file.entries.append(Entry(row.line, {"isin": isin}, {"lei": lei}))
    if skipped:
        file.notes.append(f"Rows skipped, whose ISINs the hub does not hold: {skipped:,}.")
    return file


FORMATS = (
    TableFormat.of_rows(
        source=_SOURCE,
        layout=_LAYOUT,
        read_rows=read_rows,
        publisher=PUBLISHER,
        gives="The LEIs of securities' issuers",
        published_at="`https://mapping.gleif.org/api/v2/isin-lei/latest/download`",
    ),
)
