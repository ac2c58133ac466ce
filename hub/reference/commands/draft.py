"""Statements that a command is about to make, and the timelines that they would give."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from hub.reference.model.fields import MERGED_INTO, Values, as_stored
from hub.reference.model.records import Issuer, Security
from hub.reference.model.sources import Source
from hub.reference.model.statements import RULES_VERSION, Statement
from hub.reference.rules.changes import changes_between
from hub.reference.state.master import Master
from hub.reference.tables import StoredStatement
from hub.reference.vocabulary import Subject
from hub.store.commands import CommandContext


class Revision(NamedTuple):
    security_id: int
    before: Sequence[Security]
    after: Sequence[Security]


class Draft:
    """The statements that one command is about to make, with their effect.

    A command states what it wants, and can then check the result before anything is written:

        draft.state(Subject.SECURITY, 7, day, {"SPB.lot": Decimal(10)})
        draft.known_timeline(7)     # the security's versions as they are
        draft.security_timeline(7)  # and as they would be

    `revisions` ends the draft, by adding the differences to the change log.
    """

    def __init__(self, context: CommandContext, source: Source) -> None:
        self.master = context.memory[Master]
        self.source = source
        self.today = context.today
        self._context = context
        self._last_ids = {subject: len(self.master.ids(subject)) for subject in Subject}
        self._edition = self.master.next_edition()
        self._merged: dict[tuple[Subject, int], list[int]] = {}
        self._parted: dict[tuple[Subject, int], list[int]] = {}

    def new_id(self, subject: Subject) -> int:
        self._last_ids[subject] += 1
        return self._last_ids[subject]

    def known_statements(self, subject: Subject, subject_id: int) -> Sequence[Statement]:
        """Those made before this command."""
        return self.master.statements(subject, subject_id, self.master.edition)

    def known_timeline(self, security_id: int) -> Sequence[Security]:
        return self.master.security_timeline(security_id, self.master.edition)

    def state(
        self,
        subject: Subject,
        subject_id: int,
        effective_on: date,
        values: Values,
        *,
        released: Sequence[str] = (),
        load_id: int | None = None,
        decision_id: int | None = None,
        cancels: int | None = None,
        withdraws: Sequence[int] = (),
        source: Source | None = None,
    ) -> None:
        row = StoredStatement.trusted(
            subject=subject,
            subject_id=subject_id,
            source=source or self.source,
            effective_on=effective_on,
            stated=as_stored(subject, values),
            released=list(released),
            load_id=load_id,
            decision_id=decision_id,
            cancels=cancels,
            withdraws=list(withdraws),
            rules_version=RULES_VERSION,
        )
        self._edition.add(Statement.of(self._context.add(row), row.stated))
        self._context.precomputed[Master] = self._edition

    def trial(
        self, subject: Subject, subject_id: int, source: Source, day: date, values: Values
    ) -> Statement:
        """A statement to reason with, which is not made."""
        return Statement(0, self._context.now, subject, subject_id, source, day, values)

    def mark_merged(
        self, subject: Subject, duplicate_id: int, into_id: int, decision_id: int
    ) -> None:
        """Nothing may be stated of the duplicate afterwards: this must stay its last statement."""
        values, source = {MERGED_INTO: str(into_id)}, Source.OPERATOR
        self.state(
            subject, duplicate_id, self.today, values, decision_id=decision_id, source=source
        )
        self._merged.setdefault((subject, into_id), []).append(duplicate_id)

    def mark_parted(self, marker: Statement, decision_id: int) -> None:
        """Withdraws the statement that merged a record."""
        subject, duplicate_id = marker.subject, marker.subject_id
        self.state(
            subject,
            duplicate_id,
            self.today,
            {},
            withdraws=[marker.number],
            decision_id=decision_id,
        )
        into = subject, int(marker.values[MERGED_INTO])
        self._parted[into] = self.master.with_duplicates(subject, duplicate_id)

    def with_duplicates(self, subject: Subject, subject_id: int) -> list[int]:
        """The id first, and then all that lead to it."""
        ids = self.master.with_duplicates(subject, subject_id)
        if parted := self._parted.get((subject, subject_id)):
            ids = [each for each in ids if each not in parted]
        for each in self._merged.get((subject, subject_id), ()):
            ids += self.with_duplicates(subject, each)
        return ids

    def statements(self, subject: Subject, subject_id: int) -> Sequence[Statement]:
        return self._edition.statements(subject, subject_id)

    def issuer_timeline(self, issuer_id: int) -> Sequence[Issuer]:
        return self._edition.issuer_timeline(issuer_id)

    def security_timeline(self, security_id: int) -> Sequence[Security]:
        return self._edition.security_timeline(security_id)

    def revisions(self) -> Iterator[Revision]:
        """Each security that the new statements bear on, with its change log entries added."""
        for each in self._edition.touched_securities():
            revision = Revision(each, self.known_timeline(each), self.security_timeline(each))
            for change in changes_between(*revision):
                self._context.add(change)
            yield revision
