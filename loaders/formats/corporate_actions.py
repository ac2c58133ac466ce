"""Dividends and splits: in ISS's replies, and in a table of the hub's own layout."""

from collections.abc import Callable
from functools import partial

from hub.actions.commands.loads import LoadActions, Told
from hub.actions.rules.terms import checked_terms
from hub.actions.vocabulary import REPORTED_KINDS
from hub.actions.vocabulary import CorporateActionKind as Kind
from hub.basics.errors import InvalidInput
from hub.basics.identifiers import parse_isin, parse_venue
from hub.basics.money import without_float_noise
from hub.basics.text import fold, parse_text
from hub.reference.loading.files import Rejection
from hub.reference.model.sources import Source
from loaders.declaring import Loadable, ReadContext, ReplyFormat, TableFormat
from loaders.formats.moex import VENUE
from loaders.parsing.iss_blocks import Blocks, table_of_block
from loaders.parsing.rows import one_of
from loaders.parsing.tabular.cells import parse_flag
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table

_OF_ISS = Source.declare("ISS_ACTIONS", rank=250)
_OF_TABLES = Source.declare("ACTIONS_TABLE", rank=890)
_NUMBERS = ("amount", "ratio", "oldSecurities", "newSecurities")
_OTHER_HEADINGS = {"canceled": "cancelled", "ticker": "symbol", "exchange": "venue"}
TABLE = Layout(
    "a table of corporate actions",
    ("action", "date"),
    ("isin", "symbol", "venue", "currency", "cancelled", *_NUMBERS),
    guess=lambda heading: _OTHER_HEADINGS.get(fold(heading)),
)
_KINDS = {"dividend": Kind.DIVIDEND, "дивиденд": Kind.DIVIDEND, "дивиденды": Kind.DIVIDEND}
_KINDS |= dict.fromkeys(("split", "дробление", "консолидация"), Kind.SPLIT)
_KINDS |= {each.lower(): each for each in (Kind.SYMBOL_CHANGE, Kind.ISIN_CHANGE)}
# By its block: the kind of its rows, and the hub's own name for each of its columns.
_REPLIES = {
    "dividends": (
        Kind.DIVIDEND,
        {
            "secid": "symbol",
            "registryclosedate": "date",
            "value": "amount",
            "currencyid": "currency",
        },
    ),
    "splits": (
        Kind.SPLIT,
        {
            "secid": "symbol",
            "tradedate": "date",
            "before": "oldSecurities",
            "after": "newSecurities",
        },
    ),
}
_LAYOUTS = {
    name: Layout(f"ISS's {name}", list(columns), ["isin"])
    for name, (_, columns) in _REPLIES.items()
}


class _Rows:
    def __init__(self) -> None:
        self.told: list[Told] = []
        self.rejected: list[Rejection] = []
        self.notes: list[str] = []

    def loadable(self, source: Source, is_whole: bool) -> Loadable:
        return partial(LoadActions, source, is_whole, self.told, self.rejected, self.notes)

    def add_reply(self, name: str, table: Table) -> None:
        kind, columns = _REPLIES[name]
        for theirs, ours in columns.items():
            if theirs not in table.columns:
                raise InvalidInput(f"ISS's {name} lack the column {theirs}.")
            table.rename(theirs, ours)
        self.add(table, lambda row: kind, VENUE)

    def add(self, table: Table, kind_of: Callable[[Row], Kind], venue: str | None) -> None:
        self.notes += table.notes
        self.rejected += [Rejection(each.line, None, each.reason) for each in table.misfits]
        numbers, dates = table.numbers(*_NUMBERS, by_hand=venue is None), table.dates("date")
        skipped = 0
        for row in table.rows():
            try:
                if (kind := kind_of(row)) not in REPORTED_KINDS:
                    skipped += 1
                    continue
                amount, ratio, old, new = (
                    row.value(e, lambda cell: without_float_noise(numbers.parse(cell)))
                    for e in _NUMBERS
                )
                day, currency = row.required("date", dates.parse), row.value("currency", str)
                isin, symbol = (
                    row.value("isin", parse_isin),
                    row.text("symbol", partial(parse_text, max_length=64)),
                )
                if not (isin or symbol):
                    blank = "isin" if "isin" in table.columns else "symbol"
                    raise InvalidInput("It has neither an ISIN nor a symbol.", blank)
                terms = checked_terms(kind, day, amount, currency, ratio, old, new)
                own_venue, is_cancelled = (
                    row.value("venue", parse_venue),
                    row.value("cancelled", parse_flag),
                )
                self.told.append(
                    Told(
                        row.line,
                        isin,
                        symbol,
                        own_venue or venue,
                        terms,
                        bool(is_cancelled),
                        table.headings["isin" if isin else "symbol"],
                    )
                )
            except InvalidInput as fault:
                if fault.field == table.last_column:
                    table.refuse_if_cut_at(row.line)
                column = table.headings.get(fault.field or "", fault.field)
                self.rejected.append(Rejection(row.line, column, fault.message))
        if skipped:
            self.notes.append(
                f"Rows skipped as changes of symbol or ISIN, which follow from records: {skipped}."
            )


def read_table(table: Table, context: ReadContext) -> Loadable:
    rows = _Rows()
    if table.ignored and table.layout is TABLE:
        # One of them may be what marks an event as cancelled.
        rows.notes.append(f"These columns were ignored: {', '.join(table.ignored)}.")
    rows.add(table, lambda row: row.required("action", partial(one_of, _KINDS)), None)
    return rows.loadable(_OF_TABLES, is_whole=False)


def _read_reply(blocks: Blocks, context: ReadContext) -> Loadable:
    rows = _Rows()
    for name in filter(blocks.get, _REPLIES):
        rows.add_reply(name, table_of_block(blocks[name], _LAYOUTS[name]))
    return rows.loadable(_OF_ISS, is_whole=True)


def _read_saved_block(name: str, table: Table, context: ReadContext) -> Loadable:
    """Whoever saved it as a table may have left rows out."""
    rows = _Rows()
    rows.add_reply(name, table)
    return rows.loadable(_OF_ISS, is_whole=False)


FORMATS = (
    ReplyFormat(
        source=_OF_ISS,
        blocks=tuple(_REPLIES),
        read=_read_reply,
        publisher="Moscow Exchange",
        gives="A share's dividends, or splits",
        published_at="`https://iss.moex.com/iss/securities/SBER/dividends.json`, `https://iss.moex.com/iss/statistics/engines/stock/splits.json`",
        describes_securities=False,
    ),
    *(
        TableFormat(
            source=_OF_ISS,
            layout=layout,
            read=partial(_read_saved_block, name),
            publisher="Moscow Exchange",
            gives=f"ISS's {name}, saved as a table",
            published_at="A copy of the reply",
            describes_securities=False,
        )
        for name, layout in _LAYOUTS.items()
    ),
    TableFormat(
        source=_OF_TABLES,
        layout=TABLE,
        read=read_table,
        publisher="You",
        gives="Dividends and splits",
        published_at="Your own sheet, or another hub's export",
        describes_securities=False,
    ),
)
