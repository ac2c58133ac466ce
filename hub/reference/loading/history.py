"""The loads that stand, and which records each one covered.

A load stores only the values that it changed. Its coverage says what else it repeated, and so
its rows can be read back whole from the statements.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from operator import itemgetter

import numpy

from hub.basics.vectors import IdSet, Vector, vector
from hub.reference.commands.draft import Draft
from hub.reference.loading.known_rows import Shape
from hub.reference.loading.whole_lists import WholeList
from hub.reference.model.fields import Values
from hub.reference.model.sources import Publisher, Source, sources
from hub.reference.tables import Load, LoadCoverage
from hub.reference.vocabulary import Subject
from hub.store.reader import Reader

Rows = Mapping[Subject, dict[int, Values]]
# Rows that a load did not need to read, with the ids of their securities and their issuers.
PassedOver = tuple[Shape, Vector, Vector]
# The records whose rows have each set of keys.
IdsByKeys = Mapping[Subject, Mapping[tuple[str, ...], Sequence[Vector]]]
# The first and last ids of records whose rows had these keys.
_Run = tuple[int, int, Sequence[str]]
_WHOLE, _KINDS = "whole", "kinds"


@dataclass
class CoveredLoad:
    number: int
    source: Source
    as_of: date
    whole: WholeList | None
    # The kinds of security in it. None for a load of release 0.1.0, which did not keep them.
    kinds: Sequence[str] | None
    # Identifiers seen in its rejected rows.
    spared: set[str]
    coverage: Sequence[LoadCoverage]
    # Only a load that is under way has its rows at hand, and only those that it has read.
    rows: Rows | None = field(default=None, repr=False)
    _sorted: dict[Subject, tuple[object, list[_Run]]] = field(default_factory=dict, repr=False)

    @classmethod
    def stored(cls, load: Load, coverage: Sequence[LoadCoverage]) -> "CoveredLoad":
        about = coverage[0].fields
        whole = next((WholeList.named(name, load.source) for name in about[_WHOLE]), None)
        spared = set(coverage[0].spared)
        return cls(load.number, load.source, load.as_of, whole, about.get(_KINDS), spared, coverage)

    def keys_for(self, subject: Subject, ids: Iterable[int]) -> Sequence[str] | None:
        """The keys in its row for any of these records, or None if it had no such row."""
        for subject_id in ids:
            if self.rows is not None:
                if subject_id in self.rows[subject]:
                    return list(self.rows[subject][subject_id])
                continue
            runs = self._runs(subject)
            index = bisect_right(runs, subject_id, key=itemgetter(0))
            if index > 0 and subject_id <= runs[index - 1][1]:
                return self._with_corrected_keys(runs[index - 1][2])
        return None

    def _runs(self, subject: Subject) -> Sequence[_Run]:
        """All in one order, since a regulator's file has thousands of sets of keys."""
        if self._sorted.get(subject, (None,))[0] is not self.coverage:
            runs = [
                (first, last, each.fields[subject])
                for each in self.coverage
                for first, last in (
                    each.security_ids if subject is Subject.SECURITY else each.issuer_ids
                )
            ]
            self._sorted[subject] = self.coverage, sorted(runs, key=itemgetter(0))
        return self._sorted[subject][1]

    def _with_corrected_keys(self, keys: Sequence[str]) -> Sequence[str]:
        """The upgrade moves a bond's face value in a venue's list to `initial_face_value`."""
        is_moved = self.kinds is None and "face_value" in keys
        return [*keys, "initial_face_value"] if is_moved else keys

    def ids_by_keys(self, passed_over: Sequence[PassedOver]) -> IdsByKeys:
        assert self.rows is not None
        alike: dict[Subject, defaultdict[tuple[str, ...], list[Vector]]] = {}
        for subject, rows in self.rows.items():
            read = defaultdict(list)
            for subject_id, row in rows.items():
                read[tuple(row)].append(subject_id)
            alike[subject] = defaultdict(list, {keys: [vector(e)] for keys, e in read.items()})
        # 0 is for a row that says nothing of an issuer.
        covered = IdSet([0], self.rows[Subject.ISSUER]) if passed_over else IdSet()
        for shape, security_ids, issuer_ids in passed_over:
            alike[Subject.SECURITY][shape.keys].append(security_ids)
            if len(unread := issuer_ids[~covered.has(issuer_ids)]):
                alike[Subject.ISSUER][shape.issuer_keys].append(unread)
        return alike

    def coverage_of(self, alike: IdsByKeys) -> list[LoadCoverage]:
        """One for each set of keys among its rows. The first also describes the load."""
        coverage: list[LoadCoverage] = []
        for subject, by_keys in alike.items():
            for keys, ids in by_keys.items():
                runs = _as_runs(ids)
                coverage.append(
                    LoadCoverage.trusted(
                        load_id=self.number,
                        fields={str(subject): sorted(keys)},
                        security_ids=runs if subject is Subject.SECURITY else [],
                        issuer_ids=runs if subject is Subject.ISSUER else [],
                        spared=[] if coverage else sorted(self.spared),
                    )
                )
        coverage[0].fields[_WHOLE] = [self.whole.name] if self.whole else []
        coverage[0].fields[_KINDS] = list(self.kinds or ())
        return coverage

    def coverage_with_row_moved(
        self, subject: Subject, from_id: int, to_id: int
    ) -> list[LoadCoverage]:
        """A whole new coverage, which takes the place of the stored one."""
        column = "security_ids" if subject is Subject.SECURITY else "issuer_ids"
        kept = [e.amended(**{column: _without(getattr(e, column), from_id)}) for e in self.coverage]
        keys = list(self.keys_for(subject, [from_id]) or ())
        moved = LoadCoverage(
            load_id=self.number, fields={subject: keys}, security_ids=[], issuer_ids=[], spared=[]
        )
        return [*kept, moved.amended(**{column: [(to_id, to_id)]})]


