"""SPB Exchange's two exports, both named ListingSecurityList.csv: the List, and what is traded."""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from hub.basics.errors import InvalidInput
from hub.basics.identifiers import RUSSIA
from hub.basics.text import fold
from hub.reference.loading.files import Entry, Rejection, SourceFile
from hub.reference.loading.whole_lists import WholeList
from hub.reference.model.fields import Values
from hub.reference.model.lists import SecurityList
from hub.reference.model.sources import Source
from hub.reference.vocabulary import (
    LEVEL_NAMES,
    ListingLevel,
    ListKind,
    SecurityKind,
    Subject,
)
from loaders.declaring import ReadContext, TableFormat
from loaders.parsing.names import currency_code
from loaders.parsing.rows import (
    Columns,
    add_entries,
    checking,
    one_of,
    unless_placeholder,
    with_initial_face_value,
)
from loaders.parsing.tabular.cells import parse_flag, parse_inn_cell
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table

VENUE = "SPB"
_LISTING = Source.declare("SPB_LISTING", rank=100, venue=VENUE, whole_of=[ListKind.EXCHANGE])
_TRADING = Source.declare("SPB_TRADING", rank=110, venue=VENUE, whole_of=[ListKind.TRADING])
_SYMBOL, _ISIN, _ISSUER, _KIND = "s_RTS_code", "s_ISIN_code", "e_full_name", "s_sec_type_name_dop"
_FORM, _RECEIPT_TITLE, _INN = "s_sec_form_name_full", "s_zagolovok_adr", "e_INN_code"
_NUMBER, _SEGMENT, _QUOTING = "si_gos_reg_num", "s_segment", "s_currency_kotir"
_FACE, _FACE_CURRENCY = "s_face_value", "s_face_value_currency"
_LISTED_ON, _TRADED_ON = "s_quot_list_in_date", "s_trade_in_date"
_DEFAULTS = {"s_date_defolt": "default", "s_date_technic_defolt": "technical_default"}
_FUND, _CALENDAR = "f_invc_full_name", "Торговый календарь"
_COMMON = (_SYMBOL, _ISIN, _ISSUER, _KIND)
_EITHER = (
    _FORM,
    _RECEIPT_TITLE,
    _INN,
    "s_CFI_code",
    "s_CFI_code_2",
    "КВАЛ",
    *_DEFAULTS,
    _FUND,
    _CALENDAR,
)

LISTING = Layout(
    "SPB Exchange's listing export",
    (*_COMMON, "s_level_name"),
    (*_EITHER, _NUMBER, "si_gos_reg_date", _FACE, _FACE_CURRENCY, _LISTED_ON, _SEGMENT),
)
TRADING = Layout(
    "SPB Exchange's trading export",
    (*_COMMON, "s_trade_lot"),
    (*_EITHER, "s_step_price", _QUOTING, _TRADED_ON),
)

_KINDS = {
    "акции": SecurityKind.SHARE,
    "облигации": SecurityKind.BOND,
    "инвестиционные паи": SecurityKind.UNIT,
    "депозитарные расписки": SecurityKind.RECEIPT,
    "ипотечные сертификаты участия": SecurityKind.OTHER,
    "клиринговые сертификаты участия": SecurityKind.OTHER,
}
_LEVELS: dict[str, ListingLevel] = {fold(name): level for level, name in LEVEL_NAMES.items()}
_SUB_TYPES = {
    SecurityKind.SHARE: {"обыкновенн": "обыкновенная", "привилегированн": "привилегированная"},
    SecurityKind.BOND: {"биржев": "биржевая"},
}
_UNDERLYING_ISSUER = re.compile(r"права в отношении .*?акций (?:(?:класса|серии|типа) \S+ )?(.+)")


def read(source: Source, dated_by: str, table: Table, context: ReadContext) -> SourceFile:
    whole, on_progress = WholeList.of_venue(source), context.on_progress
    file = SourceFile(source, _ISIN, whole)
    entry_of = _RowReader(table, whole.lists[0], dated_by, file.dropped).entry
    return add_entries(file, table, entry_of, (_ISIN, _SYMBOL, _NUMBER), _ISSUER, on_progress)


