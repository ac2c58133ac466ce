"""Moscow Exchange's list of the securities admitted to trading."""

import re
from contextlib import suppress
from datetime import date
from functools import cache, partial

from hub.basics.errors import InvalidInput, shown
from hub.basics.identifiers import RUSSIA
from hub.basics.text import fold
from hub.reference.fields import Values
from hub.reference.lists import SecurityList
from hub.reference.loading.files import Entry, OnProgress, SourceFile, WholeList
from hub.reference.sources import Source
from hub.reference.vocabulary import ListingLevel, ListKind, ReceiptType, SecurityKind, Subject
from loaders.names import currency_code, find_country
from loaders.rows import Columns, add_entries, checking, one_of, unless_placeholder
from loaders.tabular.cells import parse_flag, parse_inn_cell
from loaders.tabular.layouts import Layout
from loaders.tabular.table import Row, Table

VENUE = "MOEX"
_KEY, _ISSUER, _SYMBOL, _NUMBER = (
    "INSTRUMENT_ID",
    "EMITENT_FULL_NAME",
    "TRADE_CODE",
    "REGISTRY_NUMBER",
)
_DATES = ("DATESTAMP", "REGISTRY_DATE", "DECISION_DATE", "INCLUDE_DATE")

LIST = Layout(
    "Moscow Exchange's list",
    (_KEY, "LIST_SECTION", "SUPERTYPE", _SYMBOL, "ISIN", _ISSUER),
    (
        *(*_DATES, "INSTRUMENT_TYPE", "INSTRUMENT_CATEGORY", _NUMBER, "INN", "NOMINAL", "CURRENCY"),
        *(
            "ISSUE_AMOUNT",
            "OKSM_EDR",
            "ONLY_EMITENT_FULL_NAME",
            "REG_COUNTRY",
            "QUALIFIED_INVESTOR",
        ),
        *("CFI_FOREIGN", "ISIN_UNDERLYING_ASSET", "CFI_UNDERLYING_ASSET"),
    ),
)
_LISTS = SecurityList(ListKind.EXCHANGE, VENUE)
_LEVELS = {
    "первый уровень": ListingLevel.FIRST,
    "второй уровень": ListingLevel.SECOND,
    "третий уровень": ListingLevel.UNQUOTED,
}
# By a word of SUPERTYPE. The first that occurs counts.
_KINDS = {
    "расписк": SecurityKind.RECEIPT,
    "рдр": SecurityKind.RECEIPT,
    "облигаци": SecurityKind.BOND,
    "акци": SecurityKind.SHARE,
    "паи": SecurityKind.UNIT,
    "сертификат": SecurityKind.OTHER,
}
_SUB_TYPES = {
    "акция обыкновенная": "обыкновенная",
    "акция привилегированная": "привилегированная",
    "облигация биржевая": "биржевая",
}


def read(table: Table, on_progress: OnProgress) -> SourceFile:
    reader = _RowReader(table)
    file = SourceFile(Source.MOEX_LISTING, "ISIN", WholeList.of(_LISTS), reader.date_of(table))
    return add_entries(file, table, reader.entry, ("ISIN", _SYMBOL, _NUMBER), _ISSUER, on_progress)


class _RowReader:
    def __init__(self, table: Table) -> None:
        number = table.numbers("NOMINAL", "ISSUE_AMOUNT").parse
        self._date = cache(table.dates(*_DATES).parse)
        self._security = Columns(
            table,
            (
                ("ISIN", "isin", str),
                (_NUMBER, "registration_number", unless_placeholder),
                ("REGISTRY_DATE", "registered_on", self._date),
                ("NOMINAL", "face_value", number),
                ("CURRENCY", "face_value_currency", currency_code),
                ("ISSUE_AMOUNT", "issue_volume", number),
                ("INSTRUMENT_TYPE", "full_type", str),
                ("INSTRUMENT_TYPE", "sub_type", lambda cell: _SUB_TYPES.get(fold(cell))),
                ("CFI_FOREIGN", "cfi2", str),
                ("LIST_SECTION", f"{VENUE}.level", partial(one_of, _LEVELS)),
            ),
        )
        self._underlying = Columns(
            table,
            (
                ("ONLY_EMITENT_FULL_NAME", "underlying.issuer_full_name", str),
                ("REG_COUNTRY", "underlying.country", find_country),
                ("ISIN_UNDERLYING_ASSET", "underlying.isin", str),
                ("CFI_UNDERLYING_ASSET", "underlying.cfi2", str),
            ),
        )
        self._issuer = Columns(
            table,
            (("INN", "inn", parse_inn_cell), ("OKSM_EDR", "country", find_country)),
            Subject.ISSUER,
        )
        self._symbol = checking(f"{VENUE}.symbol")
        self._issuer_name = checking("full_name", subject=Subject.ISSUER)

    def date_of(self, table: Table) -> date | None:
        first_lines: dict[date, int] = {}
        for row in table.rows:
            # A row whose stamp is no date is rejected in its turn.
            with suppress(InvalidInput):
                if stamp := row.value("DATESTAMP", self._date):
                    first_lines.setdefault(stamp, row.line)
        if len(first_lines) > 1:
            one, other, *_ = first_lines.values()
            raise InvalidInput(
                f"Lines {one} and {other} differ in DATESTAMP: the file joins several days' lists."
            )
        return next(iter(first_lines), None)

    def entry(self, row: Row) -> Entry:
        row.value("DATESTAMP", self._date)
        security = self._security.values(row) | row.required("SUPERTYPE", _supertype)
        security[f"{VENUE}.symbol"] = row.text(_SYMBOL, self._symbol)
        included_on = row.value("INCLUDE_DATE", self._date) or row.value(
            "DECISION_DATE", self._date
        )
        security |= _LISTS.inclusion(included_on)
        if "QUALIFIED_INVESTOR" in row.cells:
            security["qualified"] = bool(row.value("QUALIFIED_INVESTOR", _is_marked))
        if security["kind"] is SecurityKind.RECEIPT:
            security |= self._underlying.values(row)
        if security["kind"] is SecurityKind.UNIT:
            security["fund_name"] = row.value("INSTRUMENT_CATEGORY", _fund_name)
        issuer = {"full_name": row.required(_ISSUER, self._issuer_name)} | self._issuer.values(row)
        if issuer.get("inn") or security.get("registration_number"):
            issuer["country"] = RUSSIA
        return Entry(row.line, security, issuer, row.required(_KEY, _key))


@cache
def _supertype(cell: str) -> Values:
    kind = next((kind for word, kind in _KINDS.items() if word in fold(cell)), None)
    if kind is None:
        raise InvalidInput(f"{shown(cell)} is not a kind of security that the hub knows.")
    return {
        "kind": kind,
        "fund_share": (kind is SecurityKind.SHARE and "фонд" in fold(cell)) or None,
        "receipt_type": ReceiptType.RDR if fold(cell) == "рдр" else None,
    }


def _key(cell: str) -> str:
    # A re-saved file may have 7065.0 or 7 065.
    found = re.fullmatch(r"([0-9]{1,18})(?:[.,]0{1,2})?", re.sub(r" |[,.](?=[0-9]{3})", "", cell))
    if not found:
        raise InvalidInput(f"{shown(cell)} is not a whole number.")
    return str(int(found[1]))


def _is_marked(cell: str) -> bool:
    """A `+` may be followed by a remark."""
    return cell.startswith("+") or parse_flag(cell)


def _fund_name(cell: str) -> str | None:
    quoted = re.search(r'["«](.{1,200})["»]', cell)
    return checking("fund_name")(quoted[1]) if quoted and quoted[1].strip() else None
