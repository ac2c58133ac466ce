"""Tables whose cells have types: workbooks, Parquet and JSON. They are turned into text."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from itertools import accumulate
from typing import Any

from hub.basics.clock import business_date
from hub.basics.errors import InvalidInput, LimitExceeded
from hub.basics.money import plain
from loaders.parsing.tabular import parquet_size, workbook_size
from loaders.parsing.tabular.cells import Exact
from loaders.parsing.tabular.delimited import Record
from loaders.parsing.tabular.misread_cells import open_xls, undisguise_xls, xlsx_undisguised
from loaders.parsing.unpacking import DEFAULT_MAX_UNPACKED_BYTES, is_zip

MAX_ROWS = 2_000_000
MAX_CELLS = 30_000_000
_XLS, _PARQUET = b"\xd0\xcf\x11\xe0", b"PAR1"
_WORD = "a Word document"
_CELL_ADDRESS = re.compile(rb"""\sr=["']([A-Z]{1,3})([0-9]{1,7})["']""")
# Past this a float no longer holds every whole number.
_EXACT_FLOATS = 1e15


def is_workbook(data: bytes) -> bool:
    return is_zip(data) or data.startswith(_XLS)


def is_parquet(data: bytes) -> bool:
    return data.startswith(_PARQUET)


def as_cell(value: object) -> str:
    match value:
        case None:
            return ""
        case str():
            return value
        case bool():
            return str(value).upper()
        case float() if value != value:
            return ""
        case float() if abs(value) >= _EXACT_FLOATS:
            return f"{value:.5E}"
        case float() | int() | Decimal():
            number = Decimal(str(value))
            return Exact(plain(number) if abs(number.adjusted()) < 60 else number)
        case datetime():
            return str(business_date(value) if value.tzinfo else value.date())
    return str(value)


def _check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise LimitExceeded(f"The table has over {MAX_ROWS:,} rows or {MAX_CELLS:,} cells.")


def _check_unpacked(sizes: Iterable[int], max_bytes: int) -> None:
    """It stops at the first size too many, so the rest are never measured."""
    if any(total > max_bytes for total in accumulate(sizes)):
        raise LimitExceeded(f"The file unpacks to over {max_bytes:,} bytes.")


def _other_document(data: bytes) -> str | None:
    """Office programs all pack their files as a workbook is packed."""
    if not is_zip(data):
        streams = (
            name for name in ("Workbook", "WordDocument") if name.encode("utf-16-le") in data
        )
        return _WORD if next(streams, None) == "WordDocument" else None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
    if "word/document.xml" in names or b"opendocument.text" in data[:128]:
        return _WORD
    return "a presentation" if "ppt/presentation.xml" in names else None


def sheets(data: bytes, max_bytes: int = DEFAULT_MAX_UNPACKED_BYTES) -> dict[str, list[Record]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if kind := _other_document(data):
            raise InvalidInput(
                f"This is {kind}, and the hub reads none. Load the publisher's XML or table, or "
                "copy the table into a spreadsheet."
            )
        xls = None
        if is_zip(data):
            _check_unpacked(workbook_size.of_parts(data), max_bytes)
            _check_extent(data)
            _check_unpacked(workbook_size.of_zipped(data), max_bytes)
            data = xlsx_undisguised(data)
        else:
            xls = open_xls(data)
            _check_unpacked(workbook_size.of_xls(data, xls), max_bytes)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        found = {
            name: [
                Record(line, list(map(as_cell, cells)))
                for line, cells in enumerate(book.get_sheet_by_name(name).to_python(False), 1)
            ]
            for name in book.sheet_names
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise InvalidInput(
            f"The workbook is damaged, cut off or has a password ({error}). Save it again as xlsx."
        ) from None
    if xls:
        undisguise_xls(xls, found)
    return found


def _check_extent(data: bytes) -> None:
    """A sheet is read as a full rectangle, so one stray cell far away could fill memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in (each for each in archive.namelist() if "worksheets/" in each):
            letters, rows = {b""}, 0
            for address in _CELL_ADDRESS.finditer(archive.read(name)):
                letters.add(address[1])
                rows = max(rows, int(address[2]))
            widest = max(letters, key=lambda each: (len(each), each))
            _check_size(rows, sum((c - 64) * 26**n for n, c in enumerate(reversed(widest))))


def parquet_records(data: bytes, max_bytes: int) -> list[Record]:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        about = file.metadata
        _check_size(about.num_rows, about.num_columns)
        columns = parquet_size.columns_of(data, about)
        _check_unpacked((page.size for each in columns for page in each.pages), max_bytes)
        # A list has any number of values in its one cell.
        _check_size(1, sum(each.values for each in columns))
        _check_unpacked(parquet_size.decoded(data, about, columns, max_bytes), max_bytes)
        table = file.read()
        cells = [column.to_pylist() for column in table.columns]
    except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InvalidInput(f"The Parquet file is damaged or cut off: {error}") from None
    rows = zip(*(map(as_cell, column) for column in cells), strict=True)
    return [Record(0, table.column_names), *(Record(n, list(row)) for n, row in enumerate(rows, 1))]


def _constant(name: str) -> str | None:
    """NaN is how pandas writes no value. An infinity stays, to be refused as no number."""
    return None if name == "NaN" else name


def parse_json(text: str, first_line: int = 1) -> Any:
    """No number passes through a float."""
    try:
        return json.loads(text, parse_float=Decimal, parse_constant=_constant)
    except json.JSONDecodeError as error:
        line = first_line + error.lineno - 1
        raise InvalidInput(f"The JSON is damaged or cut off on line {line}: {error.msg}.") from None
    except (RecursionError, ValueError, ArithmeticError):
        raise LimitExceeded("The JSON is nested too deeply, or has too long a number.") from None


def find_json(text: str) -> Any:
    """None unless the text is one JSON value. Several, a line each, are JSON Lines."""
    if not re.match(r"\s*(\{|\[\s*[\[\]{])", text):
        return None
    first, _, rest = text.lstrip().partition("\n")
    is_lines = first[0] == "{" and first.rstrip().endswith("}") and rest.lstrip().startswith("{")
    return None if is_lines else parse_json(text)


def json_records(value: Any) -> list[Record]:
    """Of an array of objects or of rows, of an object that wraps or numbers them, or of one."""
    if isinstance(value, dict) and value and all(map(str.isdecimal, value)):
        value = list(value.values())
    elif isinstance(value, dict) and _is_header_and_rows(value.get("fields"), value.get("data")):
        value = [value["fields"], *value["data"]]
    elif isinstance(value, dict):
        arrays = [v for v in value.values() if v and isinstance(v, list) and isinstance(v[0], dict)]
        value = arrays[0] if len(arrays) == 1 else [value]
    if value and all(isinstance(each, list) for each in value):
        _check_size(len(value), max(map(len, value)))
        return [Record(n, list(map(as_cell, row))) for n, row in enumerate(value, 1)]
    return object_records(enumerate(value, 1))


def _is_header_and_rows(header: object, rows: object) -> bool:
    return isinstance(rows, list) and all(isinstance(each, list) for each in (header, *rows))


def json_lines(text: str) -> list[Record]:
    lines = enumerate(text.split("\n"), 1)
    return object_records((n, parse_json(line, n)) for n, line in lines if line.strip())


def object_records(objects: Iterable[tuple[int, object]]) -> list[Record]:
    """A header of every key, and a record for each object. Nested keys are joined by dots."""
    rows = []
    for line, each in objects:
        if not isinstance(each, dict):
            raise InvalidInput(f"Record {line} is not a JSON object.")
        rows.append((line, dict(_flat(each, ""))))
    header = list(dict.fromkeys(key for _, row in rows for key in row))
    _check_size(len(rows), len(header))
    return [
        Record(0, header),
        *(Record(n, [row.get(key, "") for key in header]) for n, row in rows),
    ]


def _flat(values: Mapping[str, object], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, dict) and prefix.count(".") < 2:
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, as_cell(value)
