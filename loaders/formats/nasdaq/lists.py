"""nasdaqlisted.txt and otherlisted.txt. They have no ISINs, and their last line is their date."""

import re
from collections.abc import Callable
from datetime import date
from functools import partial

from hub.basics.errors import InvalidInput, shown
from hub.reference.loading.files import Entry, SourceFile
from hub.reference.loading.whole_lists import WholeList
from hub.reference.model.fields import Values
from hub.reference.model.lists import SecurityList
from hub.reference.model.sources import Source
from hub.reference.vocabulary import ListKind
from loaders.declaring import ReadContext, TableFormat
from loaders.formats.nasdaq.names import described
from loaders.parsing.american_venues import NASDAQ, OTHER_EXCHANGES
from loaders.parsing.rows import add_entries, checking, one_of
from loaders.parsing.tabular.cells import parse_flag
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table

_TIERS = {"Q": "Global Select Market", "G": "Global Market", "S": "Capital Market"}
_OWN = Source.declare("NASDAQ_LISTED", rank=910, venue=NASDAQ, whole_of=[ListKind.EXCHANGE])
_OTHERS = Source.declare(
    "NASDAQ_OTHER",
    rank=912,
    venue="XNYS",
    other_venues=list(OTHER_EXCHANGES.values()),
    whole_of=[ListKind.EXCHANGE],
)
_NAME, _TEST, _LOT, _TIER = "Security Name", "Test Issue", "Round Lot Size", "Market Category"
_SPELLINGS = {"CQS Symbol": "cqs_symbol", "NASDAQ Symbol": "nasdaq_symbol"}
_FOOTER, _ADDRESS = "File Creation Time", "https://www.nasdaqtrader.com/dynamic/SymDir"
_layout = partial(Layout, footer=_FOOTER, code_page="cp1252")
_OWN_LAYOUT = _layout(
    "Nasdaq's list", ("Symbol", _NAME, _TIER, _TEST), (_LOT, "ETF", "Nasdaq Traded")
)
_OTHERS_LAYOUT = _layout(
    "Nasdaq's list of other exchanges",
    ("ACT Symbol", _NAME, "Exchange", _TEST),
    (_LOT, "ETF", *_SPELLINGS),
)


def read(source: Source, symbol_column: str, table: Table, context: ReadContext) -> SourceFile:
    if "Nasdaq Traded" in table.columns:
        raise InvalidInput("This is nasdaqtraded.txt. Load nasdaqlisted.txt and otherlisted.txt.")
    file = SourceFile(source, symbol_column, dated=_date(table))
    if file.dated:
        file.whole = WholeList.of_venue(source)
    else:
        file.notes.append(f"It lacks its last line, {_FOOTER}, so nothing is excluded.")
    rows = [each for each in table.rows() if each.cells[_TEST].upper() not in ("Y", "YES", "TRUE")]
    if tests := len(table.lines) - len(rows):
        file.notes.append(f"Test issues skipped: {tests}.")
    entry_of = partial(_entry, symbol_column, checking("XNAS.lot", table.numbers(_LOT).parse))
    return add_entries(file, table, entry_of, (symbol_column,), _NAME, context.on_progress, rows)


def _date(table: Table) -> date | None:
    if not (found := table.find_caption(rf"{_FOOTER}: ?(\d\d)(\d\d)(\d{{4}})")):
        return None
    try:
        return date(int(found[3]), int(found[1]), int(found[2]))
    except ValueError:
        raise InvalidInput(f"The last line, {shown(found.string)}, holds no date.") from None


def _unspoilt(symbol: str) -> str:
    """A spreadsheet makes `true` of the symbol TRUE, and dates of some others."""
    if not re.fullmatch(
        r"[A-Z][\w.$=+^#*/%@!~-]*", symbol := "TRUE" if symbol == "true" else symbol
    ):
        raise InvalidInput(f"{shown(symbol)} is not a symbol. Load the file as it was published.")
    return symbol


_symbol, _name = checking("XNAS.symbol", _unspoilt), checking("name", lambda cell: cell[:256])


def _entry(symbol_column: str, lot: Callable[[str], object], row: Row) -> Entry:
    is_own = _TIER in row.cells
    venue = NASDAQ if is_own else row.required("Exchange", partial(one_of, OTHER_EXCHANGES))
    symbol, name = row.required(symbol_column, _symbol), row.required(_NAME, _name)
    # Before the list had a column for them, only funds' names had no description.
    is_fund = row.value("ETF", parse_flag) if "ETF" in row.cells else is_own and " - " not in name
    security, issuer = described(name, symbol, bool(is_fund), is_own)
    listing: Values = {"symbol": symbol, "lot": row.value(_LOT, lot), "quote_currency": "USD"}
    listing["segment"] = _TIERS.get(row.cells.get(_TIER, ""))
    for column, key in _SPELLINGS.items():
        spelling = row.text(column, _symbol)
        listing[key] = None if spelling == symbol else spelling
    security |= {"name": name} | {f"{venue}.{key}": value for key, value in listing.items()}
    return Entry(
        row.line, security | SecurityList(ListKind.EXCHANGE, venue).inclusion(None), issuer
    )


FORMATS = (
    TableFormat(
        source=_OWN,
        layout=_OWN_LAYOUT,
        read=partial(read, _OWN, "Symbol"),
        publisher="Nasdaq",
        gives="Nasdaq's whole list",
        published_at=f"`{_ADDRESS}/nasdaqlisted.txt`",
    ),
    TableFormat(
        source=_OTHERS,
        layout=_OTHERS_LAYOUT,
        read=partial(read, _OTHERS, "ACT Symbol"),
        publisher="Nasdaq",
        gives="The whole lists of the NYSE's exchanges, Cboe and IEX",
        published_at=f"`{_ADDRESS}/otherlisted.txt`",
    ),
)
