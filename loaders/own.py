"""The hub's own table layout, which is also what it exports."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import partial
from typing import Any

from feeds import layout
from feeds.layout import ID, ISSUER_ID, OF_A_LISTING, OWN, VENUE
from feeds.tables import FORMULA
from hub.basics.errors import InvalidInput, shown
from hub.basics.identifiers import RUSSIA, UNKNOWN_COUNTRY, parse_venue
from hub.basics.text import fold, skeleton
from hub.reference.fields import Values, split_venue
from hub.reference.loading.files import Entry, OnProgress, SourceFile
from hub.reference.sources import Source
from hub.reference.vocabulary import (
    LEVEL_NAMES,
    FaceValueStatus,
    ListingLevel,
    ListStatus,
    SecurityKind,
    Subject,
)
from loaders.names import currency_code, find_country
from loaders.rows import Parser, add_entries, checking, one_of, unless_placeholder
from loaders.tabular.cells import parse_flag, parse_inn_cell
from loaders.tabular.layouts import Layout
from loaders.tabular.table import Row, Table

_KEYS = (*OWN, *OF_A_LISTING, VENUE)
_SYNONYMS = {
    "ticker": "symbol",
    "тикер": "symbol",
    "issuer": "issuer.full_name",
    "issuer name": "issuer.full_name",
    "inn": "issuer.inn",
    "country": "issuer.country",
    "currency": "face_value_currency",
    "валюта": "face_value_currency",
}
_COLUMNS = {
    skeleton(heading): key
    for heading, key in (
        *_SYNONYMS.items(),
        *((layout.heading(k, r), k) for k in _KEYS for r in (False, True)),
    )
}
_WORDS: dict[type, dict[str, Any]] = {
    SecurityKind: {
        **dict.fromkeys(("акция", "акции"), SecurityKind.SHARE),
        **dict.fromkeys(("облигация", "облигации"), SecurityKind.BOND),
        **dict.fromkeys(("пай", "паи", "инвестиционный пай"), SecurityKind.UNIT),
        **dict.fromkeys(("расписка", "депозитарная расписка"), SecurityKind.RECEIPT),
        "иное": SecurityKind.OTHER,
    },
    ListingLevel: {fold(name): level for level, name in LEVEL_NAMES.items()}
    | dict(zip("123", ListingLevel, strict=True)),
    ListStatus: {"включена": ListStatus.LISTED, "исключена": ListStatus.EXCLUDED},
}
# What an export says where no source has.
_DEFAULTS = {
    "status": ListStatus.NOT_LISTED,
    "face_value_status": FaceValueStatus.UNKNOWN,
    "country": UNKNOWN_COUNTRY,
}
# Where `NULL` or a dash stands for no value. In any other text it is the text.
_CODES: dict[str, Parser] = {
    **dict.fromkeys(("isin", "cfi", "cfi2", "kpp", "ogrn"), str),
    **dict.fromkeys(("face_value_currency", "quote_currency"), currency_code),
    "inn": parse_inn_cell,
    "registration_number": unless_placeholder,
    "country": lambda cell: find_country(cell) or (cell.zfill(3) if cell.isdigit() else cell),
}
_UNDERLYING_ID = "underlying.security_id"


def column_of(heading: str) -> str | None:
    if skeleton(heading) in _COLUMNS:
        return _COLUMNS[skeleton(heading)]
    venue, _, rest = heading.strip().partition(".")
    key = _COLUMNS.get(skeleton(rest))
    is_of_venue = key in OF_A_LISTING and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,15}", venue)
    return f"{venue.upper()}.{key}" if is_of_venue else None


TABLE = Layout("the hub's own layout", ("kind",), interpret=column_of)


def read(table: Table, home_venue: str, on_progress: OnProgress) -> SourceFile:
    file = SourceFile(Source.TABLE, "isin", trusts_keys=False)
    if table.ignored and table.layout is TABLE:
        file.notes.append(
            f"These columns are unknown, and were ignored: {', '.join(table.ignored)}."
        )
    for row in table.rows if table.delimiter else ():
        row.cells |= {
            k: cell[1:] for k, cell in row.cells.items() if cell[:1] == "'" and FORMULA.match(cell)
        }
    reader = _RowReader(table, home_venue)
    add_entries(
        file,
        table,
        reader.entry,
        ("isin", "symbol", "registration_number"),
        "issuer.full_name",
        on_progress,
    )
    for rejection in file.rejections:
        rejection.column = table.headings.get(rejection.column or "", rejection.column)
    return file


def _type_of(column: str) -> type:
    return OWN.get(column) or OF_A_LISTING[split_venue(column)[1]]


def _whole_number(cell: str) -> str:
    if not re.fullmatch(r"[0-9]{1,18}", cell):
        raise InvalidInput(f"{shown(cell)} is not a whole number.")
    return str(int(cell))


class _RowReader:
    def __init__(self, table: Table, home_venue: str) -> None:
        self._home_venue = home_venue
        columns = [
            each for each in table.columns if each not in (ID, ISSUER_ID, VENUE, _UNDERLYING_ID)
        ]
        readers: Mapping[type, Parser] = {
            Decimal: table.numbers(
                *(c for c in columns if _type_of(c) is Decimal), by_hand=True
            ).parse,
            date: table.dates(*(c for c in columns if _type_of(c) is date)).parse,
            bool: parse_flag,
        }
        self._columns = []
        for column in columns:
            kind, name = _type_of(column), column.rpartition(".")[2]
            if issubclass(kind, StrEnum):
                read: Parser = partial(
                    one_of, {fold(each): each for each in kind} | _WORDS.get(kind, {})
                )
            else:
                read = readers.get(kind) or _CODES.get(name, str)
            if column.startswith("issuer."):
                parse = checking(name, read, Subject.ISSUER)
            else:
                parse = checking(
                    f"{home_venue}.{column}" if column in OF_A_LISTING else column, read
                )
            self._columns.append(
                (column, parse, kind is str and name not in _CODES, _DEFAULTS.get(name))
            )

    def entry(self, row: Row) -> Entry:
        venue = row.value(VENUE, parse_venue) or self._home_venue
        security: Values = {}
        issuer: Values = {}
        for column, parse, is_text, default in self._columns:
            value = None
            if row.cells[column]:
                value = row.text(column, parse) if is_text else row.value(column, parse)
            target, key = (
                (issuer, column[7:]) if column.startswith("issuer.") else (security, column)
            )
            target[f"{venue}.{key}" if column in OF_A_LISTING else key] = (
                None if value == default else value
            )
        if security["kind"] is None:
            raise InvalidInput("It must not be blank.", "kind")
        symbols = [key for key, value in security.items() if key.endswith(".symbol") and value]
        for key in symbols:
            security.setdefault(key.replace("symbol", "status"), ListStatus.LISTED)
        entry = Entry(row.line, security, {}, row.value(ID, _whole_number))
        if not (
            symbols or entry.key or security.get("isin") or security.get("registration_number")
        ):
            raise InvalidInput("It has no ISIN, symbol, registration number or id.", "isin")
        if issuer.get("full_name"):
            if security.get("registration_number") and not row.cells.get("issuer.country"):
                issuer["country"] = RUSSIA
            entry.issuer, entry.issuer_key = issuer, row.value(ISSUER_ID, _whole_number)
        elif any(issuer.values()):
            raise InvalidInput("An issuer needs its name.", "issuer.full_name")
        entry.underlying_key = row.value(_UNDERLYING_ID, _whole_number)
        return entry
