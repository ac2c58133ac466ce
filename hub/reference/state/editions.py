"""The master's next edition: some new statements, and the timelines that they give."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import chain, groupby
from typing import Any, NamedTuple

from hub.reference.model.statements import Statement, issuers_in
from hub.reference.rules.timelines import Assembler
from hub.reference.state.archive import statements_numbered, statements_of
from hub.reference.state.blocks import number_of_block
from hub.reference.state.deriving import cut_between
from hub.reference.state.holdings import Holdings
from hub.reference.state.mentions import Mention
from hub.reference.vocabulary import Subject
from hub.store.reader import Reader

_ISSUER, _SECURITY = Subject.ISSUER, Subject.SECURITY


class Dossier:
    """One record's statements as a command has them, and the timelines that those give."""

    __slots__ = ("after", "before", "exact_from", "known", "statements")

    def __init__(self, known: Sequence[Statement] = (), exact_from: date = date.min) -> None:
        # Those made before the command, and those with the command's own.
        self.known = self.statements = known
        # They are condensed, and give true timelines only from this date on.
        self.exact_from = exact_from
        self.before: Sequence[Any] | None = None
        self.after: Sequence[Any] | None = None

    @property
    def added(self) -> Sequence[Statement]:
        return self.statements[len(self.known) :]


_NO_DOSSIER = Dossier()


class Folded(NamedTuple):
    subject: Subject
    id: int
    dossier: Dossier
    before: Sequence[Any]
    after: Sequence[Any]
    # From when they differ, if they do.
    cut: date | None


