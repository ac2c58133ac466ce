"""The National Stock Exchange of India's list of equities, EQUITY_L.csv. It holds no date."""

import re

from hub.reference.loading.files import Entry, SourceFile
from hub.reference.loading.whole_lists import WholeList
from hub.reference.model.sources import Source
from hub.reference.vocabulary import ListKind, SecurityKind, Subject
from loaders.declaring import ReadContext, TableFormat
from loaders.parsing.published_dates import with_short_years
from loaders.parsing.rows import Columns, Parser, add_entries, checking
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table

VENUE = "XNSE"
_SOURCE = Source.declare("NSE", rank=916, venue=VENUE, whole_of=[ListKind.EXCHANGE])
_SYMBOL, _COMPANY, _ISIN = "SYMBOL", "NAME OF COMPANY", "ISIN NUMBER"
_LISTED_ON, _LOT, _FACE = "DATE OF LISTING", "MARKET LOT", "FACE VALUE"
_LAYOUT = Layout(
    "NSE's list of equities", (_SYMBOL, _COMPANY, _ISIN, "SERIES", _LOT), (_LISTED_ON, _FACE)
)
# In an Indian ISIN, these characters are the company's own, and outlast its name.
_COMPANY_CODE = slice(3, 7)
_RIGHTS = re.compile(r"-RE\d?$")


def read(table: Table, context: ReadContext) -> SourceFile:
    whole = WholeList.of_venue(_SOURCE)
    file, number = SourceFile(_SOURCE, _ISIN, whole), table.numbers(_FACE, _LOT).parse
    columns: list[tuple[str, str, Parser]] = [
        ("SERIES", f"{VENUE}.segment", str),
        (_LOT, f"{VENUE}.lot", number),
        (_FACE, "face_value", number),
        (_LISTED_ON, f"{VENUE}.included_on", with_short_years(table.dates(_LISTED_ON).parse)),
    ]
    details = Columns(table, columns, dropped=file.dropped)
    symbol, isin = checking(f"{VENUE}.symbol"), checking("isin")
    company = checking("full_name", subject=Subject.ISSUER)

    def entry_of(row: Row) -> Entry:
        security = {
            "kind": SecurityKind.SHARE,
            "isin": row.required(_ISIN, isin),
            f"{VENUE}.symbol": row.required(_SYMBOL, symbol),
            f"{VENUE}.quote_currency": "INR",
            "face_value_currency": "INR",
            **whole.lists[0].inclusion(None),
            **details.values(row),
        }
        security["name"] = row.required(_COMPANY, company)
        if _RIGHTS.search(security[f"{VENUE}.symbol"]):
            # Its name is the company's, cut short to make room for the suffix.
            return Entry(row.line, security | {"kind": SecurityKind.OTHER}, {})
        issuer, code = {"full_name": security["name"]}, security["isin"]
        key = code[_COMPANY_CODE] if code.startswith("IN") else None
        return Entry(row.line, security, issuer, issuer_key=key)

    return add_entries(file, table, entry_of, (_ISIN, _SYMBOL), _COMPANY, context.on_progress)


FORMATS = (
    TableFormat(
        source=_SOURCE,
        layout=_LAYOUT,
        read=read,
        publisher="National Stock Exchange of India",
        gives="NSE's whole list of equities",
        published_at="`https://nsearchives.nseindia.com/content/equities/EQUITY_L.csv`",
    ),
)
