"""The real files' rows as plain dictionaries. It shares no code with the loaders."""

import json
from decimal import Decimal

from python_calamine import CalamineWorkbook


def spb_rows(path):
    data = path.read_bytes()
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1251")
    header, *lines = (line.split(";") for line in text.splitlines() if line)
    return [dict(zip(header, map(str.strip, line), strict=True)) for line in lines]


def workbook_rows(path):
    header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    return [dict(zip(header, row, strict=True)) for row in rows]


def iss_rows(path):
    block = json.loads(path.read_bytes(), parse_float=Decimal)["securities"]
    return [dict(zip(block["columns"], row, strict=True)) for row in block["data"]]


def number(cell):
    """To the 15 digits that a float holds."""
    return Decimal(f"{float(str(cell).replace(',', '.').replace(' ', '')):.15g}")
