"""Scalars that are strict on the way in, and never pass through a float."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any, NewType

import strawberry
from graphql import FloatValueNode, IntValueNode, StringValueNode, ValueNode
from strawberry.types.scalar import ScalarDefinition

from hub.basics.clock import parse_date, parse_moment
from hub.basics.errors import InvalidInput, shown
from hub.basics.money import MAX_PLACES, MAX_WHOLE_DIGITS, check_places, parse_decimal, plain

BigInt = NewType("BigInt", int)
_ID, _BIG_INT = re.compile(r"[0-9]{1,18}"), re.compile(r"-?[0-9]{1,18}")
_WITHIN_LIMITS = re.compile(
    rf"[1-9][0-9]{{0,{MAX_WHOLE_DIGITS - 1}}}(?:\.[0-9]{{1,{MAX_PLACES}}})?"
)


def parse_id(text: str, field: str = "id") -> int:
    if not _ID.fullmatch(text):
        raise InvalidInput(f"{shown(text)} is not an id: ids are whole numbers.", field)
    return int(text)


def optional_id(text: str | None, field: str) -> int | None:
    return None if text is None else parse_id(text, field)


def _parse_big_int(text: str) -> int:
    if not _BIG_INT.fullmatch(text):
        raise InvalidInput(f"{shown(text)} is not a whole number of at most 18 digits.")
    return int(text)


def _parse_exact(text: str) -> Decimal:
    # Most are plain, and show by their length that they are within the limits.
    return Decimal(text) if _WITHIN_LIMITS.fullmatch(text) else check_places(parse_decimal(text))


def _scalar(
    name: str, description: str, parse: Callable[[str], Any], serialize: Callable[[Any], str]
) -> ScalarDefinition:
    def parse_value(value: object) -> Any:
        if type(value) not in (str, int):
            raise InvalidInput(f"Send a {name} as a JSON string.")
        return parse(str(value))

    def parse_literal(node: ValueNode, variables: object = None) -> Any:
        if not isinstance(node, StringValueNode | IntValueNode | FloatValueNode):
            raise InvalidInput(f"Write a {name} as a string.")
        return parse(node.value)

    return strawberry.scalar(
        name=name,
        description=description,
        serialize=serialize,
        parse_value=parse_value,
        parse_literal=parse_literal,
    )


SCALARS: dict[object, ScalarDefinition] = {
    BigInt: _scalar(
        "BigInt", "A whole number of up to 18 digits, as a string.", _parse_big_int, str
    ),
    Decimal: _scalar(
        "Decimal",
        "An exact number, as a string: up to 20 digits before the point and 18 after it.",
        _parse_exact,
        plain,
    ),
    date: _scalar(
        "Date", "A date in the hub's time zone, as YYYY-MM-DD.", parse_date, date.isoformat
    ),
    datetime: _scalar(
        "DateTime",
        "A moment in ISO 8601. Input needs a zone; output is in UTC.",
        parse_moment,
        lambda moment: moment.astimezone(UTC).isoformat(),
    ),
}
