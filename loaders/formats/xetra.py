"""Xetra's list of all tradable instruments. It has abbreviated names, and names no issuer."""

import re

from hub.basics.errors import InvalidInput, shown
from hub.reference.loading.files import Entry, SourceFile
from hub.reference.loading.whole_lists import WholeList
from hub.reference.model.fields import Values
from hub.reference.model.sources import Source
from hub.reference.vocabulary import ListKind, ListStatus, SecurityKind
from loaders.declaring import ReadContext, TableFormat
from loaders.parsing.counters import combine_counters
from loaders.parsing.published_dates import date_in_caption
from loaders.parsing.rows import Columns, Parser, add_entries, checking
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table

VENUE = "XETR"
_SOURCE = Source.declare(
    "XETRA", rank=920, venue=VENUE, whole_of=[ListKind.EXCHANGE, ListKind.TRADING]
)
_NAME, _SYMBOL, _TYPE, _MIC = "Instrument", "Mnemonic", "Instrument Type", "MIC Code"
_STATUS, _SETTLED_IN, _MATURITY = "Instrument Status", "Settlement Currency", "Maturity Date"
_LOT, _SINCE = "Minimum Tradable Unit", "First Trading Date"
_LAYOUT = Layout(
    "Xetra's list of tradable instruments",
    (_NAME, "ISIN", _SYMBOL, _MIC, _TYPE),
    ("WKN", _STATUS, "Currency", _SETTLED_IN, _MATURITY, _LOT, _SINCE),
    code_page="cp1252",
)
# ETCs, ETNs, warrants and rights are OTHER.
_KINDS = {
    "CS": SecurityKind.SHARE,
    "ETF": SecurityKind.UNIT,
    "FUN": SecurityKind.UNIT,
    "BOND": SecurityKind.BOND,
}
_RECEIPT = re.compile(r"\b(ADR|GDR|ADS)S?\b")
_PADDED_WKN = 9


def read(table: Table, context: ReadContext) -> SourceFile:
    if others := set(table.cells[_MIC]) - {VENUE, ""}:
        raise InvalidInput(f"The list is of {shown(min(others))}. Only that of {VENUE} is read.")
    whole, dates = WholeList.of_venue(_SOURCE), table.dates(_MATURITY, _SINCE)
    file = SourceFile(_SOURCE, "ISIN", whole)
    file.dated = date_in_caption(table, r"Date Last Update:? (.+)", context.as_of)
    columns: list[tuple[str, str, Parser]] = [
        ("WKN", "wkn", lambda cell: cell.zfill(_PADDED_WKN)),
        (
            "Currency" if "Currency" in table.columns else _SETTLED_IN,
            f"{VENUE}.quote_currency",
            str,
        ),
        (_LOT, f"{VENUE}.lot", table.numbers(_LOT).parse),
        (_MATURITY, "maturity_date", lambda cell: None if "9999" in cell else dates.parse(cell)),
        (_SINCE, f"{VENUE}.included_on", dates.parse),
    ]
    details = Columns(table, columns, dropped=file.dropped)
    isin, name = map(checking, ("isin", "name"))

    def entry_of(row: Row) -> Entry:
        security: Values = {
            "kind": _KINDS.get(row.cells[_TYPE].upper(), SecurityKind.OTHER),
            "isin": row.required("ISIN", isin),
            "name": row.text(_NAME, name),
            f"{VENUE}.symbol": row.text(_SYMBOL, _mnemonic),
            **whole.lists[0].inclusion(None),
            **whole.lists[1].inclusion(None),
        }
        if security["kind"] is SecurityKind.SHARE and _RECEIPT.search(row.cells[_NAME], 1):
            security["kind"] = SecurityKind.RECEIPT
        if row.cells.get(_STATUS, "").lower() in ("inactive", "expired"):
            security[f"{VENUE}.trading.status"] = ListStatus.NOT_LISTED
        return Entry(row.line, security | details.values(row), {})

    rows = list(table.rows())
    add_entries(file, table, entry_of, ("ISIN", _SYMBOL), _NAME, context.on_progress, rows)
    return combine_counters(file, VENUE, "EUR")


def _mnemonic(cell: str) -> str:
    """A spreadsheet takes one such as 1MRZ for a date."""
    if not re.fullmatch(r"\w{1,12}", cell):
        raise InvalidInput(f"{shown(cell)} is not a mnemonic. Load the file as it was published.")
    return cell


FORMATS = (
    TableFormat(
        source=_SOURCE,
        layout=_LAYOUT,
        read=read,
        publisher="Deutsche Börse",
        gives="All that Xetra trades, with WKNs",
        published_at="xetra.com, All Tradable Instruments. Its address changes.",
    ),
)
