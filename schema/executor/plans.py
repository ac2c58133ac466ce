"""A *plan* turns a value into what the client sees of it, with every choice made beforehand.

A plan only reads. When it meets anything unusual, such as an error or a null where none may be, it
raises, and the stock executor does the same work and reports what it finds.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache
from inspect import iscoroutine
from types import NoneType
from typing import Any, NamedTuple

from graphql import (
    GraphQLEnumType,
    GraphQLID,
    GraphQLLeafType,
    GraphQLOutputType,
    GraphQLString,
    Undefined,
    get_nullable_type,
    is_nullable_type,
)

from hub.basics.selections import Selection, SelfWriting

Plan = Callable[[Any], Any]

# Equal values of these are written alike, and few distinct ones make up most answers.
_REPETITIVE = ("Date",)
_ORDINARY_CLASSES: set[type] = set()


class Unusual(Exception):
    """Something that only the stock executor can deal with."""


class Attribute(NamedTuple):
    name: str
    kind: GraphQLOutputType
    # For any value but null.
    plan: Plan


def _require_ordinary(value: object) -> None:
    kind = type(value)
    if issubclass(kind, NoneType | Exception | type(Undefined)) or hasattr(kind, "__await__"):
        if iscoroutine(value):
            # The stock executor will ask for the value again, and await what it gets then.
            value.close()
        raise Unusual
    _ORDINARY_CLASSES.add(kind)


def allowing_null(kind: GraphQLOutputType, plan: Plan) -> Plan:
    if not is_nullable_type(kind):
        return plan
    return lambda value: None if value is None else plan(value)


@cache
def leaf_plan(kind: GraphQLLeafType) -> Plan:
    coerce = kind.coerce_output_value

    def plan(value: Any) -> Any:
        if type(value) not in _ORDINARY_CLASSES:
            _require_ordinary(value)
        if (written := coerce(value)) is None:
            raise Unusual
        return written

    if isinstance(kind, GraphQLEnumType) or kind.name in _REPETITIVE:
        return lru_cache(maxsize=4096, typed=True)(plan)
    return plan


def list_plan(item: Plan, selection: Selection | None, preparations: Sequence[Plan] = ()) -> Plan:
    """`preparations` are each given the whole list first."""

    def plan(values: Any) -> Any:
        # Anything else might be used up by reading it.
        if type(values) not in (list, tuple):
            if selection is not None and isinstance(values, SelfWriting):
                return values.written(selection)
            _require_ordinary(values)
            raise Unusual
        for prepare in preparations:
            prepare(values)
        return [item(each) for each in values]

    return plan


def object_plan(fields: Mapping[str, Attribute | Plan | str]) -> Plan:
    """By each field's key in the answer: its attribute, what works it out, or a constant text.

    It is compiled to one expression, such as this for `{ isin kind }`:

        {key0: None if (v := source.isin) is None else v if type(v) is str else part0(v),
         key1: part1(source.kind)}

    Only the schema's own names go into that source, and nothing that a client wrote.
    """
    expressions = tuple(_expression(f"part{n}", each) for n, each in enumerate(fields.values()))
    parts = (each.plan if isinstance(each, Attribute) else each for each in fields.values())
    return _compiled(expressions)(*fields, *parts)


def _expression(part: str, field: Attribute | Plan | str) -> str:
    if not isinstance(field, Attribute):
        return part if isinstance(field, str) else f"{part}(source)"
    read, bare = f"source.{field.name}", get_nullable_type(field.kind)
    null = ""
    if bare is field.kind:
        null, read = f"None if (v := {read}) is None else ", "v"
    if bare is GraphQLString:
        return f"{null}v if type(v := {read}) is str else {part}(v)"
    if bare is GraphQLID:
        return f"{null}f'{{v}}' if type(v := {read}) is int else {part}(v)"
    return f"{null}{part}({read})"


@lru_cache(maxsize=256)
def _compiled(expressions: tuple[str, ...]) -> Callable[..., Plan]:
    numbers = range(len(expressions))
    parameters = ", ".join(f"{name}{n}" for name in ("key", "part") for n in numbers)
    pairs = ", ".join(f"key{n}: {each}" for n, each in enumerate(expressions))
    source = f"""
def bind({parameters}):
    def plan(source):
        if type(source) not in ordinary_classes:
            require_ordinary(source)
        return {{{pairs}}}
    return plan"""
    names: dict[str, Any] = {
        "ordinary_classes": _ORDINARY_CLASSES,
        "require_ordinary": _require_ordinary,
    }
    exec(source, names)
    bind: Callable[..., Plan] = names["bind"]
    return bind
