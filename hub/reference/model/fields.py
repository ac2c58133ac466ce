"""Stated values by key, such as `isin`, `underlying.isin`, `SPB.symbol` or `SPB.trading.status`.

A key is the path to a field of a record. A venue's code stands for the listing on it, and a
board's code for that board: `MOEX.boards.TQBR.lot`.
"""

import dataclasses
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import Enum
from functools import cache, lru_cache
from operator import attrgetter
from typing import Any, get_args, get_type_hints

from hub.basics.errors import blaming
from hub.basics.money import plain
from hub.basics.text import camel_case
from hub.reference.model.records import (
    NOT_A_MEMBER,
    Board,
    Issuer,
    Listing,
    Membership,
    Security,
    Underlying,
)
from hub.reference.vocabulary import Subject

Values = dict[str, Any]

# Notes are stated like fields, but are no part of a record.
SOURCE_KEY = "note.key"
MERGED_INTO = "note.merged_into"
# One reply's coupons, repayments and offers. See `schedules.py`.
SCHEDULE = "note.schedule"
# An issuer's symbols, as a register has them, with spaces between.
TICKERS = "note.tickers"
# The keys of statuses, with spaces between.
PRESUMED_LISTED = "note.presumed_listed"

_PARTS: dict[str, type] = {
    "": Security,
    "underlying": Underlying,
    "collateral": Membership,
    "clearing": Membership,
    "trading": Membership,
}
_DECODERS: dict[type, Callable[[Any], Any]] = {
    # Most values repeat across securities, and one object serves for them all.
    str: sys.intern,
    date: lru_cache(maxsize=65536)(date.fromisoformat),
    Decimal: lru_cache(maxsize=4096)(Decimal),
}


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    type: type
    optional: bool
    description: str
    check: Callable[[Any], Any] | None
    decode: Callable[[Any], Any]


@cache
def fields_of(record: type) -> dict[str, Field]:
    hints = get_type_hints(record)
    found = {}
    for each in dataclasses.fields(record):
        if each.metadata:
            value_type, *nothing = get_args(hints[each.name]) or (hints[each.name],)
            decode = _DECODERS.get(value_type, value_type)
            if issubclass(value_type, Enum):
                decode = cache(value_type)
            found[each.name] = Field(
                each.name, value_type, bool(nothing), decode=decode, **each.metadata
            )
    return found


@lru_cache(maxsize=4096)
def field_at(subject: Subject, key: str) -> Field:
    """Raises KeyError for a key that names no field."""
    if key.startswith("note."):
        return Field(key, str, True, "", None, str)
    if subject is Subject.ISSUER:
        return fields_of(Issuer)[key]
    venue, path = split_venue(key)
    part, _, name = path.rpartition(".")
    if venue and part.startswith("boards."):
        return fields_of(Board)[name]
    if part and (part == "trading") != (venue is not None):
        raise KeyError(key)
    return fields_of(Listing if venue and not part else _PARTS[part])[name]


@lru_cache(maxsize=4096)
def split_venue(key: str) -> tuple[str | None, str]:
    head, _, rest = key.partition(".")
    return (head, rest) if starts_with_venue(head) else (None, key)


def starts_with_venue(key: str) -> bool:
    """A venue's code may begin with a digit, as 360T does."""
    return key[:1].isupper() or key[:1].isdigit()


@lru_cache(maxsize=4096)
def public_name(key: str) -> tuple[str, str | None]:
    """The field as the API names it, and its venue."""
    venue, path = split_venue(key)
    part, dot, name = path.rpartition(".")
    return part + dot + camel_case(name), venue


def is_public_name(subject: Subject, name: str) -> bool:
    """Whether a field of the record can have this name in its history."""
    return re.sub(r"^boards\.\w+\.", "boards.", name) in _public_names(subject)


@cache
def _public_names(subject: Subject) -> frozenset[str]:
    parts: list[tuple[str, type]] = [("", Issuer)]
    if subject is Subject.SECURITY:
        parts = [*_PARTS.items(), ("", Listing), ("boards", Board), ("issuer", Issuer)]
    paths = (f"{part}.{name}".lstrip(".") for part, record in parts for name in fields_of(record))
    return frozenset(map(camel_case, paths))


def checked(subject: Subject, values: Values) -> Values:
    canonical = {}
    for key, value in values.items():
        check = field_at(subject, key).check
        with blaming(public_name(key)[0]):
            canonical[key] = check(value) if check and value is not None else value
    return canonical


def without_blanks(values: Values) -> Values:
    return {key: value for key, value in values.items() if value is not None}


def as_stored(subject: Subject, values: Values) -> Values:
    """Exactly what `decode` will make of them, once they have been stored as JSON."""
    decoders = _decoders(subject, tuple(values))
    return {
        k: v if v is None else decoders[k](_stored_text(v) if type(v) in _AS_TEXT else v)
        for k, v in values.items()
    }


def decode(subject: Subject, stored: Values) -> Values:
    decoders = _decoders(subject, tuple(stored))
    return {k: v if v is None else decoders[k](v) for k, v in stored.items()}


@lru_cache(maxsize=1024)
def _decoders(subject: Subject, keys: tuple[str, ...]) -> dict[str, Callable[[Any], Any]]:
    return {key: field_at(subject, key).decode for key in keys}


def as_text(value: Any) -> str | None:
    if value is None or type(value) is str:
        return value
    if isinstance(value, Decimal):
        return plain(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


_AS_TEXT = {Decimal, date}
_stored_text = lru_cache(maxsize=16384, typed=True)(as_text)


def flatten(record: Security | Issuer | None) -> Values:
    """Every known value by key. A security's include its issuer's, under `issuer.`."""
    values: Values = {}
    _add_values(values, "", record)
    if isinstance(record, Security):
        _add_values(values, "issuer.", record.issuer)
        _add_values(values, "underlying.", record.underlying)
        for listing in record.listings:
            _add_values(values, f"{listing.venue}.", listing)
            _add_values(values, f"{listing.venue}.trading.", listing.trading)
            for board in listing.boards:
                _add_values(values, f"{listing.venue}.boards.{board.code}.", board)
        _add_values(values, "collateral.", record.collateral)
        _add_values(values, "clearing.", record.clearing)
    return values


def _add_values(values: Values, prefix: str, part: object) -> None:
    if part is NOT_A_MEMBER:
        values[prefix + "status"] = NOT_A_MEMBER.status
    elif part is not None:
        record: type = type(part)
        keys, read = _reader(record, prefix)
        for key, value in zip(keys, read(part), strict=True):
            if value is not None:
                values[key] = value


@lru_cache(maxsize=1024)
def _reader(record: type, prefix: str) -> tuple[list[str], Callable[[object], tuple[Any, ...]]]:
    names = list(fields_of(record))
    return [prefix + name for name in names], attrgetter(*names)
