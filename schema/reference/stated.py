"""GraphQL fields for the records' stated fields, so that each of those is declared only once."""

from collections.abc import Callable
from typing import Any, TypeVar

from strawberry import ID, UNSET

from hub.reference.model.fields import Field, Values, fields_of
from schema.common.declaring import about
from schema.common.scalars import parse_id

C = TypeVar("C", bound=type)

# A standing on a list changes by inclusion and exclusion only.
_NOT_EDITABLE = {"status"}


def presents(record: type) -> Callable[[C], C]:
    """Adds the record's stated fields to an output type."""

    def add_fields(cls: C) -> C:
        for field in fields_of(record).values():
            kind = _graphql_type(field)
            _add(cls, field.name, kind | None if field.optional else kind, about(field.description))
        return cls

    return add_fields


def edits(record: type) -> Callable[[C], C]:
    """Adds the record's stated fields to an input type, all of them optional."""

    def add_fields(cls: C) -> C:
        for field in _editable(record):
            declaration = about(field.description, default=UNSET)
            _add(cls, field.name, _graphql_type(field) | None, declaration)
        return cls

    return add_fields


def given_values(record: type, given: object, prefix: str = "") -> Values:
    """The values of an input made by `edits`. An input that is null clears every field."""
    values = {}
    for field in _editable(record) if given is not UNSET else ():
        value: Any = None if given is None else getattr(given, field.name)
        if value is not UNSET:
            is_id = _graphql_type(field) is ID and value is not None
            values[prefix + field.name] = parse_id(value, "input") if is_id else value
    return values


def _editable(record: type) -> list[Field]:
    return [field for field in fields_of(record).values() if field.name not in _NOT_EDITABLE]


def _graphql_type(field: Field) -> Any:
    return ID if field.name.endswith("_id") else field.type


def _add(cls: type, name: str, annotation: Any, declaration: Any) -> None:
    cls.__annotations__[name] = annotation
    setattr(cls, name, declaration)
