"""An issuer's INN, LEI and CIK. Two issuers that differ in any one of them are two."""

from collections.abc import Collection, Sequence

from hub.reference.model.fields import Values
from hub.reference.model.statements import Statement, in_force

SCHEMES = ("inn", "lei", "cik")
# Each with its scheme, as in `("cik", "320193")`.
Numbers = tuple[tuple[str, str], ...]


def numbers_in(values: Values) -> Numbers:
    return tuple([(each, values[each]) for each in SCHEMES if values.get(each)])


def numbers_stated(statements: Sequence[Statement]) -> set[tuple[str, str]]:
    """All that any source has given, on any date."""
    return {number for each in in_force(statements) for number in numbers_in(each.values)}


def differ(one: Collection[tuple[str, str]], other: Collection[tuple[str, str]]) -> bool:
    shared = {scheme for scheme, each in one if (scheme, each) in other}
    return bool(dict(one).keys() & (dict(other).keys() - shared))