def empty_coverage(load_id: int) -> LoadCoverage:
    about: dict[str, list[str]] = {_WHOLE: [], _KINDS: []}
    return LoadCoverage(load_id=load_id, fields=about, security_ids=[], issuer_ids=[], spared=[])


def _without(runs: Sequence[tuple[int, int]], left_out: int) -> list[tuple[int, int]]:
    parts = (
        part
        for first, last in runs
        for part in ((first, min(last, left_out - 1)), (max(first, left_out + 1), last))
    )
    return [(first, last) for first, last in parts if first <= last]


def _as_runs(ids: Sequence[Vector]) -> list[tuple[int, int]]:
    ordered = numpy.sort(numpy.concatenate(ids))
    gaps = numpy.flatnonzero(numpy.diff(ordered) > 1)
    firsts, lasts = ordered[numpy.append(0, gaps + 1)], ordered[numpy.append(gaps, -1)]
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))


class LoadHistory:
    """Reads a load's coverage when it is first wanted, and keeps it for the command."""

    def __init__(self, draft: Draft, reader: Reader) -> None:
        self.draft = draft
        self._reader = reader
        self._read: dict[int, CoveredLoad] = {}
        self._lists: dict[tuple[Publisher, date], list[CoveredLoad]] = {}

    def loads(self, publisher: Publisher, since: date = date.min) -> list[CoveredLoad]:
        """In the order of their numbers."""
        if (publisher, since) not in self._lists:
            master = self.draft.master
            loads = [
                load
                for number, load in master.loads.items()
                if load.source in publisher
                and load.as_of >= since
                and number not in master.reverted
            ]
            self._fetch([each for each in loads if each.number not in self._read])
            self._lists[publisher, since] = [self._read[each.number] for each in loads]
        return self._lists[publisher, since]

    def lists_both(self, subject: Subject, one_id: int, other_id: int) -> bool:
        """A file that had a row for each knew them to be two."""
        one, other = (self.draft.with_duplicates(subject, each) for each in (one_id, other_id))
        return any(
            load.keys_for(subject, one) is not None and load.keys_for(subject, other) is not None
            for load in self.loads(tuple(sources()))
        )

    def _fetch(self, loads: Sequence[Load]) -> None:
        if loads:
            wanted = LoadCoverage.columns().load_id.in_([each.number for each in loads])
            coverage: dict[int, list[LoadCoverage]] = {}
            for each in self._reader.rows(LoadCoverage, wanted):
                # A row that describes the load begins its coverage anew.
                if _WHOLE in each.fields:
                    coverage[each.load_id] = []
                coverage[each.load_id].append(each)
            self._read |= {e.number: CoveredLoad.stored(e, coverage[e.number]) for e in loads}
