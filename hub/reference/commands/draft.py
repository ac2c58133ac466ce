"""Statements that a command is about to make, and the timelines that they would give."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import islice
from typing import TypeVar

from hub.basics.errors import Conflict
from hub.reference.commands.newcomers import Newcomers
from hub.reference.loading.files import OnProgress
from hub.reference.model.fields import MERGED_INTO, Values, as_stored
from hub.reference.model.records import Issuer, Security
from hub.reference.model.sources import Source
from hub.reference.model.statements import RULES_VERSION, Statement
from hub.reference.rules.changes import changes_of
from hub.reference.state.deriving import Deriving, head_of
from hub.reference.state.editions import Folded, NextEdition
from hub.reference.state.flat_records import flat
from hub.reference.state.master import LANE, Edition, Master, Prepared, Revision
from hub.reference.state.rebuilding import add_editions, are_of_stored_build, is_in_step
from hub.reference.tables import StoredStatement
from hub.reference.vocabulary import Subject
from hub.store.commands import Command, CommandContext

T = TypeVar("T")
_RECALLED_AT_A_TIME = 256, 4096


class MasterCommand(Command[T]):
    """One that makes statements, through one `Draft`."""

    lane = LANE


class Draft:
    """The statements that one command is about to make, with their effect.

    A command states what it wants, and can then check the result before anything is written:

        draft.state(Subject.SECURITY, 7, day, {"SPB.lot": Decimal(10)})
        draft.known_timeline(7)     # the security's versions as they are
        draft.security_timeline(7)  # and as they would be

    `revisions` ends the draft, by adding the differences to the change log and storing the
    new versions.
    """

    def __init__(self, context: CommandContext, source: Source, since: date = date.min) -> None:
        """With `since`, the command states nothing for an earlier date, and asks nothing of one."""
        assert context.lane, "Only a MasterCommand has a draft."
        self.master = context.memory[Master]
        self.source = source
        self.today = context.today
        # As they will be, once the draft has ended.
        self.holdings = self.master.holdings
        self._context, self._lane = context, context.lane
        self._last_ids = {subject: len(self.master.ids(subject)) for subject in Subject}
        self._edition = NextEdition(self.master.assembler, self.holdings, context.reader, since)
        self._first_number, self._last_decision = context.next_number(StoredStatement), 0
        self._newcomers: Newcomers | None = None
        self._merged: dict[tuple[Subject, int], list[int]] = {}
        self._parted: dict[tuple[Subject, int], list[int]] = {}

    @property
    def has_decided(self) -> bool:
        """Whether any of its statements belongs to a decision."""
        return self._last_decision > 0

    def recall(self, subject: Subject, ids: Iterable[int]) -> None:
        """Reads these records' statements together, which saves a query for each."""
        self._edition.recall(subject, ids)

    def recalled(self, subject: Subject, ids: Iterable[int]) -> Iterator[int]:
        """The ids, each recalled shortly before its turn."""
        rest, (count, most) = iter(ids), _RECALLED_AT_A_TIME
        # Few at first, since the caller may soon have seen enough.
        while some := list(islice(rest, count)):
            self.recall(subject, some)
            yield from some
            count = min(2 * count, most)

    def reach_back(self) -> None:
        """Lifts `since`. Nothing may have been stated yet."""
        assert self._context.next_number(StoredStatement) == self._first_number
        self._edition = NextEdition(
            self.master.assembler, self.holdings, self._context.reader, date.min
        )

    def new_id(self, subject: Subject) -> int:
        self._last_ids[subject] += 1
        return self._last_ids[subject]

    def known_statements(self, subject: Subject, subject_id: int) -> Sequence[Statement]:
        """Those made before this command."""
        return self._edition.dossier(subject, subject_id).known

    def known_timeline(self, security_id: int) -> Sequence[Security]:
        return self._edition.timeline_before(Subject.SECURITY, security_id)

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
        # Before the row is added, since it may then be written ahead and read back.
        self._edition.dossier(subject, subject_id)
        self._edition.add(Statement.of(self._context.add(row)))
        self._last_decision = max(self._last_decision, decision_id or 0)

    def newcomers(self, day: date, load_id: int, on_progress: OnProgress) -> Newcomers:
        """For a load's new records. They are not among the `revisions`."""
        self._newcomers = Newcomers(self._context, self.source, day, load_id, on_progress)
        self._edition.find_newcomer = self._newcomers.find_statement
        return self._newcomers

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
        return self._edition.dossier(subject, subject_id).statements

    def issuer_timeline(self, issuer_id: int) -> Sequence[Issuer]:
        return self._edition.timeline_after(Subject.ISSUER, issuer_id)

    def security_timeline(self, security_id: int) -> Sequence[Security]:
        return self._edition.timeline_after(Subject.SECURITY, security_id)

    def revisions(self) -> Iterator[Revision]:
        """Each security that the new statements bear on, with its change log entries added."""
        context, master = self._context, self.master
        edition = context.next_number(StoredStatement) - 1
        if edition < self._first_number:
            return
        assert Master not in context.precomputed, "A command has one draft."
        if not (
            is_in_step(context.reader, master.home_venue, self._first_number - 1)
            and are_of_stored_build(context.reader, self.holdings)
        ):
            raise Conflict(
                "Another node has started with another home venue, zone or version, and prepared "
                "the security master for that. Give all nodes the same, and restart this one."
            )
        deriving = Deriving(self._lane.derived, self.holdings, edition, self.today)
        for subject in (Subject.ISSUER, Subject.SECURITY):
            for record in self._edition.conclude(subject):
                if not self._lane.is_rehearsal:
                    self._derive(deriving, record, edition)
                if subject is Subject.SECURITY:
                    for change in changes_of(record.before, record.after, record.cut):
                        context.add(change.row(record.id))
                    yield self._followed(record)
            if self._newcomers and not self._lane.is_rehearsal:
                self._newcomers.derive(subject, deriving, self._edition)
        if not self._lane.is_rehearsal:
            self.holdings = self.holdings.with_blocks(deriving.finish())
            editions = [Edition(edition, context.now, self._last_decision)]
            add_editions(self._lane.derived, editions, master.home_venue)
            context.precomputed[Master] = Prepared(self.holdings, editions)

    def _followed(self, record: Folded) -> Revision:
        into = record.dossier.added and record.dossier.added[-1].values.get(MERGED_INTO)
        revision = Revision(record.id, record.before, record.after, int(into) if into else None)
        for follow in self.master.followers:
            follow(self._context, revision)
        return revision

    def _derive(self, deriving: Deriving, record: Folded, edition: int) -> None:
        subject, subject_id, dossier, _, after, cut = record
        block = self.holdings.find_block(subject, subject_id) if dossier.known else None
        old = block.head(subject_id)._replace(exact_from=dossier.exact_from) if block else None
        begins_on = after[0].since if after else None
        head = head_of(dossier.statements, begins_on, edition, self.today, old)
        versions = [flat(each) for each in after if cut and each.since >= cut]
        deriving.add(subject, subject_id, head, dossier.added, cut, versions)
