"""Hong Kong's ListOfSecurities.xlsx. It has short names, and names no issuer."""

import re
from decimal import Decimal

from hub.basics.errors import InvalidInput, shown
from hub.basics.money import parse_decimal
from hub.basics.text import fold
from hub.reference.loading.files import Entry, SourceFile
from hub.reference.loading.whole_lists import WholeList
from hub.reference.model.fields import Values
from hub.reference.model.sources import Source
from hub.reference.vocabulary import ListKind, SecurityKind
from loaders.declaring import ReadContext, TableFormat
from loaders.parsing.counters import combine_counters
from loaders.parsing.published_dates import date_in_caption
from loaders.parsing.rows import Columns, Parser, add_entries, checking
from loaders.parsing.tabular.cells import parse_count
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table

VENUE = "XHKG"
_SOURCE = Source.declare("HKEX", rank=914, venue=VENUE, whole_of=[ListKind.EXCHANGE])
_CODE, _NAME, _CATEGORY, _SUB = "Stock Code", "Name of Securities", "Category", "Sub-Category"
_LOT, _PAR, _EXPIRY, _CURRENCY = "Board Lot", "Par Value", "Expiry Date", "Trading Currency"
_LAYOUT = Layout(
    "HKEX's list of securities",
    (_CODE, _NAME, _CATEGORY, _LOT, "ISIN"),
    (_SUB, _PAR, _EXPIRY, _CURRENCY),
)
# By words of the category. The first that fits counts, and anything else is OTHER.
_KINDS = (
    ("warrant", SecurityKind.OTHER),
    ("depositary receipt", SecurityKind.RECEIPT),
    ("debt", SecurityKind.BOND),
    ("exchange traded", SecurityKind.UNIT),
    ("trust", SecurityKind.UNIT),
    ("equity", SecurityKind.SHARE),
)
_THOUSANDS = re.compile(r"(?<=\d)[, ](?=\d{3}(\D|$))")


def read(table: Table, context: ReadContext) -> SourceFile:
    whole = WholeList.of_venue(_SOURCE)
    file = SourceFile(_SOURCE, "ISIN", whole)
    file.dated = date_in_caption(table, r"Updated as at (.+)", context.as_of, day_first=True)
    columns: list[tuple[str, str, Parser]] = [
        (_LOT, f"{VENUE}.lot", lambda cell: Decimal(parse_count(_THOUSANDS.sub("", cell))) or None),
        (_CURRENCY, f"{VENUE}.quote_currency", str),
        (_EXPIRY, "maturity_date", table.dates(_EXPIRY, day_first=True).parse),
        (_SUB, f"{VENUE}.segment", str),
        (_CATEGORY, "full_type", str),
        (_PAR, "face_value", lambda cell: parse_decimal(_par(cell)[2])),
        (_PAR, "face_value_currency", lambda cell: _par(cell)[1]),
    ]
    details = Columns(table, columns, dropped=file.dropped)
    isin, name = checking("isin"), checking("name")

    def entry_of(row: Row) -> Entry:
        category = fold(f"{row.required(_CATEGORY, str)} {row.cells.get(_SUB, '')}")
        security: Values = {
            "kind": next((kind for word, kind in _KINDS if word in category), SecurityKind.OTHER),
            "name": row.required(_NAME, name),
            f"{VENUE}.symbol": row.required(_CODE, lambda cell: f"{parse_count(cell):05}"),
            **whole.lists[0].inclusion(None),
        }
        # A share's ISIN is left out for a while after some changes, and is not taken back by that.
        if code := row.value("ISIN", isin):
            security["isin"] = code
        return Entry(row.line, security | details.values(row), {})

    rows = list(table.rows())
    add_entries(file, table, entry_of, ("ISIN", _CODE), _NAME, context.on_progress, rows)
    return combine_counters(file, VENUE, "HKD")


def _par(cell: str) -> re.Match[str]:
    if not (found := re.fullmatch(r"(\D+?) ?([\d.]+)", _THOUSANDS.sub("", cell))):
        raise InvalidInput(f"{shown(cell)} is not a par value such as HKD 0.01.")
    return found


FORMATS = (
    TableFormat(
        source=_SOURCE,
        layout=_LAYOUT,
        read=read,
        publisher="Hong Kong Exchanges and Clearing",
        gives="HKEX's whole list, warrants included",
        published_at="`https://www.hkex.com.hk/eng/services/trading/securities/securitieslists/"
        "ListOfSecurities.xlsx`",
    ),
)
