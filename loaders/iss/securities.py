"""The blocks that describe securities. A reply is partial by nature, and excludes nothing."""

import re
from collections import defaultdict
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import partial

from hub.basics.errors import InvalidInput, shown
from hub.basics.identifiers import RUSSIA
from hub.basics.money import parse_decimal
from hub.reference.fields import Values
from hub.reference.loading.files import Entry, OnProgress, Rejection, SourceFile
from hub.reference.sources import Source
from hub.reference.vocabulary import ListingLevel, ListStatus, SecurityKind, Subject
from loaders.iss.blocks import Block, Blocks
from loaders.moex import VENUE
from loaders.rows import Columns, add_entries, checking, one_of, unless_placeholder
from loaders.tabular.cells import parse_flag, parse_inn_cell
from loaders.tabular.layouts import Layout
from loaders.tabular.reading import UnknownLayout, table_of_records
from loaders.tabular.table import Row, Table
from loaders.tabular.typed import object_records

_TERMS = ("REGNUMBER", "FACEVALUE", "FACEUNIT", "ISSUESIZE", "MATDATE", "LISTLEVEL", "CURRENCYID")
BOARDS = Layout(
    "an ISS board reply",
    ("SECID", "BOARDID", "ISIN", "SECTYPE"),
    (*_TERMS, "LOTSIZE", "MINSTEP", "STATUS"),
)
SEARCH = Layout(
    "an ISS search reply",
    ("SECID", "ISIN", "TYPE", "GROUP"),
    ("REGNUMBER", "IS_TRADED", "EMITENT_TITLE", "EMITENT_INN"),
)
_DESCRIPTION = Layout(
    "an ISS description",
    ("SECID", "TYPE"),
    (
        *_TERMS,
        "ISIN",
        "IS_TRADED",
        "ISSUEDATE",
        "REGISTRY_DATE",
        "TYPENAME",
        "ISQUALIFIEDINVESTORS",
    ),
)
_SOURCES = {
    BOARDS.name: Source.ISS_BOARDS,
    SEARCH.name: Source.ISS_SEARCH,
    _DESCRIPTION.name: Source.ISS_DESCRIPTION,
}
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
# The boards whose lot and step are a security's own. Others are for odd lots, repo or deliveries.
_MAIN_BOARDS = ("TQBR", "TQOB", "TQCB", "TQIF", "TQTF", "TQPI", "TQIR", "TQRD")


def read_blocks(blocks: Blocks, on_progress: OnProgress) -> SourceFile:
    try:
        if blocks.get("description"):
            rows, layouts = _card(blocks), [_DESCRIPTION]
        else:
            rows, layouts = blocks.get("securities", []), [BOARDS, SEARCH]
        table = table_of_records(object_records(rows), layouts)
    except UnknownLayout as fault:
        lacking = f" {fault.message}" if "looks like" in fault.message else ""
        raise InvalidInput(
            f"This ISS reply holds no reference data. Its blocks are: {', '.join(blocks)}.{lacking}"
        ) from None
    file = read(table, on_progress)
    file.dated = _date_of(blocks)
    return file


def _card(blocks: Blocks) -> Block:
    """A description has a row for each field."""
    card = {row.get("name", ""): row.get("value", "") for _, row in blocks["description"]}
    for _, board in blocks.get("boards", ()):
        if board.get("is_primary") == "1":
            card |= {
                "CURRENCYID": board.get("currencyid", ""),
                "IS_TRADED": board.get("is_traded", ""),
            }
    return [(1, card)]


def _date_of(blocks: Blocks) -> date | None:
    for name, column in (("dataversion", "seqnum"), ("marketdata", "SYSTIME")):
        for _, row in blocks.get(name, [])[:1]:
            if stamp := re.fullmatch(
                r"(20\d\d-?\d\d-?\d\d) ?\d\d:?\d\d:?\d\d", row.get(column, "")
            ):
                with suppress(ValueError):
                    return date.fromisoformat(stamp[1])
    return None


