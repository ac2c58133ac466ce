"""Tables for spreadsheets. Text stays text in them, and numbers stay exact."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal

import xlsxwriter

from hub.basics.clock import MOSCOW
from hub.basics.money import plain

Cell = str | int | Decimal | date | datetime | bool | None

CSV = "text/csv; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# Text that a spreadsheet would run as a formula. Apostrophes count, so the guard can be undone.
FORMULA = re.compile(r"'*[=+\-@\t\r]")
_FLOAT_DIGITS = 15


def csv_table(
    header: Sequence[str], rows: Iterable[Sequence[Cell]], russian: bool = False
) -> bytes:
    """UTF-8 with the mark that Excel needs. A Russian one expects `;` and decimal commas."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if russian else ",")
    writer.writerow(header)
    writer.writerows([_csv_cell(cell, russian) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(cell: Cell, russian: bool) -> object:
    match cell:
        case str():
            return f"'{cell}" if FORMULA.match(cell) else cell
        case bool():
            return str(cell).lower()
        case Decimal():
            return plain(cell).replace(".", "," if russian else ".")
        case datetime():
            return cell.astimezone(MOSCOW).isoformat(timespec="seconds")
    return cell


def xlsx_table(title: str, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """Times are Moscow's. The same table always gives the same bytes."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "remove_timezone": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1, tzinfo=UTC)})
        sheet = book.add_worksheet(title)
        dates = book.add_format({"num_format": "yyyy-mm-dd"})
        times = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        for column, name in enumerate(header):
            sheet.write_string(0, column, name, heading)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(header) - 1, 20)
        for line, row in enumerate(rows, 1):
            for column, cell in enumerate(row):
                match cell:
                    case str():
                        sheet.write_string(line, column, str(cell))
                    case bool():
                        sheet.write_boolean(line, column, cell)
                    case datetime():
                        sheet.write_datetime(line, column, cell.astimezone(MOSCOW), times)
                    case date():
                        sheet.write_datetime(line, column, cell, dates)
                    case int() | Decimal() if _survives_as_float(Decimal(cell)):
                        sheet.write_number(line, column, float(cell))
                    case int() | Decimal():
                        sheet.write_string(line, column, plain(Decimal(cell)))
    return file.getvalue()


def _survives_as_float(number: Decimal) -> bool:
    return len(plain(abs(number)).replace(".", "").strip("0")) <= _FLOAT_DIGITS
