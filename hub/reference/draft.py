"""Statements that a command is about to make, and the timelines that they would give."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from hub.reference.changes import changes_between
from hub.reference.fields import Values, as_stored
from hub.reference.master import Master
from hub.reference.records import Issuer, Security
from hub.reference.sources import Source
from hub.reference.statements import Statement
from hub.reference.tables import StoredStatement
from hub.reference.vocabulary import Subject
from hub.store.commands import Work


class Revision(NamedTuple):
    security_id: int
    before: Sequence[Security]
    after: Sequence[Security]


class Draft:
    def __init__(self, work: Work, source: Source) -> None:
        self.master = work.memory[Master]
        self.source = source
        self._work = work
        self._last_ids = {subject: len(self.master.ids(subject)) for subject in Subject}
        self._edition = self.master.next_edition()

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
        )
        self._edition.add(Statement.of(self._work.add(row), row.stated))
        self._work.workings[Master] = self._edition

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
                self._work.add(change)
            yield revision
