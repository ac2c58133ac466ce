"""Loading an older file must leave what later files said as it was.

Only news is stored, so a later file that repeated a value left no statement of it. When an older
file now changes that value, the later file's word is stated after all, from what it covered.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby
from operator import itemgetter

from hub.reference.draft import Draft
from hub.reference.fields import Values
from hub.reference.loading.files import WholeList
from hub.reference.loading.rejections import is_spared
from hub.reference.master import Master
from hub.reference.sources import Source
from hub.reference.statements import said_by
from hub.reference.tables import Load, LoadCoverage
from hub.reference.timelines import nearest_version
from hub.reference.vocabulary import Subject
from hub.store.reader import Reader


def as_runs(ids: Iterable[int]) -> list[tuple[int, int]]:
    runs = groupby(enumerate(sorted(set(ids))), lambda pair: pair[1] - pair[0])
    return [(run[0][1], run[-1][1]) for run in (list(pairs) for _, pairs in runs)]


def news(known: Values, said: Values) -> Values:
    if not known:
        return {key: value for key, value in said.items() if value is not None}
    return {key: value for key, value in said.items() if known.get(key) != value}


class LaterLoad:
    def __init__(self, master: Master, load: Load, coverage: LoadCoverage) -> None:
        self._master = master
        self.load = load
        self.fields = coverage.fields
        self.spared = set(coverage.spared)
        self._runs = {Subject.SECURITY: coverage.security_ids, Subject.ISSUER: coverage.issuer_ids}

    def covers(self, subject: Subject, subject_id: int) -> bool:
        ids = self._master.with_duplicates(subject, subject_id)
        return any(self._names(subject, each) for each in ids)

    def _names(self, subject: Subject, subject_id: int) -> bool:
        runs = self._runs[subject]
        index = bisect_right(runs, subject_id, key=itemgetter(0))
        return index > 0 and subject_id <= runs[index - 1][1]


def later_loads(
    master: Master, reader: Reader, source: Source, after: tuple[date, int]
) -> list[LaterLoad]:
    """The source's loads that stand, past a date and a number, in the order of their effect."""
    loads = {
        number: load
        for number, load in master.loads.items()
        if load.source is source and (load.as_of, number) > after and number not in master.reverted
    }
    coverages = (
        reader.rows(LoadCoverage, LoadCoverage.columns().load_id.in_(loads)) if loads else []
    )
    later = (LaterLoad(master, loads[each.load_id], each) for each in coverages)
    return sorted(later, key=lambda each: each.load.as_of)


class Backfill:
    def __init__(self, draft: Draft, later: list[LaterLoad], whole: WholeList | None) -> None:
        self._draft = draft
        self._later = later
        self._whole = whole

    def restate(self, subject: Subject, subject_id: int, now_said: Values) -> None:
        """Makes the statements that keep later files' word, given the source's new values."""
        if self._later:
            for load, values in list(self._restatements(subject, subject_id, now_said)):
                self._draft.state(subject, subject_id, load.as_of, values, load_id=load.number)

    def _restatements(
        self, subject: Subject, subject_id: int, now_said: Values
    ) -> Iterator[tuple[Load, Values]]:
        source = self._draft.source
        statements = self._draft.known_statements(subject, subject_id)
        wanted, stored = dict(now_said), dict(now_said)
        for day, of_the_day in groupby(self._later, lambda later: later.load.as_of):
            said_then = said_by(statements, source, day)
            for statement in statements:
                if statement.source is source and statement.effective_on == day:
                    stored |= statement.values
            for later in of_the_day:
                if later.covers(subject, subject_id):
                    wanted |= {key: said_then.get(key) for key in later.fields[subject]}
                elif (
                    self._whole
                    and subject is Subject.SECURITY
                    and self._excludes(later, self._whole, subject_id, wanted)
                ):
                    wanted |= self._whole.leaving(day)
            if missing := news(stored, {key: wanted.get(key) for key in stored | wanted}):
                yield later.load, missing
                stored |= missing
            if not news(stored, said_then) and not news(said_then, stored):
                return

    def _excludes(self, later: LaterLoad, whole: WholeList, security_id: int, said: Values) -> bool:
        if whole.name not in later.fields["whole"] or not whole.holds(said):
            return False
        timeline = self._draft.security_timeline(security_id) if later.spared else ()
        security = nearest_version(timeline, later.load.as_of)
        return security is None or not is_spared(security, later.spared)