def read(table: Table, on_progress: OnProgress) -> SourceFile:
    file = SourceFile(_SOURCES[table.layout.name], "ISIN")
    securities = [
        row for row in table.rows if "TYPE" not in row.cells or _find_type(row.cells["TYPE"])
    ]
    if others := len(table.rows) - len(securities):
        file.notes.append(f"Rows skipped as futures, indices or other non-securities: {others}.")
    by_code = defaultdict(list)
    for row in securities:
        by_code[row.cells["SECID"], row.cells.get("ISIN")].append(row)
    table.rows = [min(rows, key=_board_rank) for rows in by_code.values()]
    if not table.rows and not table.misfits:
        raise InvalidInput(
            "This ISS reply holds no reference data: none of its rows is a security."
        )
    return add_entries(
        file,
        table,
        _RowReader(table, file.dropped).entry,
        ("ISIN", "SECID", "REGNUMBER"),
        "EMITENT_TITLE",
        on_progress,
    )


def _board_rank(row: Row) -> tuple[int, bool, str]:
    board = row.cells.get("BOARDID", "")
    main = _MAIN_BOARDS.index(board) if board in _MAIN_BOARDS else len(_MAIN_BOARDS)
    return main, not board.startswith("TQ"), board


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


class _RowReader:
    def __init__(self, table: Table, dropped: list[Rejection]) -> None:
        self._dropped = dropped
        dates = table.dates("MATDATE", "ISSUEDATE", "REGISTRY_DATE")

        def day(cell: str) -> date | None:
            return dates.parse(cell) if cell.strip("0-.") else None

        self._type_column = "SECTYPE" if "SECTYPE" in table.columns else "TYPE"
        self._security = Columns(
            table,
            (
                ("ISIN", "isin", str),
                ("REGNUMBER", "registration_number", unless_placeholder),
                ("REGISTRY_DATE", "registered_on", day),
                ("FACEVALUE", "face_value", lambda cell: _number(cell) or None),
                ("FACEUNIT", "face_value_currency", str),
                ("ISSUESIZE", "issue_volume", lambda cell: _number(cell) or None),
                ("TYPENAME", "full_type", str),
                ("ISQUALIFIEDINVESTORS", "qualified", parse_flag),
                ("LISTLEVEL", f"{VENUE}.level", partial(one_of, _LEVELS)),
            ),
        )
        self._bond = Columns(
            table, (("MATDATE", "maturity_date", day), ("ISSUEDATE", "issue_date", day))
        )
        self._trading = Columns(
            table,
            (
                ("LOTSIZE", f"{VENUE}.lot", _number),
                ("MINSTEP", f"{VENUE}.price_step", _number),
                ("CURRENCYID", f"{VENUE}.quote_currency", str),
            ),
        )
        self._issuer = Columns(
            table,
            (("EMITENT_TITLE", "full_name", str), ("EMITENT_INN", "inn", parse_inn_cell)),
            Subject.ISSUER,
        )
        self._symbol = checking(f"{VENUE}.symbol")

    def entry(self, row: Row) -> Entry:
        security = self._security.values(row) | row.required(self._type_column, _type)
        security[f"{VENUE}.symbol"] = row.required("SECID", self._symbol)
        is_bond = security["kind"] is SecurityKind.BOND
        security |= self._bond.values(row) if is_bond else {}
        if row.cells.get("BOARDID", "TQ").startswith(("TQ", "EQ")):
            security |= self._trading.values(row)
        if "BOARDID" in row.cells:
            security[f"{VENUE}.quoted_in_percent"] = is_bond
        is_traded = (
            row.value("IS_TRADED", parse_flag)
            if "IS_TRADED" in row.cells
            else row.cells.get("STATUS") != "N"
        )
        security[f"{VENUE}.trading.status"] = ListStatus.LISTED if is_traded else None
        # A card keeps the last level of a security that is long gone.
        if security.get(f"{VENUE}.level") and (is_traded or "BOARDID" in row.cells):
            security[f"{VENUE}.status"] = ListStatus.LISTED
        try:
            row.value("EMITENT_INN", parse_inn_cell)
        except InvalidInput as fault:
            # ISS makes such numbers up for foreign issuers.
            self._dropped.append(Rejection(row.line, fault.field, fault.message))
            row.cells["EMITENT_INN"] = ""
        issuer = self._issuer.values(row)
        if issuer.get("inn") or security.get("registration_number"):
            issuer["country"] = RUSSIA
        return Entry(row.line, security, issuer if issuer.get("full_name") else {})
