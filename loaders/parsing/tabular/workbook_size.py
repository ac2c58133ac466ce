"""The text that a workbook's cells would hold, as sizes that add up to it.

A workbook stores a repeated text once, and calamine copies it into each cell of a whole sheet.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

_PREFIX = rb"(?:[\w.-]+:)?"
_NOT_MARKUP = re.compile(rb"(?s)<!--.*?(?:-->|\Z)|<!\[CDATA\[(.*?)(?:\]\]>|\Z)")
_TAG = re.compile(rb"<[^<>]*>")
_SHARED = re.compile(rb"(?s)<%bsi(?:\s[^<>]*?)?(?:/>|>(.*?)(?:</%bsi\s*>|\Z))" % (_PREFIX, _PREFIX))
# From a cell's type to its value, which only a formula may come before.
_USE = re.compile(
    rb"""t(?<=\st)\s*=\s*["']s["'][^<>]*+(?<!/)>[^<]*+(?:</?%bf\b[^<]*+)*+<%bv\b[^<>]*+>([^<]*)"""
    % (_PREFIX, _PREFIX)
)
_ODS_TAG = re.compile(rb"<(table:table-row|table:(?:covered-)?table-cell|text:s)\b([^<>]*)>")
_ODS_COUNT = re.compile(rb"""(?:-repeated|text:c)\s*=\s*["']\+?(\d{1,20})""")
_XLSB_SHARED, _XLSB_USE = 19, 7
_XLS_USE, _XLS_LONGEST = b"\xfd\x00\x0a\x00", 65_535


def of_parts(data: bytes) -> list[int]:
    """Of the archive's files, which have to be unpacked to find the rest."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return [each.file_size for each in archive.infolist()]


def of_zipped(data: bytes) -> Iterator[int]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        # A sheet may have any name, so every part is searched.
        for member in members:
            name = member.filename.lower().replace("\\", "/")
            parts = map(archive.read, members)
            if name == "xl/sharedstrings.xml":
                yield from _of_xlsx(archive.read(member), parts)
            elif name == "xl/sharedstrings.bin":
                yield from _of_xlsb(archive.read(member), parts)
            elif name == "content.xml":
                yield from _of_ods(archive.read(member))


def of_xls(data: bytes, book: Any) -> Iterator[int]:
    """xlrd's book shares its texts. Without one, each may be as long as the file lets it."""
    if book is None:
        yield data.count(_XLS_USE) * min(len(data), _XLS_LONGEST)
        return
    for sheet in book.sheets():
        for row in range(sheet.nrows):
            yield sum(len(each) for each in sheet.row_values(row) if isinstance(each, str))


def _markup(xml: bytes) -> bytes:
    """Without comments or CDATA, in which text could pass for tags."""
    return _NOT_MARKUP.sub(lambda found: (found[1] or b"").replace(b"<", b"_"), xml)


def _length_at(lengths: Sequence[int], index: int) -> int:
    return lengths[index] if index < len(lengths) else 0


def _of_xlsx(shared: bytes, parts: Iterator[bytes]) -> Iterator[int]:
    lengths = [len(_TAG.sub(b"", each[1] or b"")) for each in _SHARED.finditer(_markup(shared))]
    longest = max(lengths, default=0)
    for part in parts:
        for use in _USE.finditer(_markup(part)):
            is_plain = use[1].isdigit() and len(use[1]) < 10
            yield _length_at(lengths, int(use[1])) if is_plain else longest


def _of_xlsb(shared: bytes, parts: Iterator[bytes]) -> Iterator[int]:
    lengths = [len(body) // 2 for body in _xlsb_records(shared, _XLSB_SHARED)]
    for part in (each for each in parts if each.startswith(b"\x81\x01")):  # BrtBeginSheet
        for body in _xlsb_records(part, _XLSB_USE):
            yield _length_at(lengths, int.from_bytes(body[8:12], "little"))


def _xlsb_records(part: bytes, wanted: int) -> Iterator[bytes]:
    file = io.BytesIO(part)

    def number(most_bytes: int) -> int:
        value = 0
        for shift in range(0, 7 * most_bytes, 7):
            byte = int.from_bytes(file.read(1))
            value |= (byte & 127) << shift
            if byte < 128:
                break
        return value

    while file.tell() < len(part):
        kind, body = number(2), file.read(number(4))
        if kind == wanted:
            yield body


def _of_ods(content: bytes) -> Iterator[int]:
    """A row, a cell and a space each say how many times they come."""
    xml, rows, cells, start = _markup(content), 1, 0, 0
    for tag in _ODS_TAG.finditer(xml):
        yield rows * cells * len(_TAG.sub(b"", xml[start : tag.start()]).strip())
        start = tag.end()
        count = int(found[1]) if (found := _ODS_COUNT.search(tag[2])) else 1
        if tag[1] == b"text:s":
            yield rows * cells * count
        elif tag[1] == b"table:table-row":
            rows, cells = count, 0
        else:
            # Blank cells are repeated to the sheet's edge, and what follows them is not theirs.
            cells = 0 if tag[2].endswith(b"/") else count
            if b"string-value" in tag[2]:
                yield rows * count * len(tag[2])
    yield rows * cells * len(_TAG.sub(b"", xml[start:]).strip())
