"""The ISO 10383 list of market identifier codes, in its layouts before and since 2022."""

import re
from contextlib import suppress
from datetime import date
from functools import partial

from hub.basics.errors import InvalidInput, shown
from hub.basics.identifiers import parse_country
from hub.basics.text import parse_text, skeleton
from hub.reference.loading.files import Rejection
from hub.reference.model.sources import Source
from hub.venues.commands import LoadVenues
from hub.venues.vocabulary import Venue
from loaders.declaring import Loadable, ReadContext, TableFormat
from loaders.parsing.rows import rejected_misfits
from loaders.parsing.tabular.cells import Dates
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table

_SOURCE = Source.declare("ISO_10383", rank=970)
_NAME, _COUNTRY = "MARKET NAME-INSTITUTION DESCRIPTION", "ISO COUNTRY CODE (ISO 3166)"
_OPERATOR, _UPDATED = "OPERATING MIC", "LAST UPDATE DATE"
_TEXTS = {
    "legal_name": "LEGAL ENTITY NAME",
    "lei": "LEI",
    "category": "MARKET CATEGORY CODE",
    "acronym": "ACRONYM",
    "city": "CITY",
    "website": "WEBSITE",
}
_REQUIRED = ("MIC", _OPERATOR, _NAME)
_COLUMNS = {
    **{skeleton(e): e for e in (*_REQUIRED, _COUNTRY, "STATUS", _UPDATED, *_TEXTS.values())},
    skeleton("NAME-INSTITUTION DESCRIPTION"): _NAME,
    skeleton("STATUS DATE"): _UPDATED,
}
_LAYOUT = Layout(
    "the ISO 10383 list",
    _REQUIRED,
    interpret=lambda heading: _COLUMNS.get(skeleton(heading)),
    code_page="cp1252",
)
# Any other status, such as UPDATED or MODIFIED, is of a code in use.
_GONE = ("EXPIRED", "DELETED", "DEACTIVATED")


def read(table: Table, context: ReadContext) -> Loadable:
    rejected = rejected_misfits(table)
    venues: dict[str, Venue] = {}
    for row in table.rows():
        try:
            venue = _venue(row)
            if venues.setdefault(venue.code, venue) != venue:
                raise InvalidInput(f"{venue.code} has two rows. The first is loaded.", "MIC")
        except InvalidInput as fault:
            rejected.append(Rejection(row.line, fault.field, fault.message))
    return partial(LoadVenues, _SOURCE, _last_change(table), list(venues.values()), rejected)


def _venue(row: Row) -> Venue:
    text = partial(parse_text, max_length=512)
    # ZZ is no country, and NA is Namibia.
    is_placed = row.cells.get(_COUNTRY, "").upper() not in ("ZZ", "XK", "EU")
    return Venue(
        code=row.required("MIC", _mic),
        mic=row.required("MIC", _mic),
        name=row.required(_NAME, text),
        operating_mic=row.text(_OPERATOR, _mic),
        country=row.text(_COUNTRY, parse_country) if is_placed else None,
        active=row.cells.get("STATUS", "").upper() not in _GONE,
        **{name: row.value(column, text) for name, column in _TEXTS.items()},
    )


def _mic(cell: str) -> str:
    if not re.fullmatch("[A-Z0-9]{4}", cell.upper()):
        raise InvalidInput(f"{shown(cell)} is not a MIC, which has four characters.")
    return cell.upper()


def _last_change(table: Table) -> date | None:
    """The file has no date of its own. The older layout gives only months, as `JULY 2015`."""
    days, dates = [], Dates(())
    for cell in set(table.cells.get(_UPDATED, ())):
        with suppress(InvalidInput):
            days.append(dates.parse(f"1 {cell}" if cell[:1].isalpha() else cell))
    return max(days, default=None)


FORMATS = (
    TableFormat(
        source=_SOURCE,
        layout=_LAYOUT,
        read=read,
        publisher="SWIFT, for ISO",
        gives="The world's venues",
        published_at="`https://www.iso20022.org/sites/default/files/ISO10383_MIC/ISO10383_MIC.csv`",
        describes_securities=False,
    ),
)
