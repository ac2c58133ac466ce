"""Gives a record the statements that its publisher's loads make, taken in the order of their dates.

Loading a file, reverting a load and merging two records each change which rows a record has had.
All three then replay its rows, and so the order in which files came leaves no trace in its values.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from itertools import takewhile

from hub.reference.commands.draft import Draft
from hub.reference.commands.restating import WantedStatement, replace_statements
from hub.reference.loading.endings import Handovers, is_spared_by, omitted_by
from hub.reference.loading.history import CoveredLoad
from hub.reference.model.fields import Values
from hub.reference.model.sources import Publisher
from hub.reference.model.statements import Statement, in_force, take_in
from hub.reference.rules.opinions import Opinions
from hub.reference.vocabulary import Subject

_Given = dict[int, tuple[CoveredLoad, Values]]


class _Stored:
    """Walks a day at a time through a record's statements as they stand, to read back its rows."""

    def __init__(
        self,
        statements: Sequence[Statement],
        subject: Subject,
        ids: Sequence[int],
        publisher: Publisher,
        since: date = date.min,
    ) -> None:
        own = [each for each in in_force(statements) if each.source in publisher]
        # By load, if they are not to be read back.
        self.rows: Mapping[int, Values] | None = None
        self.begins_on = own[0].effective_on if own else date.min
        self.opinions = Opinions(each for each in own if each.effective_on < since)
        self.by_day: defaultdict[date, list[Statement]] = defaultdict(list)
        for each in own:
            if each.effective_on >= since:
                self.by_day[each.effective_on].append(each)
        self._subject, self._ids = subject, ids

    def row_in(self, load: CoveredLoad) -> Values | None:
        if self.rows is not None:
            return self.rows.get(load.number)
        if load.rows is not None:
            return load.rows[self._subject].get(self._ids[0])
        if (keys := load.keys_for(self._subject, self._ids)) is None:
            return None
        own = (each for each in self.by_day[load.as_of] if each.source is load.source)
        source_values = dict(self.opinions.source_values.get(load.source, {}))
        for statement in takewhile(lambda each: (each.load_id or 0) <= load.number, own):
            take_in(source_values, statement)
        return {key: source_values.get(key) for key in keys}

    def pass_day(self, day: date) -> None:
        for statement in self.by_day[day]:
            self.opinions.take_in(statement)


def read_rows(
    statements: Sequence[Statement],
    subject: Subject,
    ids: Sequence[int],
    publisher: Publisher,
    loads: Sequence[CoveredLoad],
) -> dict[int, Values]:
    """A record's row in each of these loads that had one."""
    stored, rows = _Stored(statements, subject, ids, publisher), {}
    days = sorted(stored.by_day, reverse=True)
    for load in sorted(loads, key=lambda each: each.as_of):
        while days and days[-1] < load.as_of:
            stored.pass_day(days.pop())
        if (row := stored.row_in(load)) is not None:
            rows[load.number] = row
    return rows


