"""The master's next edition: some new statements, and the timelines that they give."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from hub.reference.model.records import Issuer, Security
from hub.reference.model.statements import Statement
from hub.reference.rules.timelines import Assembler
from hub.reference.vocabulary import Subject


@dataclass(slots=True)
class Dossier:
    """One record's statements, and the timeline that they give."""

    statements: tuple[Statement, ...] = ()
    timeline: tuple[Any, ...] = ()
    # The timeline is right for this edition and all later ones.
    edition: int = 0


NO_DOSSIER = Dossier()
Dossiers = dict[Subject, dict[int, Dossier]]


class NextEdition:
    """The master as it will be once some new statements are committed.

    A command drafts one, and a start builds one from all the rows.
    """

    def __init__(
        self, assembler: Assembler, known: Dossiers, securities_of: Callable[[int], Iterable[int]]
    ) -> None:
        self.added: list[Statement] = []
        self._assembler = assembler
        self._known = known
        self._securities_of = securities_of
        self._added_to: dict[Subject, defaultdict[int, list[Statement]]] = {
            subject: defaultdict(list) for subject in Subject
        }
        self._issuers: dict[int, tuple[Issuer, ...]] = {}
        self._securities: dict[int, tuple[Security, ...]] = {}

    def add(self, statement: Statement) -> None:
        self.added.append(statement)
        self._added_to[statement.subject][statement.subject_id].append(statement)
        if statement.subject is Subject.ISSUER:
            self._issuers.pop(statement.subject_id, None)
            self._securities.clear()
        else:
            self._securities.pop(statement.subject_id, None)

    def statements(self, subject: Subject, subject_id: int) -> tuple[Statement, ...]:
        known = self._known[subject].get(subject_id, NO_DOSSIER).statements
        return (*known, *self._added_to[subject].get(subject_id, ()))

    def issuer_timeline(self, issuer_id: int) -> Sequence[Issuer]:
        if issuer_id not in self._issuers:
            if issuer_id not in self._added_to[Subject.ISSUER]:
                return self._known[Subject.ISSUER].get(issuer_id, NO_DOSSIER).timeline
            statements = self.statements(Subject.ISSUER, issuer_id)
            self._issuers[issuer_id] = self._assembler.issuer(issuer_id, statements)
        return self._issuers[issuer_id]

    def security_timeline(self, security_id: int) -> Sequence[Security]:
        if security_id not in self._securities:
            statements = self.statements(Subject.SECURITY, security_id)
            timeline = self._assembler.security(security_id, statements, self.issuer_timeline)
            self._securities[security_id] = timeline
        return self._securities[security_id]

    def touched_securities(self) -> list[int]:
        """Those that the new statements bear on, themselves or through their issuers."""
        touched = set(self._added_to[Subject.SECURITY])
        for issuer_id in self._added_to[Subject.ISSUER]:
            touched.update(self._securities_of(issuer_id))
        return sorted(touched)

    def conclude(self, number: int) -> Dossiers:
        """The dossiers that change. This uses the edition up, which frees a large one gently."""
        touched = (
            (Subject.SECURITY, self.touched_securities(), self.security_timeline),
            (Subject.ISSUER, sorted(self._added_to[Subject.ISSUER]), self.issuer_timeline),
        )
        changed: Dossiers = {subject: {} for subject in Subject}
        for subject, ids, timeline_of in touched:
            for each in ids:
                timeline = tuple(timeline_of(each))
                changed[subject][each] = Dossier(self.statements(subject, each), timeline, number)
                self._added_to[subject].pop(each, None)
        return changed
