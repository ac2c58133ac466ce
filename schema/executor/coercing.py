"""Reads variables as graphql-core does, with every choice for a type made beforehand.

A coercer raises at anything unusual, a wrong value included. graphql-core then does the same
work, and words the error.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from graphql import (
    GraphQLEnumType,
    GraphQLInputObjectType,
    GraphQLInputType,
    GraphQLList,
    GraphQLNonNull,
    GraphQLString,
    Undefined,
    is_required_input_field,
)
from graphql.utilities.coerce_input_value import coerce_default_value

from schema.executor.plans import Unusual

Coerce = Callable[[Any], Any]


def coercer(kind: GraphQLInputType) -> Coerce:
    if isinstance(kind, GraphQLNonNull):
        return _refusing_null(kind.of_type)
    coerce = _refusing_null(kind)
    return lambda value: None if value is None else coerce(value)


def _refusing_null(kind: Any) -> Coerce:
    if isinstance(kind, GraphQLList):
        return _of_list(kind)
    if isinstance(kind, GraphQLInputObjectType):
        return _of_object(kind)
    if isinstance(kind, GraphQLEnumType):
        return {name: kind.coerce_input_value(name) for name in kind.values}.__getitem__
    coerce: Coerce = _text if kind is GraphQLString else kind.coerce_input_value
    return coerce


def _text(value: Any) -> str:
    if type(value) is not str:
        raise Unusual
    return value


def _of_list(kind: GraphQLList[Any]) -> Coerce:
    item = coercer(kind.of_type)

    def coerce(values: Any) -> list[Any]:
        if type(values) is not list:
            raise Unusual
        # Thousands of texts, as `resolve` takes, need no more than a look.
        if item is _text and set(map(type, values)) == {str}:
            return values
        return list(map(item, values))

    return coerce


@cache
def _of_object(kind: GraphQLInputObjectType) -> Coerce:
    if (
        kind.is_one_of
        or "out_type" in vars(kind)
        or any(each.out_name for each in kind.fields.values())
    ):
        raise Unusual
    parts = {name: coercer(each.type) for name, each in kind.fields.items()}
    required = {name for name, each in kind.fields.items() if is_required_input_field(each)}
    defaults = {name: coerce_default_value(each) for name, each in kind.fields.items()}
    defaults = {name: value for name, value in defaults.items() if value is not Undefined}

    def coerce(given: Any) -> Any:
        if not required <= given.keys():
            raise Unusual
        coerced = defaults.copy()
        for name, value in given.items():
            coerced[name] = parts[name](value)
        return coerced

    return coerce
