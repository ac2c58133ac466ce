"""Filtered, sorted lists of securities and issuers."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from functools import lru_cache, partial
from operator import eq, is_not
from typing import Any

import pyarrow
from pyarrow import compute

from hub.basics.money import MAX_PLACES, MAX_WHOLE_DIGITS
from hub.basics.text import fold, words
from hub.basics.vectors import arrow, sequence
from hub.reference.queries.ranking import ranked_issuers, ranked_securities
from hub.reference.queries.search import Search, without_umlauts
from hub.reference.queries.search_index import candidates, is_indexed
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.rows import Rows
from hub.reference.vocabulary import Group, ListingLevel, ListStatus, SecurityKind, Subject

# A snapshot never changes, so the later pages of a list reuse the work of its first.
_LISTS_KEPT = 32
_QUICKLY_SEARCHED, _QUICKLY_RANKED = 200_000, 500


class SecuritySort(StrEnum):
    """What a list is sorted by. Securities without the value come last."""

    ID = "ID"
    SYMBOL = "SYMBOL"
    ISIN = "ISIN"
    ISSUER_NAME = "ISSUER_NAME"
    MATURITY_DATE = "MATURITY_DATE"
    FACE_VALUE = "FACE_VALUE"
    INCLUDED_ON = "INCLUDED_ON"


def _mapped(key: str, change: Callable[[str], str], rows: Rows, home_venue: str) -> list[Any]:
    return [value and change(value) for value in rows.values(key)]


def _first_inclusions(rows: Rows, home_venue: str) -> list[Any]:
    """On each one's first listing."""
    days: list[date | None] = [None] * len(rows.numbers)
    for venue in sorted(rows.venues(), key=lambda each: (each != home_venue, each), reverse=True):
        own = zip(rows.values(f"{venue}.status"), rows.values(f"{venue}.included_on"), strict=True)
        days = [day if status else other for (status, day), other in zip(own, days, strict=True)]
    return days


