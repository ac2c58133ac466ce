"""A security that reads each attribute from its column when that is asked for.

Making a record decodes all its row, and a lookup seldom selects a third of that.
"""

from collections.abc import Callable
from dataclasses import fields
from functools import cached_property
from typing import Any

from hub.reference.model.records import Issuer, Security
from hub.reference.state.columns import Columns
from hub.reference.state.flat_records import record_of
from hub.reference.vocabulary import Subject

# These are made of several columns, and so are left to the whole record.
_PARTS = "underlying", "listings", "collateral", "clearing"


def _cell(key: str) -> property:
    def read(view: "IssuerView | SecurityView") -> Any:
        column = view.columns[key]
        return column.values[column.codes[view.row]]

    return property(read)


def _part(name: str) -> property:
    return property(lambda view: getattr(view.whole, name))


def _reading(prefix: str) -> Callable[[Any], Any]:
    """Gives a view a property for each field of its record that it does not read otherwise."""

    def add_properties(view: Any) -> Any:
        for name in (each.name for each in fields(view) if each.name not in vars(view)):
            setattr(view, name, _part(name) if name in _PARTS else _cell(prefix + name))
        return view

    return add_properties


@_reading("issuer.")
class IssuerView(Issuer):
    def __init__(self, columns: Columns, row: int) -> None:
        self.columns, self.row = columns, row


@_reading("")
class SecurityView(Security):
    """For reading a few attributes once. To compare it or to copy it, take `whole`."""

    def __init__(self, columns: Columns, row: int, home_venue: str) -> None:
        self.columns, self.row, self._home_venue = columns, row, home_venue

    @property
    def issuer(self) -> Issuer | None:  # type: ignore[override]
        has_one = self.columns["issuer.id"][self.row] is not None
        return IssuerView(self.columns, self.row) if has_one else None

    @cached_property
    def whole(self) -> Any:
        return record_of(Subject.SECURITY, self.columns.row(self.row), self._home_venue)
