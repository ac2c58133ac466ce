"""The identifiers that a security has, and has had."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from hub.reference.model.codes import CODES
from hub.reference.model.records import Security
from hub.reference.vocabulary import ListStatus


class IdentifierScheme(StrEnum):
    """A way of naming a security."""

    ISIN = "ISIN"
    SYMBOL = "SYMBOL"
    REGISTRATION_NUMBER = "REGISTRATION_NUMBER"
    CUSIP = "CUSIP"
    SEDOL = "SEDOL"
    WKN = "WKN"
    FIGI = "FIGI"


@dataclass(slots=True)
class Identifier:
    scheme: IdentifierScheme
    value: str
    venue: str | None
    # None for a dead code that the hub never saw in use.
    since: date | None
    # The first day without it. None while it is in use.
    until: date | None = None


def identifiers_of(versions: Sequence[Security]) -> list[Identifier]:
    """One for each spell of use, in the order in which they began."""
    spells: list[Identifier] = []
    latest: dict[tuple[IdentifierScheme, str, str | None], Identifier] = {}
    for version in versions:
        named = dict(_named_in(version))
        for name, spell in latest.items():
            if spell.until is None and not named.get(name):
                spell.until = version.since
        for name, is_in_use in named.items():
            if name not in latest or (is_in_use and latest[name].until):
                dates = (version.since, None) if is_in_use else (None, version.since)
                latest[name] = Identifier(*name, *dates)
                spells.append(latest[name])
    return spells


def _named_in(
    security: Security,
) -> Iterator[tuple[tuple[IdentifierScheme, str, str | None], bool]]:
    """Each identifier in the record, and whether it is in use."""
    if security.isin:
        yield (IdentifierScheme.ISIN, security.isin, None), True
    for listing in security.listings:
        if listing.former_symbol:
            yield (IdentifierScheme.SYMBOL, listing.former_symbol, listing.venue), False
        if listing.symbol:
            has_ended = ListStatus.EXCLUDED in (listing.status, listing.trading.status)
            is_in_use = security.holds_symbol(listing) or not has_ended
            yield (IdentifierScheme.SYMBOL, listing.symbol, listing.venue), is_in_use
    if security.registration_number:
        yield (IdentifierScheme.REGISTRATION_NUMBER, security.registration_number, None), True
    for name in CODES:
        if code := getattr(security, name):
            yield (IdentifierScheme(name.upper()), code, None), True
