"""Cells that calamine would give as something other than what a person sees in them.

An error comes as a blank, which would take back a good value, and 98.5% comes as 0.985.
"""

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from html import unescape
from typing import Any

from hub.basics.money import plain, without_float_noise
from loaders.parsing.tabular.cells import UNCALCULATED
from loaders.parsing.tabular.delimited import Record

_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(?=["'])""")
# As libraries write a formula, leaving it to a spreadsheet to work out.
_UNCALCULATED = re.compile(
    rb'<c (r="\w+")(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_NUMBER = re.compile(
    rb'<c (r="\w+") s="(\d+)"(?: t="n")?>(?:<f[^<>]*(?:/>|>[^<]*</f>))?<v>([^<]{1,40})</v></c>'
)
_BUILT_IN_PERCENTS = ("9", "10")


def _shows_percent(format_code: str) -> bool:
    """A percent sign that is quoted or escaped is only a label."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", format_code)


def _as_percent(number: str) -> str:
    with suppress(InvalidOperation):
        return f"{plain(without_float_noise(Decimal(number) * 100))}%"
    return "#VALUE!"


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    styles = (
        archive.read("xl/styles.xml").decode(errors="replace")
        if "xl/styles.xml" in archive.namelist()
        else ""
    )
    custom = (
        dict(re.findall(r'(\w+)="([^"]*)"', each)) for each in re.findall("<numFmt [^<>]*>", styles)
    )
    percents = {
        each.get("numFmtId")
        for each in custom
        if _shows_percent(unescape(each.get("formatCode", "")))
    }
    of_cells = styles.partition("<cellXfs")[2].partition("</cellXfs>")[0]
    formats = (
        re.findall(r'numFmtId="(\d+)"', each) for each in re.findall(r"<xf\b[^<>]*>", of_cells)
    )
    return {
        b"%d" % index
        for index, ids in enumerate(formats)
        if ids and ids[0] in (*_BUILT_IN_PERCENTS, *percents)
    }


def xlsx_undisguised(data: bytes) -> bytes:
    """The workbook, with such cells rewritten as text."""
    marked = rb'<c \1 t="str"><v>%b</v></c>' % UNCALCULATED.encode()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        changed, percents = {}, _percent_styles(archive)

        def as_seen(cell: re.Match[bytes]) -> bytes:
            if cell[2] not in percents:
                return cell[0]
            return b'<c %b t="str"><v>%b</v></c>' % (
                cell[1],
                _as_percent(cell[3].decode("latin-1")).encode(),
            )

        for name in (each for each in archive.namelist() if "worksheets/" in each):
            text = sheet = archive.read(name)
            if b't="e"' in text or b"t='e'" in text:
                text = _ERROR_TYPE.sub(rb"\1str", text)
            if b"</f>" in text:
                text = _UNCALCULATED.sub(marked, text)
            if percents:
                text = _NUMBER.sub(as_seen, text)
            if text != sheet:
                changed[name] = text
        if not changed:
            return data
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                copy.writestr(name, changed.get(name) or archive.read(name))
    return file.getvalue()


def open_xls(data: bytes) -> Any:
    """As xlrd reads it, or None."""
    import xlrd

    try:
        return xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
    # It has no one type of error. What only calamine can read is still read.
    except Exception:
        return None


def undisguise_xls(book: Any, found: Mapping[str, Sequence[Record]]) -> None:
    """Corrects what calamine has read, since an xls cannot be rewritten as an xlsx can."""
    import xlrd

    codes = {key for key, each in book.format_map.items() if _shows_percent(each.format_str or "")}
    percents = {index for index, style in enumerate(book.xf_list) if style.format_key in codes}
    for sheet in book.sheets():
        for row, record in zip(range(sheet.nrows), found.get(sheet.name, ()), strict=False):
            for column, cell in enumerate(sheet.row(row)[: len(record.cells)]):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    record.cells[column] = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percents:
                    record.cells[column] = _as_percent(str(cell.value))
