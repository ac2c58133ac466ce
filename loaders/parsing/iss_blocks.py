"""A reply's named blocks, from any of its four forms."""

import re
from contextlib import suppress
from datetime import date
from itertools import chain, pairwise
from typing import Any

from hub.basics.errors import InvalidInput
from loaders.parsing.tabular.delimited import Record, split, with_plain_line_ends
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.reading import UnknownLayout, table_of_records
from loaders.parsing.tabular.table import Table
from loaders.parsing.tabular.typed import as_cell, object_records
from loaders.parsing.xml import Element

# Each row with its line or, in JSON, its place in the block.
Block = list[tuple[int, dict[str, str]]]
Blocks = dict[str, Block]

ISS_ROOT = "document"
_BLOCK_NAMES = (
    "securities|description|history|marketdata|boards|engines"
    "|coupons|amortizations|offers|dividends|splits"
)
# The first block's name. With title rows above it or a note beside it, a blank line must follow.
_CSV_START = re.compile(
    rf'\s*?(?:"?sep=.*\n\s*?)?(?P<alone>"?(?:{_BLOCK_NAMES})"?[;,\t]*\n)'
    rf'|(?:.*\n){{0,10}}?(?P<apart>"?(?:{_BLOCK_NAMES})"?(?:[;,\t]+[^;,\t\n]*)?[;,\t]*\n[;,\t ]*\n)'
)
_CSV_HEAD = 8192
_CSV_TITLE = re.compile(r"[a-z_]+(\.[a-z]+)?")
# A search gives this many rows at a time, and no sign of whether more follow.
_SEARCH_PAGE = 100
_PAGE_SIZES = 20, 100


def from_json(reply: Any) -> Blocks | None:
    """None unless it is an ISS reply."""
    if (
        isinstance(reply, list)
        and reply
        and isinstance(reply[0], dict)
        and "charsetinfo" in reply[0]
    ):
        parts = (each for each in reply[1:] if isinstance(each, dict))
        return {name: _extended(name, rows) for part in parts for name, rows in part.items()}
    if isinstance(reply, dict) and any(
        isinstance(b, dict) and "columns" in b for b in reply.values()
    ):
        return {
            name: _compact(name, block) for name, block in reply.items() if isinstance(block, dict)
        }
    return None


def _compact(name: str, block: dict[str, Any]) -> Block:
    try:
        names = [str(each) for each in block["columns"]]
        return [
            (n, dict(zip(names, map(as_cell, row), strict=True)))
            for n, row in enumerate(block["data"], 1)
        ]
    except (KeyError, TypeError, ValueError):
        raise InvalidInput(f"The rows of the block {name} do not fit its columns.") from None


def _extended(name: str, rows: Any) -> Block:
    # With metadata, the block is that and then its rows.
    if isinstance(rows, list) and rows and isinstance(rows[-1], list):
        rows = rows[-1]
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InvalidInput(f"The block {name} is not a list of rows.")
    return [
        (n, {key: as_cell(value) for key, value in row.items()}) for n, row in enumerate(rows, 1)
    ]


def from_xml(root: Element) -> Blocks:
    return {
        block.get("id", ""): [
            (row.sourceline, dict(row.attrib)) for row in block.iterfind("rows/row")
        ]
        for block in root.iterfind("data")
    }


def from_csv(text: str) -> Blocks | None:
    """Each block is its name on a line, a blank line, a header and rows."""
    if not (start := _CSV_START.match(head := with_plain_line_ends(text[:_CSV_HEAD]))):
        return None
    text, begins = with_plain_line_ends(text), start.start(start.lastgroup or 0)
    delimiter = max(";,\t", key=text[begins:].split("\n", 3)[:3][-1].count)
    records = split(text, delimiter, first_line=1 + head.count("\n", 0, begins))
    blocks: Blocks = {}
    rows: Block = []
    header: Record | None = None
    for record, following in pairwise(chain(records, [Record(0, [])])):
        filled = _filled(record)
        if _is_title(filled, following):
            rows, header = blocks.setdefault(filled[0], []), None
        elif filled and header is None:
            header = record
        elif filled and header:
            if len(record.cells) < len(header.cells) or any(record.cells[len(header.cells) :]):
                raise InvalidInput(
                    f"Line {record.line} does not fit its header: the file is damaged or cut off."
                )
            rows.append((record.line, dict(zip(header.cells, record.cells, strict=False))))
    return blocks


def _filled(record: Record) -> list[str]:
    return [cell.strip() for cell in record.cells if cell.strip()]


def _is_title(filled: list[str], following: Record) -> bool:
    """Whoever saved the reply from a sheet may have left a note beside a block's name."""
    if not (filled and _CSV_TITLE.fullmatch(filled[0])):
        return False
    is_known = re.fullmatch(rf"(?:{_BLOCK_NAMES})(?:_yields|\.cursor)?|dataversion", filled[0])
    return len(filled) == 1 or bool(is_known and (len(filled) == 2 or not _filled(following)))


def table_in(blocks: Blocks, layout: Layout) -> Table:
    """The first block that has the layout's columns, the securities before the others."""
    faults = []
    for name in sorted(blocks, key=lambda name: name != "securities"):
        try:
            return table_of_block(blocks[name], layout)
        except UnknownLayout as fault:
            faults.append(fault)
    raise faults[0] if faults else InvalidInput("This ISS reply has no blocks.")


def table_of_block(block: Block, layout: Layout) -> Table:
    return table_of_records(object_records(block), [layout])


def total_of(blocks: Blocks, name: str) -> int | None:
    """How many rows the block has over all its pages, if the reply says."""
    total = next((row.get("TOTAL", "") for _, row in blocks.get(f"{name}.cursor", ())), "")
    return int(total) if re.fullmatch("[0-9]{1,18}", total) else None


def is_whole(blocks: Blocks, name: str) -> bool:
    """Without a total to go by, a block that fills a page is taken to go on."""
    length, total = len(blocks.get(name, ())), total_of(blocks, name)
    return length not in _PAGE_SIZES if total is None else length >= total


def date_of(blocks: Blocks) -> date | None:
    """When the reply was made. A card shows that only as the last day on its open boards."""
    stamps = [
        stamp[1]
        for name, column in (("dataversion", "seqnum"), ("marketdata", "SYSTIME"))
        for _, row in blocks.get(name, [])[:1]
        if (stamp := re.fullmatch(r"(20\d\d-?\d\d-?\d\d) ?\d\d:?\d\d:?\d\d", row.get(column, "")))
    ]
    boards = [row for _, row in blocks.get("boards", ()) if row.get("is_traded") == "1"]
    stamps += [row.get("listed_till", "") for row in boards if row.get("is_primary") == "1"]
    for each in stamps:
        with suppress(ValueError):
            return date.fromisoformat(each)
    return None


def notes_on_paging(blocks: Blocks) -> list[str]:
    rows, total = blocks.get("securities", []), total_of(blocks, "securities")
    advice = "Load the other pages too, or let the hub fetch them."
    if total and total > len(rows):
        return [f"This is one page of a longer reply: {len(rows)} of its {total} rows. {advice}"]
    if total is None and len(rows) == _SEARCH_PAGE:
        return [
            f"It has just {_SEARCH_PAGE} rows, so it may be one page of a longer reply. {advice}"
        ]
    return []
