"""A mapping file, which presents any other table as one in the hub's own layout."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from hub.basics.errors import InvalidInput, shown
from hub.basics.text import fold, skeleton
from loaders.declaring import Loadable, ReadContext
from loaders.formats import corporate_actions
from loaders.formats.hub_table.columns import IDENTIFYING, column_of
from loaders.formats.hub_table.table import read as read_hub_table
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Table
from loaders.parsing.tabular.typed import as_cell

_PARTS = ("columns", "constants", "values")
_SECURITIES, _ACTIONS = "securities", "corporate-actions"


@dataclass(frozen=True)
class Mapping:
    # The hub's column for each of the file's headings.
    columns: dict[str, str]
    constants: dict[str, str]
    # For a column, what each of the file's words stands for.
    values: dict[str, dict[str, str]]
    is_of_actions: bool = False

    @classmethod
    def parse(cls, text: str) -> "Mapping":
        try:
            given = tomllib.loads(text.lstrip("\ufeff"))
            if (table := given.pop("table", _SECURITIES)) not in (_SECURITIES, _ACTIONS):
                raise _fault(f"`table` is {_SECURITIES} or {_ACTIONS}")
            if unknown := given.keys() - set(_PARTS):
                raise _fault(f"{shown(min(unknown))} is not one of: table, {', '.join(_PARTS)}")
            column = partial(
                _column, corporate_actions.TABLE.column if table == _ACTIONS else column_of
            )
            columns, constants, values = (given.get(part, {}) for part in _PARTS)
            mapping = cls(
                {heading: column(name) for heading, name in columns.items()},
                {column(name): _cell(value) for name, value in constants.items()},
                {
                    column(n): {fold(k): _cell(v) for k, v in words.items()}
                    for n, words in values.items()
                },
                table == _ACTIONS,
            )
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise _fault(f"it is not TOML: {error}") from None
        except AttributeError:
            raise _fault("each of its parts is a table of names") from None
        named = [*mapping.columns.values(), *mapping.constants]
        if not mapping.columns or len(set(named)) < len(named):
            raise _fault("it needs [columns], and must give no field twice")
        if mapping.is_of_actions and not {"action", "date"} <= set(named):
            raise _fault("it must give `action` and `date`")
        if not mapping.is_of_actions and set(named).isdisjoint(("kind", *IDENTIFYING)):
            raise _fault("it must give `kind` or, to update known securities, `isin`")
        return mapping

    def layout(self) -> Layout:
        by_skeleton = {skeleton(heading): heading for heading in self.columns}
        return Layout(
            "the mapping's table",
            list(self.columns),
            (),
            lambda cell: by_skeleton.get(skeleton(cell)),
        )

    def read(self, table: Table, context: ReadContext) -> Loadable:
        table.headings = {column: heading for heading, column in self.columns.items()}
        table.headings |= {column: f"{column} in the mapping" for column in self.constants}
        table.last_column = self.columns.get(table.last_column or "")
        constants = {column: [cell] * len(table.lines) for column, cell in self.constants.items()}
        table.cells = constants | {self.columns[heading]: e for heading, e in table.cells.items()}
        for column in self.values.keys() & self.columns.values():
            table.amend(column, partial(self._translated, column))
        return (corporate_actions.read_table if self.is_of_actions else read_hub_table)(
            table, context
        )

    def _translated(self, column: str, cell: str) -> str:
        return self.values[column].get(fold(cell), cell)


def _fault(cause: str) -> InvalidInput:
    return InvalidInput(f"The mapping cannot be used: {cause}.", "mapping")


def _column(find: Callable[[str], str | None], name: str) -> str:
    if (column := find(name)) is None:
        raise _fault(f"{shown(name)} is no column of the hub's layout")
    return column


def _cell(value: Any) -> str:
    if isinstance(value, dict | list):
        raise _fault("put quotes around a name that has a dot")
    return as_cell(value)
