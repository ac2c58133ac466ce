"""Resolves many identifiers at once. Most name one security plainly, which its columns can tell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, chain, filterfalse, pairwise
from operator import is_

import orjson

from hub.basics.selections import (
    Piece,
    Selected,
    Selection,
    SelfWriting,
    WrittenList,
    cells_of,
    written_by_column,
)
from hub.basics.vectors import sequence
from hub.reference.model.records import Security
from hub.reference.queries.snapshot import Resolution, ResolutionStatus, Snapshot
from hub.reference.state.mentions import Mention
from hub.reference.state.records import Records
from hub.reference.state.rows import Rows
from hub.reference.vocabulary import ListStatus, Subject

_ISIN_LENGTH = 12


@dataclass(frozen=True, slots=True)
class Resolutions(SelfWriting):
    identifiers: Sequence[str]
    statuses: Sequence[ResolutionStatus]
    # All their securities end to end, and where each one's begin and the last one's end.
    securities: Records[Security]
    bounds: Sequence[int]

    def __iter__(self) -> Iterator[Resolution]:
        own = (self.securities[start:end] for start, end in pairwise(self.bounds))
        return map(Resolution, self.identifiers, self.statuses, own)

    def written(self, selection: Selection) -> WrittenList:
        def value(wanted: Selected) -> list[Piece]:
            if wanted.selection is not None:
                return [b"[", self.securities.written_runs(wanted.selection, self.bounds), b"]"]
            own = self.statuses if wanted.name == "status" else self.identifiers
            return [cells_of(map(orjson.dumps, own))]

        return written_by_column(selection, len(self.identifiers), value)


def resolve_all(snapshot: Snapshot, identifiers: Sequence[str], venue: str | None) -> Resolutions:
    """What `Snapshot.resolve` gives for each."""
    master = snapshot.master
    candidates = _only_candidates(snapshot, identifiers)
    groups = list(snapshot.rows(Subject.SECURITY, sorted(set(candidates.values()))))
    held = chain.from_iterable(_held(rows, venue) for rows in groups)
    ids: dict[str, Sequence[int]] = {each: (n,) for each, n in held if candidates.get(each) == n}

    others = [each for each in dict.fromkeys(identifiers) if each not in ids]
    statuses = dict.fromkeys(ids, ResolutionStatus.FOUND)
    for each in master.archive.map(partial(snapshot.resolve, venue=venue), others):
        statuses[each.identifier] = each.status
        ids[each.identifier] = tuple(security.id for security in each.securities)
    unread = {n for each in others for n in ids[each]}.difference(candidates.values())
    groups += snapshot.rows(Subject.SECURITY, sorted(unread))

    in_order = list(map(ids.__getitem__, identifiers))
    return Resolutions(
        identifiers,
        list(map(statuses.__getitem__, identifiers)),
        Records.of(
            Subject.SECURITY, groups, master.home_venue, list(chain.from_iterable(in_order))
        ),
        list(accumulate(map(len, in_order), initial=0)),
    )


def _only_candidates(snapshot: Snapshot, identifiers: Sequence[str]) -> dict[str, int]:
    """For each that is an ISIN or a symbol of one security and no other, on any date."""
    index = snapshot.master.holdings.index
    # Anything less tidy might be an ISIN in disguise.
    tidy = [each for each in identifiers if each.isascii() and " " not in each]
    long = [each for each in tidy if len(each) == _ISIN_LENGTH]
    found = dict(
        zip(long, sequence(index.find_sole(Mention.ISIN, map(str.upper, long))), strict=True)
    )
    rest = list(filterfalse(found.get, tidy))
    found.update(zip(rest, sequence(index.find_sole(Mention.SYMBOL, rest)), strict=True))
    return {each: n for each, n in found.items() if n > 0}


def _held(rows: Rows, venue: str | None) -> Iterator[tuple[str, int]]:
    """Each one's ISIN, and the symbols that it is listed under, with its id."""
    ids = rows.ids()
    yield from zip(rows.values("isin"), ids, strict=True)
    for each in rows.venues():
        if venue in (None, each):
            listed = rows.having(f"{each}.status", partial(is_, ListStatus.LISTED))
            own = ids if len(listed.numbers) == len(ids) else listed.ids()
            yield from zip(listed.values(f"{each}.symbol"), own, strict=True)
