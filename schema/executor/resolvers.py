"""Calls a resolver as Strawberry does, but works out only once how to convert its arguments.

Strawberry goes through the annotations again for every value: half the time of a batch of quotes.
"""

from collections.abc import Callable, Mapping
from dataclasses import MISSING
from typing import Any, NamedTuple, cast

from graphql import (
    GraphQLField,
    GraphQLInputObjectType,
    GraphQLList,
    GraphQLResolveInfo,
    get_nullable_type,
)
from graphql.pyutils import Path
from strawberry import UNSET, Info

from schema.common.declaring import FOR_EACH

Convert = Callable[[Any], Any]

_DEFINITION = "strawberry-definition"


class BareInfo(NamedTuple):
    """All that the hub's resolvers ask of a `GraphQLResolveInfo`."""

    context: object
    path: Path


def direct_resolver(field: GraphQLField) -> Callable[..., Any] | None:
    """For a root field. It is Strawberry's own resolver unless the field is of the usual kind."""
    definition = field.extensions[_DEFINITION]
    resolver = definition.base_resolver
    if definition.extensions or not (resolver and resolver.info_parameter):
        return field.resolve
    function, info_name, convert = (
        resolver.wrapped_func,
        resolver.info_parameter.name,
        _by_python_name(field.args),
    )

    def resolve(source: Any, info: GraphQLResolveInfo[Any], /, **arguments: Any) -> Any:
        return function(**convert(arguments), **{info_name: Info(info, definition)})

    return resolve


def is_for_each(field: GraphQLField) -> bool:
    return FOR_EACH in getattr(field.extensions.get(_DEFINITION), "metadata", ())


def for_each_resolver(field: GraphQLField) -> Callable[[Any, BareInfo, Mapping[str, Any]], Any]:
    definition, convert = field.extensions[_DEFINITION], _by_python_name(field.args)
    function = definition.metadata[FOR_EACH]
    return lambda parents, info, given: function(
        parents, Info(cast(Any, info), definition), **convert(given)
    )


def _by_python_name(parts: Mapping[str, Any]) -> Callable[[Mapping[str, Any]], dict[str, Any]]:
    """For the arguments of a field, or the fields of an input."""
    known = {
        name: (part.extensions[_DEFINITION].python_name, _converter(part.type))
        for name, part in parts.items()
    }

    def convert(given: Mapping[str, Any]) -> dict[str, Any]:
        converted = {}
        for name, value in given.items():
            python_name, convert_part = known[name]
            converted[python_name] = convert_part(value) if convert_part else value
        return converted

    return convert


def _converter(kind: Any) -> Convert | None:
    """None where graphql-core's value serves as it is."""
    kind = get_nullable_type(kind)
    if isinstance(kind, GraphQLList):
        # Copied in any case, because a default is shared between requests.
        item = _converter(kind.of_type)
        return _unless_null((lambda items: list(map(item, items))) if item else list)
    if isinstance(kind, GraphQLInputObjectType):
        definition, convert = kind.extensions[_DEFINITION], _by_python_name(kind.fields)
        nulls = {
            each.python_name: None
            for each in definition.fields
            if each.default_value is MISSING and each.default_factory is MISSING
        }
        build = definition.origin
        if all(_is_kept_as_given(*each) for each in kind.fields.items()):
            return _unless_null(lambda given: build(**nulls | given))
        return _unless_null(lambda given: build(**nulls | convert(given)))
    return None


def _is_kept_as_given(name: str, part: Any) -> bool:
    return part.extensions[_DEFINITION].python_name == name and not _converter(part.type)


def _unless_null(convert: Convert) -> Convert:
    return lambda value: value if value is None or value is UNSET else convert(value)
