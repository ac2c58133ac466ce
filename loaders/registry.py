"""Every format in `loaders/formats`, and the choice of one for a file."""

import importlib
import pkgutil
from collections.abc import Sequence

from hub.basics.errors import InvalidInput, shown
from hub.reference.model.sources import Source
from loaders import formats
from loaders.declaring import (
    Format,
    Loadable,
    ReadContext,
    RecordsFormat,
    ReplyFormat,
    TableFormat,
    XmlFormat,
)
from loaders.parsing import xml
from loaders.parsing.iss_blocks import ISS_ROOT, Blocks
from loaders.parsing.streaming import Stream
from loaders.parsing.tabular.reading import UnknownLayout, table_of_records
from loaders.parsing.tabular.table import Table
from loaders.parsing.tabular.typed import object_records


def _declared() -> list[Format]:
    """Strongest first."""
    modules = pkgutil.iter_modules(formats.__path__, f"{formats.__name__}.")
    found = [each for module in modules for each in importlib.import_module(module.name).FORMATS]
    roots = [
        ISS_ROOT,
        *(each.root for each in found if isinstance(each, XmlFormat | RecordsFormat)),
    ]
    if repeated := {each for each in roots if roots.count(each) > 1}:
        raise ValueError(f"Two formats have the XML root {min(repeated)}.")
    return sorted(found, key=lambda e: e.source.rank if isinstance(e.source, Source) else 0)


FORMATS: Sequence[Format] = _declared()
_TABLES = [each for each in FORMATS if isinstance(each, TableFormat)]
# One that guesses at headings, as the hub's own does, is tried last.
LAYOUTS = sorted(
    (each.layout for each in _TABLES if not each.is_only_in_replies),
    key=lambda each: bool(each.identifying),
)


def read_table(table: Table, context: ReadContext) -> Loadable:
    (found,) = (each for each in _TABLES if each.layout is table.layout)
    return found.read(table, context)


def read_xml(root: str, text: str, context: ReadContext) -> Loadable:
    for each in FORMATS:
        if isinstance(each, XmlFormat) and each.root == root:
            return each.read(text, context)
        if isinstance(each, RecordsFormat) and each.root == root:
            return each.read(xml.records(xml.pieces_of(text), *each.tags), context)
    raise InvalidInput(f"The file's layout is unknown: it is XML with the root {shown(root)}.")


def read_stream(stream: Stream, context: ReadContext) -> Loadable | None:
    """None unless it is of a format that can be read as it comes."""
    root = xml.root_name(stream.head)
    for each in FORMATS:
        if isinstance(each, RecordsFormat) and each.root == root:
            return each.read(xml.records(stream.pieces(), *each.tags), context)
        if isinstance(each, TableFormat) and each.read_rows and stream.has_header_of(each.layout):
            return each.read_rows(stream.rows(each.layout), context)
    return None


def read_reply(blocks: Blocks, context: ReadContext) -> Loadable:
    for each in FORMATS:
        if isinstance(each, ReplyFormat) and not blocks.keys().isdisjoint(each.blocks):
            return each.read(blocks, context)
    way_out = ""
    for rows_in in dict.fromkeys(each.rows_in_reply for each in _TABLES):
        if rows_in and (rows := rows_in(blocks)):
            layouts = [each.layout for each in _TABLES if each.rows_in_reply is rows_in]
            try:
                return read_table(table_of_records(object_records(rows), layouts), context)
            except UnknownLayout as fault:
                way_out = f" {fault.message} To read chosen columns, give a --mapping."
                break
    raise InvalidInput(
        "This ISS reply holds no reference data that the hub knows. Its blocks are: "
        f"{', '.join(blocks)}.{way_out}"
    )