class NextEdition:
    """The master as it will be once a command's statements are committed.

    A command that changes nothing before `since` is given only the statements that still count
    from that date, so its cost does not grow with a record's past.
    """

    def __init__(
        self, assembler: Assembler, holdings: Holdings, reader: Reader, since: date
    ) -> None:
        self._assembler, self._holdings, self._reader = assembler, holdings, reader
        self._since = since
        # Gives the one statement of a new record that is being made by column.
        self.find_newcomer: Callable[[Subject, int], Statement | None] | None = None
        self._counts = {subject: holdings.count(subject) for subject in Subject}
        self._dossiers: dict[Subject, dict[int, Dossier]] = {subject: {} for subject in Subject}
        self._stated: dict[Subject, set[int]] = {subject: set() for subject in Subject}
        # The securities whose timelines have been folded with the issuers as they now are.
        self._folded: list[Dossier] = []

    def recall(self, subject: Subject, ids: Iterable[int]) -> None:
        """Reads these records' statements together, and those of the issuers that they name."""
        dossiers, count = self._dossiers[subject], self._counts[subject]
        lacking = sorted({each for each in ids if 0 < each <= count and each not in dossiers})
        dates, numbers, whole = {}, [], []
        for block, run in self._holdings.by_block(subject, lacking):
            for each in run:
                if (exact_from := block.of_head("exact_from", each)) <= self._since != date.min:
                    dates[each] = exact_from
                    numbers += block.of_head("kept", each)
                else:
                    whole.append(each)
        found = statements_numbered(self._reader, sorted(numbers))
        found |= statements_of(self._reader, subject, whole)
        dossiers |= {each: Dossier(found[each], dates.get(each, date.min)) for each in lacking}
        if subject is _SECURITY and lacking:
            self.recall(_ISSUER, issuers_in(chain.from_iterable(found.values())))

    def dossier(self, subject: Subject, subject_id: int) -> Dossier:
        if (found := self._dossiers[subject].get(subject_id)) is not None:
            return found
        if not 0 < subject_id <= self._counts[subject]:
            if not (statement := self.find_newcomer and self.find_newcomer(subject, subject_id)):
                return _NO_DOSSIER
            found = self._dossiers[subject][subject_id] = Dossier()
            found.statements = (statement,)
            return found
        self.recall(subject, [subject_id])
        return self._dossiers[subject][subject_id]

    def add(self, statement: Statement) -> None:
        subject, subject_id = statement.subject, statement.subject_id
        if (dossier := self.dossier(subject, subject_id)) is _NO_DOSSIER:
            dossier = self._dossiers[subject][subject_id] = Dossier()
        dossier.statements, dossier.after = (*dossier.statements, statement), None
        self._stated[subject].add(subject_id)
        while subject is _ISSUER and self._folded:
            self._folded.pop().after = None

    def timeline_before(self, subject: Subject, subject_id: int) -> Sequence[Any]:
        dossier = self.dossier(subject, subject_id)
        if dossier.before is None and dossier.known:
            dossier.before = self._fold(subject, subject_id, dossier.known, self._issuer_before)
        return dossier.before or ()

    def timeline_after(self, subject: Subject, subject_id: int) -> Sequence[Any]:
        dossier = self.dossier(subject, subject_id)
        if subject is _ISSUER and dossier.statements is dossier.known:
            return self.timeline_before(subject, subject_id)
        if dossier.after is None and dossier.statements:
            dossier.after = self._fold(subject, subject_id, dossier.statements, self._issuer_after)
            if subject is _SECURITY:
                self._folded.append(dossier)
        return dossier.after or ()

    def _fold(self, subject: Subject, subject_id: int, statements: Any, issuers: Any) -> Any:
        if subject is _ISSUER:
            return self._assembler.issuer(subject_id, statements)
        return self._assembler.security(subject_id, statements, issuers)

    def _issuer_before(self, issuer_id: int) -> Sequence[Any]:
        return self.timeline_before(_ISSUER, issuer_id)

    def _issuer_after(self, issuer_id: int) -> Sequence[Any]:
        return self.timeline_after(_ISSUER, issuer_id)

    def touched(self, subject: Subject) -> list[int]:
        """Those that the new statements bear on, themselves or through their issuers."""
        touched = set(self._stated[subject])
        for issuer_id in self._stated[_ISSUER] if subject is _SECURITY else ():
            if issuer_id <= self._counts[_ISSUER]:
                touched.update(self._holdings.index.find(Mention.ISSUER_ID, issuer_id))
        return sorted(touched)

    def conclude(self, subject: Subject) -> Iterator[Folded]:
        """Each touched record. A security is let go of once it has been given."""
        for _, run in groupby(self.touched(subject), number_of_block):
            self.recall(subject, ids := list(run))
            if subject is _SECURITY:
                added = (self._dossiers[subject][each].statements for each in ids)
                self.recall(_ISSUER, issuers_in(chain.from_iterable(added)))
            for each in ids:
                yield self._fold_truly(subject, each)
                if subject is _SECURITY:
                    del self._dossiers[subject][each]
                    self._folded.clear()

    def _fold_truly(self, subject: Subject, subject_id: int) -> Folded:
        """With the record's whole past, if it changes before its statements are exact."""
        dossier = self._dossiers[subject][subject_id]
        before = self.timeline_before(subject, subject_id)
        after = self.timeline_after(subject, subject_id)
        cut = cut_between(before, after)
        if cut and self._since != date.min:
            involved = [
                (subject, subject_id),
                *((_ISSUER, n) for n in issuers_in(dossier.statements)),
            ]
            if short := [each for each in involved if self.dossier(*each).exact_from > cut]:
                for each in short:
                    self._recall_whole(*each)
                return self._fold_truly(subject, subject_id)
        return Folded(subject, subject_id, dossier, before, after, cut)

    def _recall_whole(self, subject: Subject, subject_id: int) -> None:
        dossier = self._dossiers[subject][subject_id]
        added, numbers = dossier.added, {each.number for each in dossier.added}
        # This command's own may have been written ahead already.
        stored = statements_of(self._reader, subject, [subject_id])[subject_id]
        dossier.known = [each for each in stored if each.number not in numbers]
        dossier.statements = (*dossier.known, *added) if added else dossier.known
        dossier.exact_from = date.min
        naming = (
            self._holdings.index.find(Mention.ISSUER_ID, subject_id) if subject is _ISSUER else ()
        )
        securities = filter(None, map(self._dossiers[_SECURITY].get, naming))
        for each in (dossier, *securities):
            each.before = each.after = None
        if subject is _ISSUER:
            for each in self._folded:
                each.after = None
