"""Tables as CSV, xlsx, JSON Lines or Parquet. Text stays text in them, and numbers stay exact."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import islice
from typing import IO, Any, NamedTuple

import orjson

from hub.basics.clock import local
from hub.basics.errors import LimitExceeded
from hub.basics.money import MAX_PLACES, MAX_WHOLE_DIGITS, plain
from hub.layouts.spreadsheets import FORMULA

Cell = str | int | Decimal | date | datetime | bool | None
Rows = Iterable[Sequence[Cell]]

CSV = "text/csv; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_FLOAT_DIGITS = 15
_SHEET_ROWS = 1_048_576
_ROW_GROUP = 10_000


class Column(NamedTuple):
    name: str
    type: type = str


def write_csv(
    file: IO[bytes], columns: Sequence[Column], rows: Rows, russian: bool = False
) -> None:
    """UTF-8 with the mark that Excel needs. A Russian one expects `;` and decimal commas."""
    text = io.TextIOWrapper(file, "utf-8-sig", newline="")
    writer = csv.writer(text, delimiter=";" if russian else ",")
    writer.writerow(column.name for column in columns)
    writer.writerows(
        [None if cell is None else _csv_cell(cell, russian) for cell in row] for row in rows
    )
    text.detach()


def _csv_cell(cell: Cell, russian: bool) -> object:
    match cell:
        case str():
            return f"'{cell}" if FORMULA.match(cell) else cell
        case bool():
            return str(cell).lower()
        case Decimal():
            return plain(cell).replace(".", "," if russian else ".")
        case datetime():
            return local(cell).isoformat()
    return cell


def write_json_lines(file: IO[bytes], columns: Sequence[Column], rows: Rows) -> None:
    """Decimals are strings, as in the API."""
    names = [column.name for column in columns]
    for row in rows:
        file.write(
            orjson.dumps(dict(zip(names, row, strict=True)), plain, orjson.OPT_APPEND_NEWLINE)
        )


def write_parquet(file: IO[bytes], columns: Sequence[Column], rows: Rows) -> None:
    import pyarrow.parquet

    types = {
        int: pyarrow.int64(),
        bool: pyarrow.bool_(),
        date: pyarrow.date32(),
        datetime: pyarrow.timestamp("us", "UTC"),
        Decimal: pyarrow.decimal128(MAX_WHOLE_DIGITS + MAX_PLACES, MAX_PLACES),
    }
    schema = pyarrow.schema((name, types.get(kind, pyarrow.string())) for name, kind in columns)
    remaining = iter(rows)
    with pyarrow.parquet.ParquetWriter(file, schema) as writer:
        while group := list(islice(remaining, _ROW_GROUP)):
            writer.write_table(pyarrow.table(list(zip(*group, strict=True)), schema=schema))


def write_xlsx(file: IO[bytes], columns: Sequence[Column], rows: Rows, title: str = "Data") -> None:
    """Times are local. A number of over 15 digits is text, or a spreadsheet would round it."""
    import xlsxwriter

    with xlsxwriter.Workbook(file, {"constant_memory": True, "remove_timezone": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        sheet = book.add_worksheet(title)
        formats = {
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
            # So that what is typed into the column keeps its leading zeros.
            str: book.add_format({"num_format": "@"}),
        }
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        for index, column in enumerate(columns):
            sheet.set_column(index, index, 20, formats.get(column.type))
            sheet.write_string(0, index, column.name, heading)
        sheet.freeze_panes(1, 0)
        for line, row in enumerate(rows, 1):
            if line == _SHEET_ROWS:
                raise LimitExceeded("That is more rows than a sheet holds. Take another format.")
            for index, cell in enumerate(row):
                if cell is not None:
                    _write_cell(sheet, line, index, cell, formats)


def _write_cell(sheet: Any, line: int, index: int, cell: Cell, formats: dict[type, Any]) -> None:
    match cell:
        case str() if cell.startswith("<r>") and cell.endswith("</r>"):
            # XlsxWriter would take this for markup of its own.
            sheet.write_rich_string(line, index, cell[0], cell[1], cell[2:])
        case str():
            sheet.write_string(line, index, str(cell), formats[str])
        case bool():
            sheet.write_boolean(line, index, cell)
        case datetime():
            sheet.write_datetime(line, index, local(cell), formats[datetime])
        case date() if cell.year > 1900:
            sheet.write_datetime(line, index, cell, formats[date])
        case date():
            sheet.write_string(line, index, str(cell))
        case int() | Decimal() if (
            len(plain(abs(Decimal(cell))).replace(".", "").lstrip("0")) <= _FLOAT_DIGITS
        ):
            sheet.write_number(line, index, float(cell))
        case int() | Decimal():
            sheet.write_string(line, index, plain(Decimal(cell)))


WRITERS: dict[str, Callable[[IO[bytes], Sequence[Column], Rows], None]] = {
    "csv": write_csv,
    "xlsx": write_xlsx,
    "jsonl": write_json_lines,
    "parquet": write_parquet,
}


def csv_table(header: Sequence[str], rows: Rows, russian: bool = False) -> bytes:
    file = io.BytesIO()
    write_csv(file, [Column(name) for name in header], rows, russian)
    return file.getvalue()


def xlsx_table(title: str, header: Sequence[str], rows: Rows) -> bytes:
    file = io.BytesIO()
    write_xlsx(file, [Column(name, object) for name in header], rows, title)
    return file.getvalue()
