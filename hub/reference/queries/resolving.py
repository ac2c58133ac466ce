"""Resolves many identifiers at once. Most name one security plainly, which its columns can tell."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, chain, compress, count, pairwise
from operator import is_, ne

import numpy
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
from hub.basics.vectors import sequence, vector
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
    candidates = _only_candidates(snapshot, identifiers)
    groups = list(snapshot.rows(Subject.SECURITY, candidates))
    held = dict(chain.from_iterable(pairs for rows in groups for pairs in _held(rows, venue)))
    is_doubtful = list(map(ne, map(held.get, identifiers), candidates))

    statuses = [ResolutionStatus.FOUND] * len(identifiers)
    ids: list[Sequence[int]] = list(zip(candidates))
    others = dict.fromkeys(compress(identifiers, is_doubtful))
    resolved = snapshot.master.archive.map(partial(snapshot.resolve, venue=venue), others)
    answers = {each.identifier: (each.status, [e.id for e in each.securities]) for each in resolved}
    for place in compress(count(), is_doubtful):
        statuses[place], ids[place] = answers[identifiers[place]]
    groups += snapshot.rows(Subject.SECURITY, [n for _, own in answers.values() for n in own])

    in_order = list(chain.from_iterable(ids))
    securities = Records.of(Subject.SECURITY, groups, snapshot.master.home_venue, in_order)
    return Resolutions(identifiers, statuses, securities, [*accumulate(map(len, ids), initial=0)])


def _only_candidates(snapshot: Snapshot, identifiers: Sequence[str]) -> Sequence[int]:
    """For each, the one security that has it as an ISIN or a symbol on any date. Else no id."""
    index, ids = snapshot.master.holdings.index, numpy.zeros(len(identifiers), numpy.int64)
    # Anything less tidy might be an ISIN in disguise.
    is_tidy = vector([each.isascii() and " " not in each for each in identifiers], bool)
    is_long = is_tidy & (vector(map(len, identifiers)) == _ISIN_LENGTH)
    long = compress(identifiers, is_long.tolist())
    ids[is_long] = index.find_sole(Mention.ISIN, map(str.upper, long))
    is_left = is_tidy & (ids == 0)
    ids[is_left] = index.find_sole(Mention.SYMBOL, compress(identifiers, is_left.tolist()))
    return sequence(ids)


def _held(rows: Rows, venue: str | None) -> Iterator[Iterable[tuple[str, int]]]:
    """Each one's ISIN, and the symbols that it is listed under, with its id."""
    ids = rows.ids()
    yield zip(rows.values("isin"), ids, strict=True)
    for each in rows.venues():
        if venue in (None, each):
            listed = rows.having(f"{each}.status", partial(is_, ListStatus.LISTED))
            own = ids if len(listed.numbers) == len(ids) else listed.ids()
            yield zip(listed.values(f"{each}.symbol"), own, strict=True)