class Replay:
    """Works out a record's statements anew from one publisher's loads, oldest date first.

    If March's list is loaded before February's, replaying both gives the statements that loading
    them in order would have, so the order leaves no trace.

    `loads` are all of that publisher's from `since` on. `without` is one that is taken back.
    """

    def __init__(
        self,
        draft: Draft,
        publisher: Publisher,
        loads: Sequence[CoveredLoad],
        since: date = date.min,
        *,
        without: int | None = None,
        decision_id: int | None = None,
    ) -> None:
        self._draft, self._publisher, self._since = draft, publisher, since
        self._without, self._decision_id = without, decision_id
        self._handovers = Handovers(draft)
        self._by_day: defaultdict[date, list[CoveredLoad]] = defaultdict(list)
        for load in sorted(loads, key=lambda each: (publisher.index(each.source), each.number)):
            self._by_day[load.as_of].append(load)

    def run(
        self,
        subject: Subject,
        subject_id: int,
        duplicate_id: int | None = None,
        rows: Mapping[int, Values] | None = None,
    ) -> None:
        """With a duplicate, the record takes that one's rows too. With `rows`, only those."""
        draft = self._draft
        own, *others = (
            _Stored(
                draft.statements(subject, each),
                subject,
                draft.with_duplicates(subject, each),
                self._publisher,
                self._since,
            )
            for each in (subject_id, duplicate_id)
            if each is not None
        )
        own.rows = rows
        # Where one file had both, the record that its publisher came to later is the successor.
        records = sorted([own, *others], key=lambda each: each.begins_on, reverse=True)
        opinions = own.opinions.copy()
        *days, last = sorted({*self._by_day, *own.by_day} or {self._since})
        for day in (*days, last):
            wordings = self._day(subject, subject_id, day, records, own, opinions, day != last)
            replace_statements(
                self._draft, subject, subject_id, day, own.by_day[day], wordings, self._decision_id
            )
            if day != last:
                for record in records:
                    record.pass_day(day)
                # A new load bears on later days only for as long as it makes a difference.
                if self._since != date.min and not others and opinions.agree(own.opinions):
                    return

    def _day(
        self,
        subject: Subject,
        subject_id: int,
        day: date,
        records: Sequence[_Stored],
        own: _Stored,
        opinions: Opinions,
        has_more_days: bool,
    ) -> list[WantedStatement]:
        loads = [each for each in self._by_day.get(day, ()) if each.number != self._without]
        given: _Given = {}
        for load in loads:
            rows = (record.row_in(load) for record in records)
            if (row := next((each for each in rows if each is not None), None)) is not None:
                given[load.number] = load, row
        wordings = []
        for load in loads:
            if load.number in given:
                # What the load has stated already is true, even if it is no longer needed.
                kept = {k for s in own.by_day[day] if s.load_id == load.number for k in s.values}
                values = _worth_stating(load, given, opinions, kept)
                if subject is Subject.SECURITY and load.whole and load.source.only_fills:
                    held = opinions.source_values.get(load.source, {})
                    values |= load.whole.left_by(given[load.number][1], held, day)
            elif subject is Subject.SECURITY and opinions.source_values:
                values = self._ending(load, subject_id, given, opinions)
            else:
                continue
            if values:
                wordings.append(WantedStatement(load.source, values, load.number))
                if has_more_days or load is not loads[-1]:
                    opinions.take_in(
                        self._draft.trial(subject, subject_id, load.source, day, values)
                    )
        return wordings

    def _ending(
        self, load: CoveredLoad, security_id: int, given: _Given, opinions: Opinions
    ) -> Values:
        is_seen = any(other.source is not load.source for other, _ in given.values())
        values = omitted_by(load, opinions, is_seen)
        if not is_seen:
            values |= self._handovers.ended_by(load, opinions)
        return {} if values and is_spared_by(load, self._draft, security_id) else values


def _worth_stating(load: CoveredLoad, given: _Given, opinions: Opinions, kept: set[str]) -> Values:
    """The values that are new to the source, and the repeated ones that must outdate a rival's."""
    row, source_values = given[load.number][1], opinions.source_values.get(load.source, {})
    if source_values and (len(opinions.source_values) > 1 or len(given) > 1):
        kept = kept | _contested(load, given, opinions)
    return {
        key: value for key, value in row.items() if source_values.get(key) != value or key in kept
    }


def _contested(load: CoveredLoad, given: _Given, opinions: Opinions) -> set[str]:
    """Keys to which another of the publisher's sources has since given, or gives, another value."""
    row, origins = given[load.number][1], opinions.origins[load.source]
    dates = {
        key: origins[key].effective_on for key in row if row[key] is not None and key in origins
    }
    rivals = [each for other, each in given.values() if other.source is not load.source]
    contested = set()
    for key, since in dates.items():
        values = [each.get(key) for each in rivals] + [
            source_values[key]
            for source, source_values in opinions.source_values.items()
            if source is not load.source
            and key in source_values
            and opinions.origins[source][key].effective_on >= since
        ]
        if since < load.as_of and any(each not in (None, row[key]) for each in values):
            contested.add(key)
    return contested
