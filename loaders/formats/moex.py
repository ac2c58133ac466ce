"""Moscow Exchange's list of the securities admitted to trading."""

import re
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache, partial

from hub.basics.errors import InvalidInput, shown
from hub.basics.identifiers import RUSSIA
from hub.basics.money import parse_decimal
from hub.basics.text import fold
from hub.reference.loading.files import Entry, Rejection, SourceFile
from hub.reference.loading.whole_lists import WholeList
from hub.reference.model.fields import Values
from hub.reference.model.lists import SecurityList
from hub.reference.model.sources import Source
from hub.reference.vocabulary import ListingLevel, ListKind, ReceiptType, SecurityKind, Subject
from loaders.declaring import ReadContext, TableFormat
from loaders.parsing.names import currency_code, find_country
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

VENUE = "MOEX"
# Moscow Exchange publishes no whole list of what is traded, so this one speaks for both.
_SOURCE = Source.declare(
    "MOEX_LISTING", rank=200, venue=VENUE, whole_of=[ListKind.EXCHANGE, ListKind.TRADING]
)
_KEY, _ISSUER, _SYMBOL, _NUMBER = (
    "INSTRUMENT_ID",
    "EMITENT_FULL_NAME",
    "TRADE_CODE",
    "REGISTRY_NUMBER",
)
_DATES = ("DATESTAMP", "REGISTRY_DATE", "DECISION_DATE", "INCLUDE_DATE", "OBLIGATION_PROGRAM_DATE")
_CATEGORY, _HISTORY = "INSTRUMENT_CATEGORY", "LISTING_LEVEL_HIST"
# A `+` is yes, and a blank is no.
_MARKS = {
    "SECURITY_HAS_DEFAULT": "has_default",
    "SECURITY_HAS_TECH_DEFAULT": "has_technical_default",
    "HAS_PROSPECTUS": "has_prospectus",
    "HAS_RESTRICTION_CIRCULATION": "restricted",
    "IS_CONCESSION_AGREEMENT": "of_concessionaire",
    "IS_MORTGAGE_AGENT": "of_mortgage_agent",
}
_EARLY = ("EARLY_REPAYMENT", "EARLY_REDEMPTION")
_PAGES = {"DISCLOSURE_PART_PAGE": "website", "DISCLOSURE_RF_INFO_PAGE": "disclosure_page"}

