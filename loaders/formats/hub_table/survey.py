"""What someone needs in order to map a table: its columns, and the hub's to choose from."""

from dataclasses import dataclass
from itertools import islice

from hub.layouts.securities_table import BOARD, OF_A_LISTING, OWN, VENUE, heading
from loaders.formats import corporate_actions
from loaders.formats.hub_table.columns import find_kind
from loaders.formats.hub_table.table import TABLE
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.reading import UnknownLayout, read_table
from loaders.parsing.unpacking import unpack

FIELDS = [heading(key) for key in (*OWN, VENUE, BOARD, *OF_A_LISTING)]
ACTION_FIELDS = [*corporate_actions.TABLE.required, *corporate_actions.TABLE.optional]
_MAX_VALUES = 20


@dataclass(frozen=True)
class SurveyedColumn:
    heading: str
    # The field that its heading suggests.
    field: str | None
    # Its first distinct values, and those of them that name no kind of security.
    values: list[str]
    unknown_kinds: list[str]


def survey(data: bytes, max_unpacked_bytes: int) -> list[SurveyedColumn]:
    data = unpack(data, max_unpacked_bytes)
    try:
        known = read_table(data, [TABLE], max_unpacked_bytes)
        headings = [*known.headings.values(), *known.ignored]
    except UnknownLayout as fault:
        if not (headings := list(fault.headings)):
            raise
    table = read_table(data, [Layout("its own header", headings)], max_unpacked_bytes)
    columns = []
    for name, key in zip(table.headings, TABLE.columns(list(table.headings)), strict=True):
        values = list(islice(filter(None, dict.fromkeys(table.cells[name])), _MAX_VALUES))
        unknown = [each for each in values if find_kind(each) is None]
        columns.append(SurveyedColumn(name, key and heading(key), values, unknown))
    return columns
