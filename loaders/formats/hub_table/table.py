"""The hub's own table layout, which is also what it exports."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import partial

from hub.basics.errors import InvalidInput, shown
from hub.basics.identifiers import RUSSIA, UNKNOWN_COUNTRY, parse_board, parse_venue
from hub.basics.text import fold, skeleton
from hub.layouts.securities_table import BOARD, ID, ISSUER_ID, OF_A_BOARD, OF_A_LISTING, VENUE
from hub.layouts.spreadsheets import FORMULA
from hub.reference.loading.files import Entry, SourceFile
from hub.reference.model.fields import Values, field_at, public_name
from hub.reference.model.sources import Source
from hub.reference.vocabulary import FaceValueStatus, ListStatus, Subject
from loaders.declaring import ReadContext
from loaders.formats.hub_table.columns import (
    IDENTIFYING,
    VENUE_NAMES,
    WORDS,
    column_of,
    find_kind,
    guess_column,
)
from loaders.formats.hub_table.currencies import (
    has_unsettled_currencies,
    move_signs_of_currencies,
    settle_currencies,
)
from loaders.parsing.names import currency_code, find_country
from loaders.parsing.rows import Parser, add_entries, checking, one_of, unless_placeholder
from loaders.parsing.tabular.cells import parse_count, parse_flag, parse_inn_cell
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row, Table

SOURCE = Source.declare("TABLE", rank=900)
TABLE = Layout(
    "the hub's own layout",
    ("kind",),
    interpret=column_of,
    guess=guess_column,
    identifying=IDENTIFYING,
    advice="A table of securities needs a column `kind` or, to update known ones, `isin` and "
    "mostly known headings. Rename them as in `refhub template`, or say what they mean in a "
    "--mapping file.",
)
# What an export says where no source has.
_DEFAULTS = {
    "status": ListStatus.NOT_LISTED,
    "face_value_status": FaceValueStatus.UNKNOWN,
    "country": UNKNOWN_COUNTRY,
}


def _padded(size: int, cell: str) -> str:
    return cell.zfill(size) if cell.isdigit() else cell


# Where `NULL` or a dash stands for no value. In any other text it is the text.
_CODES: dict[str, Parser] = {
    **dict.fromkeys(("isin", "cfi", "cfi2", "kpp", "ogrn"), str),
    **dict.fromkeys(("face_value_currency", "quote_currency"), currency_code),
    **dict.fromkeys(("lei", "parent_lei", "ultimate_parent_lei", "figi"), str),
    # A spreadsheet drops the zeros that these may begin with.
    **{name: partial(_padded, size) for name, size in (("cusip", 9), ("sedol", 7), ("wkn", 6))},
    "cik": lambda cell: cell.removesuffix(".0"),
    "inn": parse_inn_cell,
    "registration_number": unless_placeholder,
    "country": lambda cell: find_country(cell) or (cell.zfill(3) if cell.isdigit() else cell),
}
_IN_PERCENT = {"coupon_rate", "buyback_price"}
_UNDERLYING_ID = "underlying.security_id"


def read(table: Table, context: ReadContext) -> SourceFile:
    file = SourceFile(SOURCE, "isin", trusts_keys=False)
    if _is_currency_of_prices(table):
        table.rename("face_value_currency", "quote_currency")
    _describe_columns(file, table, context.home_venue)
    move_signs_of_currencies(table)
    for column in table.columns if table.delimiter else ():
        table.amend(column, _unescaped)
    # It stands in for a venue that a row does not name.
    table.conventions.append(context.home_venue)
    entry_of = _RowReader(table, context.home_venue).entry
    identifying = ("isin", "symbol", "registration_number")
    return add_entries(file, table, entry_of, identifying, "issuer.full_name", context.on_progress)


def _unescaped(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell


def _without_percent_sign(cell: str) -> str:
    return type(cell)(cell.removesuffix("%").rstrip()) if cell.endswith("%") else cell


def _is_currency_of_prices(table: Table) -> bool:
    """A bare `Currency` beside a symbol, with no face value for it to belong to."""
    heading, columns = table.headings.get("face_value_currency", ""), set(table.columns)
    return (
        table.layout is TABLE
        and fold(heading) in ("currency", "ccy", "валюта")
        and not columns.isdisjoint(("symbol", VENUE))
        and columns.isdisjoint(("face_value", "initial_face_value", "quote_currency"))
    )


def _describe_columns(file: SourceFile, table: Table, home_venue: str) -> None:
    """The note is for a table whose headings are not simply the API's names."""
    is_plain = True
    for column, heading in table.headings.items():
        name, venue = public_name(column)
        is_plain &= skeleton(heading) == skeleton(column)
        venue = home_venue if column in OF_A_LISTING and VENUE not in table.columns else venue
        file.columns[heading] = f"{venue}.{name}" if venue else name
    if not is_plain:
        readings = (f"{shown(heading)} as {name}" for heading, name in file.columns.items())
        file.notes.append(f"The columns were read so: {', '.join(readings)}.")
    if table.ignored and table.layout is TABLE:
        file.notes.append(
            f"These columns are unknown, and were ignored: {', '.join(table.ignored)}."
        )
    file.columns |= dict.fromkeys(each for each in table.ignored if each not in file.columns)