LIST = Layout(
    "Moscow Exchange's list",
    (_KEY, "LIST_SECTION", "SUPERTYPE", _SYMBOL, "ISIN", _ISSUER),
    (
        *(*_DATES, "INSTRUMENT_TYPE", _CATEGORY, _NUMBER, "INN", "NOMINAL", "CURRENCY"),
        *(
            "ISSUE_AMOUNT",
            "OKSM_EDR",
            "ONLY_EMITENT_FULL_NAME",
            "REG_COUNTRY",
            "QUALIFIED_INVESTOR",
        ),
        *("CFI_FOREIGN", "ISIN_UNDERLYING_ASSET", "CFI_UNDERLYING_ASSET"),
        *(*_MARKS, *_EARLY, *_PAGES, _HISTORY),
        *("COUPON_PERCENT", "OBLIGATION_PROGRAM_RN", "PIF_STATUS"),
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
_RECEIPT_TYPES = {"американские": ReceiptType.ADR, "глобальные": ReceiptType.GDR}
_WITH_DEPOSITARY = re.compile(
    r"(.+) \(эмитент депозитарных расписок ?[-–—:] ?(.+)\)", re.IGNORECASE
)
_WITH_MANAGER = re.compile(r",? управляющая компания .+")
_INCLUSION = re.compile(r"(\d\d\.\d\d\.\d{4}) (Включ|Исключ)")


def read(table: Table, context: ReadContext) -> SourceFile:
    file = SourceFile(_SOURCE, "ISIN", WholeList.of_venue(_SOURCE))
    reader = _RowReader(table, file.dropped)
    file.dated = reader.date_of(table)
    return add_entries(
        file, table, reader.entry, ("ISIN", _SYMBOL, _NUMBER), _ISSUER, context.on_progress
    )


class _RowReader:
    def __init__(self, table: Table, dropped: list[Rejection]) -> None:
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
        self._details = Columns(
            table,
            (
                (_CATEGORY, "description", str),
                ("COUPON_PERCENT", "coupon_rate", _percent),
                ("OBLIGATION_PROGRAM_RN", "programme_number", unless_placeholder),
                ("OBLIGATION_PROGRAM_DATE", "programme_registered_on", self._date),
                ("PIF_STATUS", "fund_status", str),
            ),
            dropped=dropped,
        )
        marks = [(column, key, _is_marked) for column, key in _MARKS.items()]
        self._marks = Columns(table, marks, dropped=dropped)
        pages = [(column, key, str) for column, key in _PAGES.items()]
        self._pages = Columns(table, pages, Subject.ISSUER, dropped)
        self._symbol = checking(f"{VENUE}.symbol")
        self._issuer_name = checking("full_name", subject=Subject.ISSUER)

    def date_of(self, table: Table) -> date | None:
        """It also blanks the good stamps, so that tomorrow's rows can be known for today's."""
        if "DATESTAMP" not in table.columns:
            return None
        first_lines: dict[date, int] = {}
        cells, good = table.cells["DATESTAMP"], set()
        for cell, line in dict(zip(reversed(cells), reversed(table.lines), strict=True)).items():
            # A row whose stamp is no date is rejected in its turn.
            with suppress(InvalidInput):
                if stamp := Row(line, {"DATESTAMP": cell}).value("DATESTAMP", self._date):
                    first_lines[stamp] = min(line, first_lines.get(stamp, line))
                    good.add(cell)
        table.amend("DATESTAMP", lambda cell: "" if cell in good else cell)
        if len(first_lines) > 1:
            one, other, *_ = sorted(first_lines.values())
            raise InvalidInput(
                f"Lines {one} and {other} differ in DATESTAMP: the file joins several days' lists."
            )
        return next(iter(first_lines), None)

    def entry(self, row: Row) -> Entry:
        row.value("DATESTAMP", self._date)
        security = self._security.values(row) | row.required("SUPERTYPE", _supertype)
        security[f"{VENUE}.symbol"] = row.text(_SYMBOL, self._symbol)
        security |= self._details.values(row) | self._inclusion(row)
        security |= {key: bool(mark) for key, mark in self._marks.values(row).items()}
        if "QUALIFIED_INVESTOR" in row.cells:
            security["qualified"] = bool(row.value("QUALIFIED_INVESTOR", _is_marked))
        match security["kind"]:
            case SecurityKind.BOND:
                security = with_initial_face_value(security) | _early_redemption(row)
            case SecurityKind.RECEIPT:
                security |= self._underlying.values(row)
                first_word = fold(row.cells.get(_CATEGORY, "")).partition(" ")[0]
                security["receipt_type"] = security["receipt_type"] or _RECEIPT_TYPES.get(
                    first_word
                )
            case SecurityKind.UNIT:
                security["fund_name"] = row.value(_CATEGORY, _fund_name)
        return Entry(row.line, security, self._issuer_of(row, security), row.required(_KEY, _key))

    def _inclusion(self, row: Row) -> Values:
        """INCLUDE_DATE is when it entered its present level, so the history goes first."""
        level_since, spell = row.value("INCLUDE_DATE", self._date), row.value(_HISTORY, self._spell)
        first, last = (spell[0], spell[-1]) if spell else (None, None)
        included_on = first or level_since or row.value("DECISION_DATE", self._date)
        return _LISTS.inclusion(included_on) | {f"{VENUE}.level_since": level_since or last}

    def _spell(self, history: str) -> list[date]:
        """The days on which it entered a level, since it was last off the list."""
        spell: list[date] = []
        with suppress(InvalidInput):
            events = sorted((self._date(day), what) for day, what in _INCLUSION.findall(history))
            for day, what in events:
                spell = [*spell, day] if what == "Включ" else []
        return spell

    def _issuer_of(self, row: Row, security: Values) -> Values:
        issuer, cell = self._issuer.values(row), row.cells[_ISSUER]
        if receipt := _WITH_DEPOSITARY.fullmatch(cell):
            # The INN and the pages are those of the shares' issuer, which the cell names first.
            row.cells[_ISSUER] = receipt[2]
            key = "underlying.issuer_full_name"
            security[key] = security.get(key) or checking(key)(receipt[1])
            security["underlying.inn"] = issuer.pop("inn", None)
        else:
            row.cells[_ISSUER] = _WITH_MANAGER.sub("", cell) if security["fund_share"] else cell
            issuer |= self._pages.values(row)
        if issuer.get("inn") or (security.get("registration_number") and not receipt):
            issuer["country"] = RUSSIA
        return {"full_name": row.required(_ISSUER, self._issuer_name)} | issuer


def _early_redemption(row: Row) -> Values:
    """Over the years the list has said it in one of two columns, by a `+` or in words."""
    cells = [fold(row.cells[column]) for column in _EARLY if column in row.cells]
    is_allowed = any(cell.startswith(("+", "предусмотрен")) for cell in cells)
    is_said = is_allowed or any(cell.startswith("не предусмотрен") for cell in cells)
    return {"early_redemption": is_allowed if is_said else None} if cells else {}


def _percent(cell: str) -> Decimal | None:
    """A formula in words is no rate. Nor is a bare number, for a spreadsheet makes 0.16 of 16%."""
    found = re.fullmatch(r"([0-9]+(?:[.,][0-9]+)?) ?%", cell)
    return parse_decimal(found[1].replace(",", ".")) if found else None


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


FORMATS = (
    TableFormat(
        source=_SOURCE,
        layout=LIST,
        read=read,
        publisher="Moscow Exchange",
        gives="Moscow Exchange's whole list",
        published_at="`https://www.moex.com/ru/listing/securities-list-csv.aspx?type=1`",
    ),
)