class _RowReader:
    def __init__(
        self, table: Table, lists: SecurityList, dated_by: str, dropped: list[Rejection]
    ) -> None:
        number = table.numbers(_FACE, "s_trade_lot", "s_step_price").parse
        self._date = cache(table.dates("si_gos_reg_date", dated_by, *_DEFAULTS).parse)
        self._lists = lists
        self._dated_by = dated_by
        # Columns that give one field each.
        columns: tuple[tuple[str, str, Callable[[str], Any]], ...] = (
            (_ISIN, "isin", str),
            ("s_CFI_code", "cfi", str),
            ("s_CFI_code_2", "cfi2", str),
            (_NUMBER, "registration_number", unless_placeholder),
            ("si_gos_reg_date", "registered_on", self._date),
            (_FACE, "face_value", number),
            (_FACE_CURRENCY, "face_value_currency", currency_code),
            ("s_level_name", f"{VENUE}.level", partial(one_of, _LEVELS)),
            (_SEGMENT, f"{VENUE}.segment", str),
            ("s_trade_lot", f"{VENUE}.lot", number),
            ("s_step_price", f"{VENUE}.price_step", number),
            ("КВАЛ", "qualified", parse_flag),
        )
        self._columns = Columns(table, columns)
        details = [(column, f"{name}_date", self._date) for column, name in _DEFAULTS.items()]
        self._details = Columns(
            table, (*details, (_CALENDAR, f"{VENUE}.calendar", str)), dropped=dropped
        )
        self._fund = Columns(table, [(_FUND, "fund_name", str)], dropped=dropped)
        self._symbol = checking(f"{VENUE}.symbol")
        self._issuer_name = checking("full_name", subject=Subject.ISSUER)
        self._kind = cache(partial(one_of, _KINDS))
        self._quoting = cache(_quoting)
        self._forms = {kind: cache(partial(_form, kind)) for kind in SecurityKind}

    def entry(self, row: Row) -> Entry:
        kind = row.required(_KIND, self._kind)
        security: Values = {"kind": kind, f"{VENUE}.symbol": row.text(_SYMBOL, self._symbol)}
        security = with_initial_face_value(security | self._columns.values(row))
        security |= self._details.values(row)
        for name in _DEFAULTS.values():
            if f"{name}_date" in security:
                security[f"has_{name}"] = True if security[f"{name}_date"] else None
        security |= self._lists.inclusion(row.value(self._dated_by, self._date))
        if _FORM in row.cells:
            security |= row.value(_FORM, self._forms[kind]) or self._forms[kind]("")
            security |= row.value(_RECEIPT_TITLE, _underlying) or {}
        if row.cells.get(_FUND):
            security |= self._fund.values(row)
        if _QUOTING in row.cells:
            security |= row.value(_QUOTING, self._quoting) or self._quoting("")
        if _SEGMENT in row.cells and security.get("qualified") is None:
            for_qualified = "квалифицированн" in fold(security[f"{VENUE}.segment"] or "")
            security["qualified"] = for_qualified or None
        if not any(map(security.get, ("isin", "registration_number", f"{VENUE}.symbol"))):
            raise InvalidInput("It has no ISIN, symbol or registration number.", _ISIN)
        return Entry(row.line, security, self._issuer(row, security))

    def _issuer(self, row: Row, security: Values) -> Values:
        issuer: Values = {"full_name": row.required(_ISSUER, self._issuer_name)}
        if _INN in row.cells:
            issuer["inn"] = row.value(_INN, parse_inn_cell)
        if _INN in row.cells or _NUMBER in row.cells:
            russian = issuer.get("inn") or security.get("registration_number")
            issuer["country"] = RUSSIA if russian else None
        return issuer


def _quoting(cell: str) -> Values:
    """PCT is a way of quoting, not a currency."""
    in_percent = cell.upper() == "PCT"
    key = f"{VENUE}.quote_currency"
    return {
        key: checking(key)(cell) if cell and not in_percent else None,
        f"{VENUE}.quoted_in_percent": in_percent if cell else None,
    }


def _form(kind: SecurityKind, text: str) -> Values:
    """What the description of the security's form says, such as `Акции обыкновенные класса A`."""
    folded = fold(text)
    is_share = kind is SecurityKind.SHARE
    share_class = re.search(r"(?:класса|серии) (\S+)$", text) if is_share else None
    fund = re.search(r'["«](.+)["»]', text) if kind is SecurityKind.UNIT else None
    sub_types = _SUB_TYPES.get(kind, {})
    underlying = _underlying(text if kind is SecurityKind.RECEIPT else "")
    if underlying["underlying.issuer_full_name"]:
        text = "Депозитарные расписки иностранного эмитента на акции"
    return underlying | {
        "full_type": checking("full_type")(text) if text else None,
        "sub_type": next((name for stem, name in sub_types.items() if stem in folded), None),
        "share_class": share_class and checking("share_class")(share_class[1]),
        "fund_name": fund and checking("fund_name")(fund[1]),
        "fund_share": (is_share and "инвестиционного фонда" in folded) or None,
    }


def _underlying(title: str) -> Values:
    """A receipt's issuer is its depositary bank. Its title names the issuer of the shares."""
    match = _UNDERLYING_ISSUER.search(title)
    key = "underlying.issuer_full_name"
    return {key: match and checking(key)(match[1])}


FORMATS = (
    TableFormat(
        source=_LISTING,
        layout=LISTING,
        read=partial(read, _LISTING, _LISTED_ON),
        gives="SPB Exchange's whole list",
        published_at="`https://spbexchange.ru/ru/listing/securities/list/?csv=download`",
    ),
    TableFormat(
        source=_TRADING,
        layout=TRADING,
        read=partial(read, _TRADING, _TRADED_ON),
        gives="All that SPB Exchange trades, with lot, price step, quote currency and CFI",
        published_at="spbexchange.ru, the CSV export of its traded instruments",
    ),
)
