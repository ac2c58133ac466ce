"""Statements that a command is about to make, and the timelines that they would give."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from hub.basics.bulk import let_go
from hub.reference.changes import changes_between
from hub.reference.fields import Values, encode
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
        self._new: dict[Subject, defaultdict[int, list[Statement]]] = {
            subject: defaultdict(list) for subject in Subject
        }
        self._issuers: dict[int, Sequence[Issuer]] = {}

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
            stated=encode(values),
            released=list(released),
            load_id=load_id,
            decision_id=decision_id,
            cancels=cancels,
        )
        self._new[subject][subject_id].append(Statement.of(self._work.add(row), values))
        if subject is Subject.ISSUER:
            self._issuers.pop(subject_id, None)

    def issuer_timeline(self, issuer_id: int) -> Sequence[Issuer]:
        if issuer_id not in self._new[Subject.ISSUER]:
            return self.master.issuer_timeline(issuer_id, self.master.edition)
        if issuer_id not in self._issuers:
            statements = self.statements(Subject.ISSUER, issuer_id)
            self._issuers[issuer_id] = self.master.assembler.issuer(issuer_id, statements)
        return self._issuers[issuer_id]

    def security_timeline(self, security_id: int) -> Sequence[Security]:
        statements = self.statements(Subject.SECURITY, security_id)
        return self.master.assembler.security(security_id, statements, self.issuer_timeline)

    def revisions(self) -> Iterator[Revision]:
        """Each security that the new statements bear on, with its change log entries added."""
        touched = set(self._new[Subject.SECURITY])
        for issuer_id in self._new[Subject.ISSUER]:
            touched.update(self.master.by_issuer[issuer_id])
        for each in sorted(touched):
            revision = Revision(each, self.known_timeline(each), self.security_timeline(each))
            for change in changes_between(*revision):
                self._work.add(change)
            yield revision

    def discard(self) -> None:
        """Frees a large draft gently. Its rows stay in the work."""
        let_go(*self._new.values(), self._issuers)

    def statements(self, subject: Subject, subject_id: int) -> Sequence[Statement]:
        new = self._new[subject].get(subject_id, ())
        return [*self.known_statements(subject, subject_id), *new]
