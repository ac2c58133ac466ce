"""Securities in replies of ISS, Moscow Exchange's server. A reply excludes nothing."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from hub.basics.errors import InvalidInput, shown
from hub.basics.identifiers import RUSSIA, parse_board
from hub.basics.money import parse_decimal
from hub.bonds.rules.checking import doubt_of_accrued
from hub.reference.loading.files import Entry, Rejection, SourceFile
from hub.reference.model.fields import PRESUMED_LISTED, Values
from hub.reference.model.sources import Source
from hub.reference.rules.boards import PRIMARY_BOARDS, board_rank
from hub.reference.vocabulary import ListingLevel, ListStatus, SecurityKind, Subject
from loaders.declaring import ReadContext, TableFormat
from loaders.formats.moex import VENUE
from loaders.parsing.iss_blocks import Block, Blocks
from loaders.parsing.rows import Columns, Parser, add_entries, checking, one_of, unless_placeholder
from loaders.parsing.tabular.cells import parse_count, parse_flag, parse_inn_cell
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table

_NAMES = {"NAME": "name", "SECNAME": "name", "SHORTNAME": "short_name", "LATNAME": "english_name"}
_FLAGS = {
    "HASPROSPECTUS": "has_prospectus",
    "HASDEFAULT": "has_default",
    "HASTECHNICALDEFAULT": "has_technical_default",
    "MORNINGSESSION": f"{VENUE}.morning_session",
    "EVENINGSESSION": f"{VENUE}.evening_session",
    "WEEKENDSESSION": f"{VENUE}.weekend_session",
}
_BOND_NUMBERS = {
    "INITIALFACEVALUE": "initial_face_value",
    "ISSUESIZEPLACED": "volume_outstanding",
    "COUPONPERCENT": "coupon_rate",
    "COUPONVALUE": "coupon_amount",
    "BUYBACKPRICE": "buyback_price",
}
_BOND_DATES = {
    "NEXTCOUPON": "next_coupon_date",
    "COUPONDATE": "next_coupon_date",
    "OFFERDATE": "offer_date",
    "BUYBACKDATE": "buyback_date",
    "CALLOPTIONDATE": "call_date",
    "PUTOPTIONDATE": "put_date",
    "STARTDATEMOEX": f"{VENUE}.trading.included_on",
}
_TERMS = (
    *("REGNUMBER", "FACEVALUE", "FACEUNIT", "ISSUESIZE", "MATDATE", "LISTLEVEL", "CURRENCYID"),
    *(*_NAMES, *_BOND_NUMBERS, *_BOND_DATES, "COUPONPERIOD", "BONDTYPE", "BOARDNAME"),
    *("ACCRUEDINT", "SETTLEDATE"),
)
BOARDS = Layout(
    "an ISS board reply",
    ("SECID", "BOARDID", "ISIN", "SECTYPE"),
    (*_TERMS, "LOTSIZE", "MINSTEP", "STATUS"),
)
SEARCH = Layout(
    "an ISS search reply",
    ("SECID", "ISIN", "TYPE", "GROUP"),
    (
        *("REGNUMBER", "IS_TRADED", "PRIMARY_BOARDID", *_NAMES),
        *("EMITENT_TITLE", "EMITENT_INN", "EMITENT_OKPO"),
    ),
)
_DESCRIPTION = Layout(
    "an ISS description",
    ("SECID", "TYPE"),
    (
        *(*_TERMS, *_FLAGS, "ISIN", "IS_TRADED", "BOARDID", "ISSUEDATE", "REGISTRY_DATE"),
        *("TYPENAME", "ISQUALIFIEDINVESTORS", "PROGRAMREGISTRYNUMBER"),
    ),
)
_OF_CARDS = Source.declare("ISS_DESCRIPTION", rank=210, venue=VENUE)
_OF_BOARDS = Source.declare("ISS_BOARDS", rank=220, venue=VENUE)
_OF_SEARCHES = Source.declare("ISS_SEARCH", rank=230, venue=VENUE)
_LEVELS = {"1": ListingLevel.FIRST, "2": ListingLevel.SECOND, "3": ListingLevel.UNQUOTED}
# Each TYPE with its SECTYPE codes, and what it says.
_TYPES: tuple[tuple[str, str, Values], ...] = (
    ("common_share", "1", {"kind": SecurityKind.SHARE, "sub_type": "обыкновенная"}),
    ("preferred_share", "2", {"kind": SecurityKind.SHARE, "sub_type": "привилегированная"}),
    ("depositary_receipt", "D", {"kind": SecurityKind.RECEIPT}),
    ("exchange_bond", "8", {"kind": SecurityKind.BOND, "sub_type": "биржевая"}),
    (r"\w+_bond", "34567C", {"kind": SecurityKind.BOND}),
    ("etf_ppif", "E", {"kind": SecurityKind.SHARE, "fund_share": True}),
    (r"\w+_ppif", "9ABJ", {"kind": SecurityKind.UNIT}),
    ("stock_mortgage", "F", {"kind": SecurityKind.OTHER}),
)
_LISTED, _TRADED = f"{VENUE}.status", f"{VENUE}.trading.status"
# A foreign receipt's issuer comes as `Citibank N.A. (АДР Alibaba)`.
_PROGRAMME = re.compile(r"(?<=[A-Za-z.]) \(.+\)$")


def _securities(blocks: Blocks) -> Block:
    return blocks.get("securities", [])


def _card(blocks: Blocks) -> Block:
    """A description has a row for each field."""
    if not blocks.get("description"):
        return []
    card = {row.get("name", ""): row.get("value", "") for _, row in blocks["description"]}
    for _, board in blocks.get("boards", ()):
        if board.get("is_primary") == "1":
            names = {"boardid": "BOARDID", "title": "BOARDNAME", "currencyid": "CURRENCYID"}
            card |= {column: board[name] for name, column in names.items() if name in board}
            card["IS_TRADED"] = board.get("is_traded", "")
    return [(1, card)]


def read(source: Source, table: Table, context: ReadContext) -> SourceFile:
    file = SourceFile(source, "ISIN")
    securities = [
        row for row in table.rows() if "TYPE" not in row.cells or _find_type(row.cells["TYPE"])
    ]
    if others := len(table.lines) - len(securities):
        file.notes.append(f"Rows skipped as futures, indices or other non-securities: {others}.")
    reader = _RowReader(table, file)
    rows = reader.main_rows(securities)
    if not rows and not table.misfits:
        raise InvalidInput(
            "This ISS reply holds no reference data: none of its rows is a security."
        )
    if zeros := [row.line for row in rows if row.cells.get("FACEVALUE") == "0"]:
        file.notes.append(
            f"Rows with a face value of 0, which ISS writes for none: {len(zeros)}, from line "
            f"{min(zeros)}."
        )
    identifying = ("ISIN", "SECID", "REGNUMBER")
    return add_entries(
        file, table, reader.entry, identifying, "EMITENT_TITLE", context.on_progress, rows
    )


def _pays_no_coupons(row: Row, bond: Values, settles_on: date | None) -> bool:
    """A coupon that is only unset has its date and period. Those go on a bond's last day too."""
    maturity = bond.get("maturity_date")
    return (
        row.cells.get("COUPONVALUE") == row.cells.get("COUPONPERIOD") == "0"
        and not (bond.get("next_coupon_date") or bond.get("coupon_rate"))
        and bool(maturity and settles_on and maturity > settles_on)
    )


