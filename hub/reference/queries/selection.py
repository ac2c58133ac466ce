"""Filtered, sorted lists of securities and issuers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import lru_cache
from itertools import islice
from typing import Any

from hub.basics.text import fold
from hub.reference.model.records import Issuer, Listing, Security
from hub.reference.queries.search import Search
from hub.reference.queries.search_index import candidates
from hub.reference.queries.snapshot import Snapshot
from hub.reference.vocabulary import Group, ListingLevel, ListStatus, SecurityKind, Subject

# A snapshot never changes, so the later pages of a list reuse the work of its first.
_LISTS_KEPT = 32


class SecuritySort(StrEnum):
    """What a list is sorted by. Securities without the value come last."""

    ID = "ID"
    SYMBOL = "SYMBOL"
    ISIN = "ISIN"
    ISSUER_NAME = "ISSUER_NAME"
    MATURITY_DATE = "MATURITY_DATE"
    FACE_VALUE = "FACE_VALUE"
    INCLUDED_ON = "INCLUDED_ON"


_SORT_VALUES: dict[SecuritySort, Callable[[Security], Any]] = {
    SecuritySort.ID: lambda s: s.id,
    SecuritySort.SYMBOL: lambda s: s.symbol and s.symbol.upper(),
    SecuritySort.ISIN: lambda s: s.isin,
    SecuritySort.ISSUER_NAME: lambda s: s.issuer and fold(s.issuer.full_name).lstrip("\"«'"),
    SecuritySort.MATURITY_DATE: lambda s: s.maturity_date,
    SecuritySort.FACE_VALUE: lambda s: s.face_value,
    SecuritySort.INCLUDED_ON: lambda s: s.listings[0].included_on if s.listings else None,
}


@dataclass(frozen=True, slots=True)
class SecurityFilter:
    """Every condition that is not None must hold."""

    search: str | None = None
    kind: SecurityKind | None = None
    group: Group | None = None
    venue: str | None = None
    status: ListStatus | None = None
    trading_status: ListStatus | None = None
    collateral_status: ListStatus | None = None
    clearing_status: ListStatus | None = None
    level: ListingLevel | None = None
    country: str | None = None
    currency: str | None = None
    quote_currency: str | None = None
    issuer_id: int | None = None
    qualified: bool | None = None
    maturity_from: date | None = None
    maturity_to: date | None = None

    def conditions(self) -> Iterator[Callable[[Security], bool]]:
        first, last = self.maturity_from or date.min, self.maturity_to or date.max
        on_a_listing = self.venue or self.level or self.quote_currency or self.trading_status
        cases: tuple[tuple[object, Callable[[Security], bool]], ...] = (
            (self.kind, lambda s: s.kind is self.kind),
            (self.group, lambda s: s.group is self.group),
            (self.issuer_id, lambda s: s.issuer_id == self.issuer_id),
            (self.country, lambda s: s.issuer is not None and s.issuer.country == self.country),
            (self.currency, lambda s: s.face_value_currency == self.currency),
            (self.collateral_status, lambda s: s.collateral.status is self.collateral_status),
            (self.clearing_status, lambda s: s.clearing.status is self.clearing_status),
            (self.qualified, lambda s: s.qualified is self.qualified),
            (
                self.maturity_from or self.maturity_to,
                lambda s: s.maturity_date is not None and first <= s.maturity_date <= last,
            ),
            (None if on_a_listing else self.status, lambda s: s.status is self.status),
            (on_a_listing, lambda s: any(map(self._admits_listing, s.listings))),
        )
        return (condition for given, condition in cases if given is not None)

    def _admits_listing(self, listing: Listing) -> bool:
        return (
            self.venue in (None, listing.venue)
            and self.status in (None, listing.status)
            and self.trading_status in (None, listing.trading.status)
            and self.level in (None, listing.level)
            and self.quote_currency in (None, listing.quote_currency)
        )


@lru_cache(maxsize=_LISTS_KEPT)
def select_securities(
    snapshot: Snapshot, wanted: SecurityFilter, sort: SecuritySort | None, descending: bool
) -> Sequence[Security]:
    """Without a sort, a search gives its best matches first and anything else goes by id."""
    search = Search(wanted.search) if wanted.search and wanted.search.strip() else None
    ids = None
    if wanted.issuer_id is not None:
        ids = sorted(snapshot.master.by_issuer[wanted.issuer_id])
    elif search:
        ids = candidates(snapshot.master, Subject.SECURITY, search)
    found: Iterable[Security] = snapshot.securities(ids)
    for condition in wanted.conditions():
        found = filter(condition, found)
    if search:
        ranked = [
            (rank, s) for s in found if (rank := search.rank_security(s, snapshot)) is not None
        ]
        if sort is None:
            ranked.sort(key=lambda pair: (pair[0], pair[1].status is not ListStatus.LISTED))
            return [security for _, security in ranked]
        found = (security for _, security in ranked)
    return _sorted(list(found), _SORT_VALUES[sort or SecuritySort.ID], descending)


@lru_cache(maxsize=_LISTS_KEPT)
def select_issuers(snapshot: Snapshot, text: str | None, country: str | None) -> Sequence[Issuer]:
    search = Search(text) if text and text.strip() else None
    ids = candidates(snapshot.master, Subject.ISSUER, search) if search else None
    found = [issuer for issuer in snapshot.issuers(ids) if country in (None, issuer.country)]
    if search:
        ranked = [(rank, i) for i in found if (rank := search.rank_issuer(i, snapshot)) is not None]
        return [issuer for _, issuer in sorted(ranked, key=lambda pair: pair[0])]
    return found


def securities_after(
    snapshot: Snapshot, last_id: int, count: int, ids_tried: int | None = None
) -> list[Security]:
    """A stretch of the whole list by id, found without making the list."""
    ids = snapshot.master.ids(Subject.SECURITY)[last_id:][:ids_tried]
    return list(islice(snapshot.securities(ids), count))


def securities_of_issuer(snapshot: Snapshot, issuer_id: int) -> Sequence[Security]:
    ever_its = snapshot.securities(sorted(snapshot.master.by_issuer[issuer_id]))
    return [security for security in ever_its if security.issuer_id == issuer_id]


def _sorted(
    securities: list[Security], value: Callable[[Security], Any], descending: bool
) -> list[Security]:
    """Those without the value come last either way. Equals stay in the order of their ids."""
    with_value = [each for each in securities if value(each) is not None]
    with_value.sort(key=value, reverse=descending)
    return with_value + [each for each in securities if value(each) is None]
