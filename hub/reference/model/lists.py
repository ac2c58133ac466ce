"""The four lists that a security can be on."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from hub.reference.model.fields import Values
from hub.reference.model.records import NOT_A_MEMBER, Membership, Security
from hub.reference.vocabulary import ListKind, ListStatus

_PREFIXES = {
    ListKind.EXCHANGE: "{venue}.",
    ListKind.TRADING: "{venue}.trading.",
    ListKind.COLLATERAL: "collateral.",
    ListKind.CLEARING: "clearing.",
}


@dataclass(frozen=True, slots=True)
class SecurityList:
    """Each venue has an exchange list and a trading list. The other two are the hub's own."""

    kind: ListKind
    venue: str

    def __str__(self) -> str:
        name = f"{self.kind.lower()} list"
        return f"{self.venue} {name}" if self.is_of_a_venue else name

    @property
    def is_of_a_venue(self) -> bool:
        return self.kind in (ListKind.EXCHANGE, ListKind.TRADING)

    def key(self, name: str) -> str:
        return _key(self.kind, self.venue, name)

    def membership(self, security: Security | None) -> Membership:
        if security is None:
            return NOT_A_MEMBER
        if not self.is_of_a_venue:
            return security.collateral if self.kind is ListKind.COLLATERAL else security.clearing
        listing = security.find_listing(self.venue)
        if listing is None:
            return NOT_A_MEMBER
        return listing if self.kind is ListKind.EXCHANGE else listing.trading

    def inclusion(self, included_on: date | None) -> Values:
        status, since, until = _keys(self.kind, self.venue)
        return {status: ListStatus.LISTED, since: included_on, until: None}

    def exclusion(self, excluded_on: date) -> Values:
        return {self.key("status"): ListStatus.EXCLUDED, self.key("excluded_on"): excluded_on}


def lists_of(venue: str) -> list[SecurityList]:
    return [SecurityList(kind, venue) for kind in (ListKind.EXCHANGE, ListKind.TRADING)]


@lru_cache(maxsize=1024)
def _key(kind: ListKind, venue: str, name: str) -> str:
    return _PREFIXES[kind].format(venue=venue) + name


@lru_cache(maxsize=1024)
def _keys(kind: ListKind, venue: str) -> tuple[str, ...]:
    return tuple(_key(kind, venue, name) for name in ("status", "included_on", "excluded_on"))