def _is_shut(row: Row) -> bool:
    return row.cells.get("STATUS") == "N" or row.cells.get("IS_TRADED", "").lower() in (
        "0",
        "false",
    )


def _rank(row: Row) -> tuple[bool, tuple[int, bool, str]]:
    """The lowest is the main row. On the day of a move a security is shut on its old board."""
    board = row.cells.get("BOARDID") or row.cells.get("PRIMARY_BOARDID", "")
    return _is_shut(row) or board not in PRIMARY_BOARDS, board_rank(board)


def _find_type(cell: str) -> Values | None:
    found = (
        says for name, codes, says in _TYPES if re.fullmatch(name, cell) or cell in tuple(codes)
    )
    return next(found, None)


def _type(cell: str) -> Values:
    if (says := _find_type(cell)) is None:
        raise InvalidInput(f"{shown(cell)} is not a type of security that the hub knows.")
    return {"sub_type": None, "fund_share": None} | says


def _number(cell: str) -> Decimal:
    """ISS never groups digits."""
    return parse_decimal(cell.replace(",", ".").replace(" ", ""))


def _unless_zero(cell: str) -> Decimal | None:
    return _number(cell) or None


class _RowReader:
    def __init__(self, table: Table, file: SourceFile) -> None:
        self._file = file
        # By the line of a main row: its security's rows, one for each board, and a dead code.
        self._boards: dict[int, Sequence[Row]] = {}
        self._dead_codes: dict[int, str] = {}
        dates = table.dates("MATDATE", "ISSUEDATE", "REGISTRY_DATE", "SETTLEDATE", *_BOND_DATES)

        def day(cell: str) -> date | None:
            return dates.parse(cell) if cell.strip("0-.") else None

        def details(*columns: tuple[str, str, Parser]) -> Columns:
            return Columns(table, columns, dropped=file.dropped)

        self._type_column = "SECTYPE" if "SECTYPE" in table.columns else "TYPE"
        self._security = Columns(
            table,
            (
                ("ISIN", "isin", str),
                ("REGNUMBER", "registration_number", unless_placeholder),
                ("REGISTRY_DATE", "registered_on", day),
                ("FACEVALUE", "face_value", _unless_zero),
                ("FACEUNIT", "face_value_currency", str),
                ("ISSUESIZE", "issue_volume", _unless_zero),
                ("TYPENAME", "full_type", str),
                ("ISQUALIFIEDINVESTORS", "qualified", parse_flag),
                ("LISTLEVEL", f"{VENUE}.level", partial(one_of, _LEVELS)),
            ),
        )
        self._details = details(
            *((column, key, str) for column, key in _NAMES.items()),
            *((column, key, parse_flag) for column, key in _FLAGS.items()),
        )
        self._bond = Columns(
            table, (("MATDATE", "maturity_date", day), ("ISSUEDATE", "issue_date", day))
        )
        self._bond_details = details(
            *((column, key, _unless_zero) for column, key in _BOND_NUMBERS.items()),
            *((column, key, day) for column, key in _BOND_DATES.items()),
            ("COUPONPERIOD", "coupon_period_days", lambda cell: parse_count(cell) or None),
            ("BONDTYPE", "bond_type", str),
            ("PROGRAMREGISTRYNUMBER", "programme_number", unless_placeholder),
        )
        self._accrued = details(
            ("ACCRUEDINT", "reported_accrued_interest", _unless_zero),
            ("SETTLEDATE", "reported_accrued_on", day),
        )
        # ISS calls it the first day of trading, which only for a bond is the day of its issue.
        self._first_day = details(("ISSUEDATE", f"{VENUE}.trading.included_on", day))
        terms: Sequence[tuple[str, str, Parser]] = (
            ("LOTSIZE", f"{VENUE}.lot", _number),
            ("MINSTEP", f"{VENUE}.price_step", _number),
            ("CURRENCYID", f"{VENUE}.quote_currency", str),
        )
        self._main_terms, self._other_terms = Columns(table, terms), details(*terms)
        self._board_name = details(("BOARDNAME", f"{VENUE}.boards.ANY.name", str))
        self._issuer_name = Columns(table, [("EMITENT_TITLE", "full_name", str)], Subject.ISSUER)
        numbers = (
            ("EMITENT_INN", "inn", parse_inn_cell),
            ("EMITENT_OKPO", "okpo", unless_placeholder),
        )
        self._issuer_numbers = Columns(table, numbers, Subject.ISSUER, file.dropped)
        self._symbol = checking(f"{VENUE}.symbol")

    def main_rows(self, rows: Sequence[Row]) -> list[Row]:
        """One for each security: that of its live code, on its main board."""
        codes: defaultdict[str, defaultdict[str, list[Row]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for row in rows:
            codes[row.cells.get("ISIN") or row.cells["SECID"]][row.cells["SECID"]].append(row)
        main: list[Row] = []
        for by_code in codes.values():
            for each in by_code.values():
                each.sort(key=_rank)
                self._boards[each[0].line] = each
            main += self._of_one_isin([each[0] for each in by_code.values()])
        return main

    def _of_one_isin(self, rows: Sequence[Row]) -> Sequence[Row]:
        def standing(row: Row) -> tuple[bool, object]:
            return all(map(_is_shut, self._boards[row.line])), _rank(row)

        best, *others = sorted(rows, key=lambda row: (standing(row), row.cells["SECID"]))
        # Two live codes on one board contradict each other, and are rejected in their turn.
        if others and standing(others[0]) == standing(best) and not standing(best)[0]:
            return rows
        for row in others:
            if standing(row)[0]:
                self._dead_codes[best.line] = row.cells["SECID"]
            else:
                self._boards[best.line] = [*self._boards[best.line], *self._boards[row.line]]
                self._file.notes.append(
                    f"Line {row.line} gives only its board's terms: {shown(row.cells['SECID'])} "
                    f"is a second code of {shown(best.cells['SECID'])}."
                )
        return [best]

    def entry(self, row: Row) -> Entry:
        security = self._security.values(row) | row.required(self._type_column, _type)
        security[f"{VENUE}.symbol"] = row.required("SECID", self._symbol)
        if dead := self._dead_codes.get(row.line):
            security[f"{VENUE}.former_symbol"] = self._symbol(dead)
        security |= self._details.values(row)
        is_bond = security["kind"] is SecurityKind.BOND
        if is_bond:
            security |= self._bond.values(row) | self._bond_details.values(row)
            if security.get("face_value") is None:
                # Taking back the last known one would let the initial one stand in.
                security = {k: v for k, v in security.items() if not k.startswith("face_value")}
        else:
            security |= self._first_day.values(row)
        if row.cells.get("BOARDID"):
            security |= self._on_boards(row) | {f"{VENUE}.quoted_in_percent": is_bond}
        else:
            security |= self._main_terms.values(row)
        security |= self._standing(row, has_level=bool(security.get(f"{VENUE}.level")))
        entry = Entry(row.line, security, self._issuer(row, security))
        if is_bond:
            self._take_accrued(entry, row)
        return entry

    def _take_accrued(self, entry: Entry, main: Row) -> None:
        """It changes every day, so it is kept only where there is no rate to work it out from."""
        row = entry.security

        def settles_in_face_currency(board: Row) -> bool:
            key = f"{VENUE}.boards.{board.cells.get('BOARDID')}.quote_currency"
            return row.get(key) == row.get("face_value_currency")

        # Each board gives it in its own currency of settlement.
        fitting = next(filter(settles_in_face_currency, self._boards[entry.line]), None)
        reported = self._accrued.values(fitting or main)
        if _pays_no_coupons(main, row, reported.get("reported_accrued_on")):
            row["coupon_amount"] = Decimal(0)
        is_usable = fitting is not None and len(reported) == 2 and all(reported.values())
        is_kept = is_usable and row.get("coupon_rate") is None
        row |= reported if is_kept else dict.fromkeys(reported)
        if is_usable and not is_kept:
            entry.audit = partial(doubt_of_accrued, (fitting or main).line, row, *reported.values())

    def _on_boards(self, main: Row) -> Values:
        values: Values = {}
        for row in reversed(self._boards[main.line]):
            code = row.required("BOARDID", parse_board)
            is_strict = row is main and code.startswith(("TQ", "EQ"))
            terms = (self._main_terms if is_strict else self._other_terms).values(row)
            terms |= self._board_name.values(row) | {"traded": not _is_shut(row)}
            values |= {f"{VENUE}.boards.{code}.{k.rpartition('.')[2]}": v for k, v in terms.items()}
        # A reply for a currency board says nothing of which board is the main one.
        return values | ({f"{VENUE}.main_board": code} if code in PRIMARY_BOARDS else {})

    def _standing(self, row: Row, has_level: bool) -> Values:
        """A level alone proves nothing: ISS keeps the last one of a security that is long gone."""
        statuses = (_TRADED, _LISTED) if has_level else (_TRADED,)
        listed: Values = dict.fromkeys(statuses, ListStatus.LISTED)
        # An earlier reply may have ended the listing, by giving its code to another security.
        listed |= {each.replace("status", "excluded_on"): None for each in statuses}
        if self._file.source is _OF_BOARDS:
            is_open = not all(map(_is_shut, self._boards[row.line]))
            return listed if is_open else {}
        match row.value("IS_TRADED", parse_flag):
            case True:
                return {_LISTED: None} | listed
            case False:
                return dict.fromkeys((_TRADED, _LISTED), ListStatus.NOT_LISTED)
        return {PRESUMED_LISTED: " ".join(statuses)}

    def _issuer(self, row: Row, security: Values) -> Values:
        issuer = self._issuer_name.values(row)
        if not issuer.get("full_name"):
            return {}
        issuer |= self._issuer_numbers.values(row)
        is_registered = bool(security.get("registration_number"))
        is_foreign_receipt = security["kind"] is SecurityKind.RECEIPT and not is_registered
        if is_foreign_receipt:
            issuer["full_name"] = _PROGRAMME.sub("", issuer["full_name"])
        # ISS makes numbers up for foreign issuers, and one in ten has a right check digit.
        is_made_up = is_foreign_receipt or (issuer.get("inn") or "").startswith("0000")
        if issuer.get("inn") and is_made_up and not is_registered:
            reason = f"{shown(issuer.pop('inn'))} is ISS's own number for a foreign issuer."
            self._file.dropped.append(Rejection(row.line, "EMITENT_INN", reason))
        if issuer.get("inn") or is_registered:
            issuer["country"] = RUSSIA
        return issuer


FORMATS = (
    TableFormat(
        source=_OF_CARDS,
        layout=_DESCRIPTION,
        read=partial(read, _OF_CARDS),
        rows_in_reply=_card,
        is_only_in_replies=True,
        publisher="Moscow Exchange",
        gives="One security of Moscow Exchange in detail",
        published_at="`https://iss.moex.com/iss/securities/SBER.json`",
    ),
    TableFormat(
        source=_OF_BOARDS,
        layout=BOARDS,
        read=partial(read, _OF_BOARDS),
        rows_in_reply=_securities,
        publisher="Moscow Exchange",
        gives="A market's securities, with their boards and bonds' terms",
        published_at="`https://iss.moex.com/iss/engines/stock/markets/shares/securities.json`",
    ),
    TableFormat(
        source=_OF_SEARCHES,
        layout=SEARCH,
        read=partial(read, _OF_SEARCHES),
        rows_in_reply=_securities,
        publisher="Moscow Exchange",
        gives="Securities with their issuers, and whether they are traded",
        published_at="`https://iss.moex.com/iss/securities.json`",
    ),
)
