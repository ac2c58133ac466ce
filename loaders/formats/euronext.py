"""Euronext's export of equities: a row for each order book, with its markets by name."""

import re

from hub.basics.errors import InvalidInput, shown
from hub.basics.text import fold
from hub.reference.loading.files import Entry, SourceFile
from hub.reference.loading.whole_lists import WholeList
from hub.reference.model.fields import Values
from hub.reference.model.lists import SecurityList
from hub.reference.model.sources import Source
from hub.reference.vocabulary import ListKind, SecurityKind
from loaders.declaring import ReadContext, TableFormat
from loaders.parsing.published_dates import date_in_caption
from loaders.parsing.rows import add_entries, checking
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table

# Without the word Euronext. Each has the MIC under which the regulators know it.
_MARKETS = {
    "paris": "XPAR",
    "growth paris": "ALXP",
    "access paris": "XMLI",
    "amsterdam": "XAMS",
    "brussels": "XBRU",
    "growth brussels": "ALXB",
    "access brussels": "MLXB",
    "expert market": "VPXB",
    "traded not listed brussels": "TNLB",
    "lisbon": "XLIS",
    "growth lisbon": "ALXL",
    "access lisbon": "ENXL",
    "dublin": "XMSM",
    "growth dublin": "XESM",
    "access dublin": "XACD",
    "london": "XLDN",
    "oslo bors": "XOSL",
    "oslo": "XOSL",
    "growth oslo": "MERK",
    "expand oslo": "XOAS",
    "milan": "MTAA",
    "growth milan": "EXGM",
    "miv milan": "MIVX",
    "global equity market": "BGEM",
    "trading after hours": "MTAH",
    "eurotlx": "ETLX",
}
_SOURCE = Source.declare(
    "EURONEXT",
    rank=922,
    venue="XPAR",
    other_venues=list(_MARKETS.values()),
    whole_of=[ListKind.EXCHANGE],
)
_CURRENCIES = ("Currency", "Trading Currency")
_LAYOUT = Layout(
    "Euronext's export of equities",
    ("Name", "ISIN", "Symbol", "Market", "Time Zone"),
    _CURRENCIES,
    has_subheadings=True,
    code_page="cp1252",
)
# Only their names tell warrants and rights from shares: French, Dutch and Norwegian ones so.
_NO_SHARE = re.compile(r" (BSA\w*|WARR?(ANTS?)?|RIGHTS?|BS|DS|TR)( |$)|^WARR ")
_OTHER_EXPORT = r"\b(ETFs?|Trackers?|Funds?|Bonds?|Fixed Income|Indices|Warrants?|Certificates)\b"


def read(table: Table, context: ReadContext) -> SourceFile:
    if found := table.find_caption(_OTHER_EXPORT):
        raise InvalidInput(
            f"The export is of {shown(found.string)}. Only that of equities is read."
        )
    file, own_markets = SourceFile(_SOURCE, "ISIN"), set[str]()
    file.dated = date_in_caption(table, r"^(\d.*)", context.as_of)
    isin, name, symbol, currency = map(
        checking, ("isin", "name", "XPAR.symbol", "XPAR.quote_currency")
    )

    def entry_of(row: Row) -> Entry:
        code, title = row.required("ISIN", isin), row.required("Name", name)
        is_warrant = _NO_SHARE.search(title) or (title.startswith("W ") and code.startswith("IT"))
        kind = SecurityKind.OTHER if is_warrant else SecurityKind.SHARE
        security: Values = {"kind": kind, "isin": code, "name": title}
        ticker = None if row.cells["Symbol"] == "-" else row.text("Symbol", symbol)
        traded_in = next(filter(None, (row.value(each, currency) for each in _CURRENCIES)), None)
        for venue in (venues := row.required("Market", _venues)):
            security |= {f"{venue}.symbol": ticker, f"{venue}.quote_currency": traded_in}
            security |= SecurityList(ListKind.EXCHANGE, venue).inclusion(None)
        # An export of Paris also has what Paris shares with Brussels, and not all of Brussels.
        own_markets.update(venues if len(venues) == 1 else ())
        return Entry(row.line, security, {})

    rows = list(table.rows())
    add_entries(file, table, entry_of, ("ISIN", "Symbol"), "Name", context.on_progress, rows)
    file.whole = WholeList.of_venue(_SOURCE, own_markets) if own_markets else None
    return file


def _venues(cell: str) -> list[str]:
    """`Euronext Growth Brussels, Paris` is Growth in both."""
    first, *others = (each.strip().removeprefix("euronext ") for each in fold(cell).split(","))
    tier = first.rpartition(" ")[0]
    names = [first, *(each if " " in each else f"{tier} {each}".strip() for each in others)]
    if not _MARKETS.keys() >= set(names):
        raise InvalidInput(f"{shown(cell)} is no market of Euronext that the hub knows.")
    return [_MARKETS[each] for each in names]


FORMATS = (
    TableFormat(
        source=_SOURCE,
        layout=_LAYOUT,
        read=read,
        publisher="Euronext",
        gives="The equities of all its markets, or of some",
        published_at="live.euronext.com, the download under Equities",
    ),
)
