"""The matches of a search, best first: by present values, and by former ones if need be."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import repeat

from hub.reference.model.codes import CODES
from hub.reference.queries.search import Rank, Search, better
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.rows import Rows
from hub.reference.vocabulary import ListStatus

_NAMES = (
    *("name", "short_name", "english_name", "fund_name", "issuer.full_name", "issuer.short_name"),
    *("underlying.issuer_full_name", "underlying.issuer_short_name"),
)
_NUMBERS = ("isin", "registration_number", *CODES, "issuer.inn", "issuer.lei", "issuer.cik")
_SYMBOLS = (".symbol", ".cqs_symbol", ".nasdaq_symbol", ".ticker")
_ISSUER_NUMBERS, _ISSUER_NAMES = ("inn", "ogrn", "lei", "cik"), ("full_name", "short_name")
_NO_MATCH = len(Rank)
_RANKS = (*Rank, None)


def ranked_securities(
    snapshot: Snapshot, search: Search, found: Iterable[Rows], has_codes: bool
) -> list[int]:
    """Their ids. Among equals, those that are listed come first."""
    named_exactly, listed = set(snapshot.master.by_symbol[search.given]), ListStatus.LISTED
    ranked: list[tuple[Rank, bool, int]] = []
    doubtful: list[tuple[Rank | None, bool, int, int | None]] = []
    for rows in found:
        symbols = (
            [key for key in rows.columns.arrays if key.endswith(_SYMBOLS)] if has_codes else ()
        )
        ranks = _ranks(search, rows, symbols, _NUMBERS if has_codes else (), _NAMES)
        columns = ranks, rows.values("status"), rows.ids(), rows.numbers
        for rank, status, security_id, row in zip(*columns, strict=True):
            is_unlisted = status is not listed
            # A search by name does not pay for the history of every match.
            if rank is None or (security_id in named_exactly and rank >= Rank.EXACT_FORMER):
                doubtful.append((rank, is_unlisted, security_id, rows.columns["issuer.id"][row]))
            else:
                ranked.append((rank, is_unlisted, security_id))
    by_history = snapshot.master.archive.map(partial(_with_history, snapshot, search), doubtful)
    ranked += [each for each in by_history if each]
    return [security_id for _, _, security_id in sorted(ranked)]


def _with_history(
    snapshot: Snapshot, search: Search, match: tuple[Rank | None, bool, int, int | None]
) -> tuple[Rank, bool, int] | None:
    rank, is_unlisted, security_id, issuer_id = match
    former = [each for each in snapshot.identifiers(security_id) if each.until]
    security = snapshot.find_security(security_id) if issuer_id and rank is None else None
    aliases = snapshot.aliases(security.issuer) if security and security.issuer else []
    aliases += snapshot.names_by_sources(security_id) if rank is None else []
    symbols = [each.value for each in former if each.venue]
    numbers = [each.value for each in former if not each.venue]
    best = better(rank, search.rank(symbols, numbers, aliases))
    return None if best is None else (best, is_unlisted, security_id)


def ranked_issuers(snapshot: Snapshot, search: Search, found: Iterable[Rows]) -> list[int]:
    def with_aliases(match: tuple[Rank | None, int]) -> tuple[Rank | None, int]:
        rank, issuer_id = match
        if rank is not None and rank < Rank.EXACT_FORMER:
            return match
        issuer = snapshot.find_issuer(issuer_id)
        return better(
            rank, search.rank((), (), snapshot.aliases(issuer) if issuer else ())
        ), issuer_id

    def matches() -> Iterator[tuple[Rank | None, int]]:
        for rows in found:
            ranks = _ranks(search, rows, (), _ISSUER_NUMBERS, _ISSUER_NAMES)
            yield from zip(ranks, rows.ids(), strict=True)

    ranked = snapshot.master.archive.map(with_aliases, list(matches()))
    return [issuer_id for _, issuer_id in sorted(each for each in ranked if each[0] is not None)]


def _ranks(search: Search, rows: Rows, *keys: Sequence[str]) -> list[Rank | None]:
    """Each row's best. `keys` are those of symbols, of numbers and of names."""
    columns, numbers = rows
    rankers = search.rank_symbol, search.rank_number, search.rank_name
    by_column = [
        columns[key].mapped(partial(_rank_of, rank), numbers)
        for own, rank in zip(keys, rankers, strict=True)
        for key in own
        if key in columns.arrays
    ]
    best = map(min, zip(repeat(_NO_MATCH, len(numbers)), *by_column, strict=True))
    return list(map(_RANKS.__getitem__, best))


def _rank_of(rank: Callable[[str], Rank | None], text: str | None) -> int:
    found = rank(text) if text else None
    return _NO_MATCH if found is None else found