def _id(cell: str) -> str:
    return str(parse_count(cell))


def _venue(cell: str) -> str:
    return VENUE_NAMES.get(fold(cell)) or parse_venue(cell)


def _kind(cell: str) -> Values:
    if (says := find_kind(cell)) is None:
        raise InvalidInput(
            f"{shown(cell)} is not a kind of security: write share, bond, unit, receipt or other."
        )
    return says


class _RowReader:
    def __init__(self, table: Table, home_venue: str) -> None:
        self._home_venue, self._has_signs = home_venue, has_unsettled_currencies(table)
        apart = (ID, ISSUER_ID, VENUE, BOARD, _UNDERLYING_ID, "kind")
        fields = {
            column: (Subject.ISSUER, column.removeprefix("issuer."))
            if column.startswith("issuer.")
            else (Subject.SECURITY, f"{home_venue}.{column}" if column in OF_A_LISTING else column)
            for column in table.columns
            if column not in apart
        }
        types = {column: field_at(*field).type for column, field in fields.items()}
        for column in _IN_PERCENT.intersection(types):
            table.amend(column, _without_percent_sign)
        dates = table.dates(*(column for column, kind in types.items() if kind is date))
        numbers = (column for column, kind in types.items() if kind is Decimal)
        readers: Mapping[type, Parser] = {
            Decimal: table.numbers(*numbers, by_hand=True).parse,
            date: lambda cell: None if cell == "0000-00-00" else dates.parse(cell),
            bool: parse_flag,
            int: parse_count,
        }
        self._columns = []
        for column, (subject, key) in fields.items():
            kind, name = types[column], column.rpartition(".")[2]
            if issubclass(kind, StrEnum):
                read: Parser = partial(
                    one_of, {fold(each): each for each in kind} | WORDS.get(kind, {})
                )
            else:
                read = readers.get(kind) or _CODES.get(name, str)
            is_text = kind is str and name not in _CODES
            self._columns.append(
                (column, checking(key, read, subject), is_text, _DEFAULTS.get(name))
            )

    def entry(self, row: Row) -> Entry:
        hundredths = settle_currencies(row, self._home_venue) if self._has_signs else ()
        security, issuer = self._values(row)
        for key in (each for each in hundredths if security.get(each)):
            security[key] = security[key].scaleb(-2)
        symbols = [key for key, value in security.items() if key.endswith(".symbol") and value]
        # A row with no kind only updates its security, and so lists it nowhere.
        for key, value in (row.text("kind", _kind) or {}).items():
            security[key] = security.get(key) or value
        for key in symbols if "kind" in security else ():
            security.setdefault(key.replace("symbol", "status"), ListStatus.LISTED)
        entry = Entry(row.line, security, issuer, row.value(ID, _id))
        if not (
            symbols or entry.key or security.get("isin") or security.get("registration_number")
        ):
            raise InvalidInput("It has no ISIN, symbol, registration number or id.", "isin")
        if issuer.get("full_name"):
            if security.get("registration_number") and not row.cells.get("issuer.country"):
                issuer["country"] = RUSSIA
            entry.issuer_key = row.value(ISSUER_ID, _id)
        else:
            issuer.pop("full_name", None)
        entry.underlying_key = row.value(_UNDERLYING_ID, _id)
        return entry

    def _values(self, row: Row) -> tuple[Values, Values]:
        """The security's, and the issuer's."""
        venue, board = row.value(VENUE, _venue) or self._home_venue, row.value(BOARD, parse_board)
        security: Values = {}
        issuer: Values = {}
        for column, parse, is_text, default in self._columns:
            value = None
            if row.cells[column]:
                value = row.text(column, parse) if is_text else row.value(column, parse)
            value = None if value == default else value
            if column.startswith("issuer."):
                issuer[column.removeprefix("issuer.")] = value
            elif column not in OF_A_LISTING:
                security[column] = value
            elif board and column in OF_A_BOARD:
                security[f"{venue}.boards.{board}.{column}"] = value
            else:
                security[f"{venue}.{column}"] = value
        return security, issuer