_TEXT, _DATE = pyarrow.large_string(), pyarrow.date32()
_SORT_VALUES: dict[SecuritySort, tuple[Any, Callable[[Rows, str], list[Any]]]] = {
    SecuritySort.SYMBOL: (_TEXT, partial(_mapped, "symbol", str.upper)),
    SecuritySort.ISIN: (_TEXT, lambda rows, _: rows.values("isin")),
    SecuritySort.ISSUER_NAME: (
        _TEXT,
        partial(_mapped, "issuer.full_name", lambda name: fold(name).lstrip("\"«'")),
    ),
    SecuritySort.MATURITY_DATE: (_DATE, lambda rows, _: rows.values("maturity_date")),
    SecuritySort.FACE_VALUE: (
        pyarrow.decimal128(MAX_WHOLE_DIGITS + MAX_PLACES, MAX_PLACES),
        lambda rows, _: rows.values("face_value"),
    ),
    SecuritySort.INCLUDED_ON: (_DATE, _first_inclusions),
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

    def admitted(self, rows: Rows) -> Rows:
        on_a_listing = self.venue or self.level or self.quote_currency or self.trading_status
        equal = {
            "kind": self.kind,
            "group": self.group,
            "issuer_id": self.issuer_id,
            "issuer.country": self.country,
            "face_value_currency": self.currency,
            "collateral.status": self.collateral_status,
            "clearing.status": self.clearing_status,
            "qualified": self.qualified,
            "status": None if on_a_listing else self.status,
        }
        rows = _equal_in(rows, equal)
        if self.maturity_from or self.maturity_to:
            first, last = self.maturity_from or date.min, self.maturity_to or date.max
            rows = rows.having("maturity_date", lambda day: day and first <= day <= last)
        if on_a_listing:
            listed = {n for venue in rows.venues() for n in self._on_venue(rows, venue)}
            rows = Rows(rows.columns, [each for each in rows.numbers if each in listed])
        return rows

    def _on_venue(self, rows: Rows, venue: str) -> Sequence[int]:
        if self.venue not in (None, venue):
            return ()
        equal = {
            f"{venue}.status": self.status,
            f"{venue}.trading.status": self.trading_status,
            f"{venue}.level": self.level,
            f"{venue}.quote_currency": self.quote_currency,
        }
        return _equal_in(rows.having(f"{venue}.status", partial(is_not, None)), equal).numbers


def _equal_in(rows: Rows, wanted: dict[str, Any]) -> Rows:
    for key, value in wanted.items():
        if value is not None:
            rows = rows.having(key, partial(eq, value))
    return rows


# A request asks for each of these twice: whether it is quick, and then for its answer.
_search_for = lru_cache(maxsize=1)(Search)


@lru_cache(maxsize=1)
def _candidates(snapshot: Snapshot, wanted: SecurityFilter) -> tuple[list[int] | None, bool]:
    """None for all. With them, whether a search may match by more than a name."""
    if wanted.issuer_id is not None:
        return snapshot.master.by_issuer[wanted.issuer_id], True
    if wanted.search and wanted.search.strip():
        return candidates(snapshot.master.holdings, Subject.SECURITY, _search_for(wanted.search))
    return None, False


def is_quick(snapshot: Snapshot, wanted: SecurityFilter) -> bool:
    """Whether it is a search for words that few have, so that a thread would cost more."""
    holdings, text = snapshot.master.holdings, wanted.search or ""
    if min(map(len, words(text)), default=0) < 3 or not is_indexed(holdings):
        return False
    is_small = holdings.count(Subject.SECURITY) <= _QUICKLY_SEARCHED
    return is_small and len(_candidates(snapshot, wanted)[0] or ()) <= _QUICKLY_RANKED


@lru_cache(maxsize=_LISTS_KEPT)
def select_securities(
    snapshot: Snapshot, wanted: SecurityFilter, sort: SecuritySort | None, descending: bool
) -> Sequence[int]:
    """Their ids. Without a sort, a search gives its best matches first, and else they go by id."""
    ids, has_codes = _candidates(snapshot, wanted)
    if not ids and wanted.search and (respelt := without_umlauts(wanted.search)):
        return select_securities(snapshot, replace(wanted, search=respelt), sort, descending)
    search = _search_for(wanted.search) if wanted.search and wanted.search.strip() else None
    found: Iterator[Rows] = map(wanted.admitted, snapshot.rows(Subject.SECURITY, ids))
    if search:
        ranked = ranked_securities(snapshot, search, found, has_codes)
        if sort is None:
            return array("i", ranked)
        found = snapshot.rows(Subject.SECURITY, sorted(ranked))
    return _sorted(found, sort or SecuritySort.ID, descending, snapshot.master.home_venue)


@lru_cache(maxsize=_LISTS_KEPT)
def select_issuers(snapshot: Snapshot, text: str | None, country: str | None) -> Sequence[int]:
    search = Search(text) if text and text.strip() else None
    ids = candidates(snapshot.master.holdings, Subject.ISSUER, search).ids if search else None
    found = (_equal_in(each, {"country": country}) for each in snapshot.rows(Subject.ISSUER, ids))
    if search:
        return array("i", ranked_issuers(snapshot, search, found))
    return _sorted(found, SecuritySort.ID, False, snapshot.master.home_venue)


def securities_of_issuer(snapshot: Snapshot, issuer_id: int) -> Sequence[int]:
    ever_its = snapshot.rows(Subject.SECURITY, snapshot.master.by_issuer[issuer_id])
    return sorted(n for rows in ever_its for n in _equal_in(rows, {"issuer_id": issuer_id}).ids())


def _sorted(
    found: Iterator[Rows], sort: SecuritySort, descending: bool, home_venue: str
) -> Sequence[int]:
    """Those without the value come last either way. Equals stay in the order of their ids."""
    ids, values, order = [arrow(())], [], "descending" if descending else "ascending"
    for rows in found:
        ids.append(arrow(rows.ids()))
        if sort is not SecuritySort.ID:
            kind, read = _SORT_VALUES[sort]
            values.append(pyarrow.array(read(rows, home_venue), kind))
    table, keys = {"id": pyarrow.concat_arrays(ids)}, [("id", order)]
    if values:
        table["value"], keys = (
            pyarrow.concat_arrays(values),
            [("value", order), ("id", "ascending")],
        )
    return sequence(table["id"].take(compute.sort_indices(pyarrow.table(table), keys)))
