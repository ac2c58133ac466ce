"""SPB Exchange's two exports, both named ListingSecurityList.csv: the List, and what is traded."""

import re
from collections.abc import Callable, Container, Sequence
from functools import cache, lru_cache, partial
from typing import Any

from hub.basics.errors import InvalidInput
from hub.basics.identifiers import RUSSIA, are_canonical_isins
from hub.basics.text import fold
from hub.reference.loading.files import Entry, Rejection, SourceFile
from hub.reference.loading.whole_lists import WholeList
from hub.reference.model.fields import Values, field_at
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
    add_batches,
    add_column,
    checking,
    one_of,
    unless_placeholder,
    with_initial_face_value,
)
from loaders.parsing.tabular.batches import Batch
from loaders.parsing.tabular.cells import parse_flag, parse_inn_cell
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table, cell_reader, required, text_reader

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
_SYMBOL_KEY = f"{VENUE}.symbol"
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
    entries_of = _BatchReader(table, whole.lists[0], dated_by, file.dropped).entries
    return add_batches(file, table, entries_of, (_ISIN, _SYMBOL, _NUMBER), _ISSUER, on_progress)


class _BatchReader:
    def __init__(
        self, table: Table, lists: SecurityList, dated_by: str, dropped: list[Rejection]
    ) -> None:
        number = table.numbers(_FACE, "s_trade_lot", "s_step_price").parse
        self._date = cache(table.dates("si_gos_reg_date", dated_by, *_DEFAULTS).parse)
        self._lists, self._present = lists, table.columns
        self._dated_by = dated_by
        # Columns that give one field each.
        columns: tuple[tuple[str, str, Callable[[str], Any]], ...] = (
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
        self._symbol = text_reader(_SYMBOL, checking(_SYMBOL_KEY))
        self._isin = cell_reader(_ISIN, checking("isin"))
        self._issuer_name = text_reader(_ISSUER, checking("full_name", subject=Subject.ISSUER))
        self._included_on = cell_reader(dated_by, self._date)
        describing = (_KIND, _FORM, _RECEIPT_TITLE, _QUOTING)
        self._describing = [each for each in describing if each in table.columns]
        # Not of methods: in a cycle they would outlive the rows, and pin the memory around them.
        self._described = lru_cache(maxsize=4096)(partial(_description, self._describing))
        self._shared_issuer = lru_cache(maxsize=4096, typed=True)(
            partial(_issuer, table.columns, cell_reader(_INN, parse_inn_cell))
        )

    def entries(self, batch: Batch) -> list[Entry]:
        described = batch.map(self._described, *map(batch.cells, self._describing))
        securities = [dict(each or {"kind": None}) for each in described]
        add_column(securities, _SYMBOL_KEY, batch.texts(_SYMBOL, self._symbol))
        add_column(securities, "isin", batch.codes(_ISIN, self._isin, are_canonical_isins))
        self._columns.add_values(batch, securities)
        days = batch.map(self._included_on, batch.cells(self._dated_by))
        for security, day in zip(securities, days, strict=True):
            security |= self._lists.inclusion(day)
            with_initial_face_value(security)
        self._add_details(batch, securities)
        batch.map(_require_identifier, securities)
        return list(map(Entry, batch.lines, securities, self._issuers(batch, securities)))

    def _add_details(self, batch: Batch, securities: list[Values]) -> None:
        self._details.add_values(batch, securities)
        for column, name in _DEFAULTS.items():
            for security in securities if column in self._present else ():
                if f"{name}_date" in security:
                    security[f"has_{name}"] = True if security[f"{name}_date"] else None
        for place, cell in enumerate(batch.cells(_FUND)):
            if cell and place not in batch.faults:
                securities[place] |= self._fund.values(batch.row(place))
        for security in securities if _SEGMENT in self._present else ():
            if security.get("qualified") is None:
                security["qualified"] = _is_for_qualified(security[f"{VENUE}.segment"]) or None

    def _issuers(self, batch: Batch, securities: list[Values]) -> list[Values]:
        names = batch.texts(_ISSUER, self._issuer_name)
        is_registered = [bool(each.get("registration_number")) for each in securities]
        return batch.map(self._shared_issuer, names, batch.cells(_INN), is_registered)


def _description(columns: Sequence[str], *cells: str) -> Values:
    """What sort of security it is, which most rows say in the same words."""
    row = Row(0, dict(zip(columns, cells, strict=True)))
    kind = row.required(_KIND, partial(one_of, _KINDS))
    values: Values = {"kind": kind}
    if _FORM in row.cells:
        values |= row.value(_FORM, partial(_form, kind)) or _form(kind, "")
        values |= row.value(_RECEIPT_TITLE, _underlying) or {}
    if _QUOTING in row.cells:
        values |= row.value(_QUOTING, _quoting) or _quoting("")
    return values


def _issuer(
    present: Container[str],
    read_inn: Callable[[str], Any],
    name: str | None,
    inn: str,
    is_registered: bool,
) -> Values:
    issuer: Values = {"full_name": required(name, _ISSUER)}
    if _INN in present:
        issuer["inn"] = read_inn(inn)
    if _INN in present or _NUMBER in present:
        issuer["country"] = RUSSIA if issuer.get("inn") or is_registered else None
    return issuer


def _require_identifier(security: Values) -> None:
    if not (security["isin"] or security[_SYMBOL_KEY] or security.get("registration_number")):
        raise InvalidInput("It has no ISIN, symbol or registration number.", _ISIN)


@lru_cache(maxsize=64)
def _is_for_qualified(segment: str | None) -> bool:
    return "квалифицированн" in fold(segment or "")


def _checked(key: str, text: str) -> Any:
    check = field_at(Subject.SECURITY, key).check
    return check(text) if check else text


def _quoting(cell: str) -> Values:
    """PCT is a way of quoting, not a currency."""
    in_percent = cell.upper() == "PCT"
    key = f"{VENUE}.quote_currency"
    return {
        key: _checked(key, cell) if cell and not in_percent else None,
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
        "full_type": _checked("full_type", text) if text else None,
        "sub_type": next((name for stem, name in sub_types.items() if stem in folded), None),
        "share_class": share_class and _checked("share_class", share_class[1]),
        "fund_name": fund and _checked("fund_name", fund[1]),
        "fund_share": (is_share and "инвестиционного фонда" in folded) or None,
    }


def _underlying(title: str) -> Values:
    """A receipt's issuer is its depositary bank. Its title names the issuer of the shares."""
    match = _UNDERLYING_ISSUER.search(title)
    key = "underlying.issuer_full_name"
    return {key: match and _checked(key, match[1])}


FORMATS = (
    TableFormat(
        source=_LISTING,
        layout=LISTING,
        read=partial(read, _LISTING, _LISTED_ON),
        publisher="SPB Exchange",
        gives="SPB Exchange's whole list",
        published_at="`https://spbexchange.ru/ru/listing/securities/list/?csv=download`",
    ),
    TableFormat(
        source=_TRADING,
        layout=TRADING,
        read=partial(read, _TRADING, _TRADED_ON),
        publisher="SPB Exchange",
        gives="All that SPB Exchange trades, with lot, price step, quote currency and CFI",
        published_at="spbexchange.ru, the CSV export of its traded instruments",
    ),
)
