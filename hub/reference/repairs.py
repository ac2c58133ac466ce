"""The operator's repairs: pinning a value, merging duplicates, and reverting a load."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from hub.basics.errors import InvalidInput, NotFound, RuleViolation, shown
from hub.basics.text import optional_text
from hub.reference.commands import Change
from hub.reference.consistency import check_exists
from hub.reference.draft import Draft
from hub.reference.fields import Values, flatten, public_name
from hub.reference.loading.backfill import LaterLoad, later_loads
from hub.reference.merging import add_decision, merge, pending_decision
from hub.reference.restating import restate
from hub.reference.sources import Source
from hub.reference.statements import Statement, in_force, said_by
from hub.reference.tables import Decision, Load
from hub.reference.timelines import version_on
from hub.reference.vocabulary import DecisionKind, Subject
from hub.store.commands import Command, Work


def _record(
    work: Work,
    draft: Draft,
    kind: DecisionKind,
    subject: Subject,
    subject_id: int,
    reason: str | None,
    load_id: int | None = None,
) -> Decision:
    for _ in draft.revisions():
        pass
    return add_decision(work, kind, subject, subject_id, optional_text(reason, "reason"), load_id)


@dataclass(frozen=True)
class Pin(Command[Decision]):
    """Makes values the operator's own, so that no file changes them."""

    subject: Subject
    subject_id: int
    # As the API names them, each with its venue.
    fields: tuple[tuple[str, str | None], ...]
    # Whose values. The record's, unless given.
    source: Source | None = None
    reason: str | None = None

    def decide(self, work: Work) -> Decision:
        draft = Draft(work, Source.OPERATOR)
        check_exists(draft, self.subject, self.subject_id, work.today)
        if self.source:
            values = said_by(
                draft.statements(self.subject, self.subject_id), self.source, work.today
            )
        elif self.subject is Subject.SECURITY:
            values = flatten(version_on(draft.known_timeline(self.subject_id), work.today))
        else:
            values = flatten(version_on(draft.issuer_timeline(self.subject_id), work.today))
        own = (
            k for k, v in values.items() if v is not None and not k.startswith(("issuer.", "note."))
        )
        keys = {public_name(key): key for key in own}
        for name, venue in self.fields:
            if (name, venue) not in keys:
                raise InvalidInput(f"{shown(name)} has no value to pin here.", "fields")
        pinned = {keys[each]: values[keys[each]] for each in self.fields}
        return Change(self.subject, self.subject_id, pinned, reason=self.reason).decide(work)


@dataclass(frozen=True)
class Merge(Command[Decision]):
    """All that was said of the duplicate is now said of the other, which its id leads to."""

    subject: Subject
    duplicate_id: int
    into_id: int
    reason: str | None = None

    def decide(self, work: Work) -> Decision:
        draft, decision_id = Draft(work, Source.OPERATOR), work.next_number(Decision)
        pair = (self.duplicate_id, self.into_id)
        for each in pair:
            check_exists(draft, self.subject, each, work.today)
        if self.duplicate_id == self.into_id:
            raise InvalidInput("A record cannot be merged into itself.", "into")
        if pending := pending_decision(draft.master, self.subject, pair, work.today):
            raise RuleViolation(f"Decision {pending.id} is pending. Cancel it first.", "id")
        merge(draft, self.subject, self.duplicate_id, self.into_id, work.today, decision_id)
        for security_id in (
            draft.master.by_issuer[self.duplicate_id] if self.subject is Subject.ISSUER else ()
        ):
            statements = draft.statements(Subject.SECURITY, security_id)
            for source in sorted({each.source for each in in_force(statements)}):
                wanted = partial(self._under_new_issuer, statements, source)
                restate(draft, Subject.SECURITY, security_id, source, wanted, (), decision_id)
        return _record(work, draft, DecisionKind.MERGER, self.subject, self.into_id, self.reason)

    def _under_new_issuer(
        self, statements: Sequence[Statement], source: Source, day: date
    ) -> Values:
        said = said_by(statements, source, day)
        return (
            said | {"issuer_id": self.into_id}
            if said.get("issuer_id") == self.duplicate_id
            else said
        )


@dataclass(frozen=True)
class RevertLoad(Command[Decision]):
    """A correction that takes back a load's word, except where a later load has repeated it."""

    load_id: int
    reason: str | None = None

    def decide(self, work: Work) -> Decision:
        draft, decision_id = Draft(work, Source.OPERATOR), work.next_number(Decision)
        load = draft.master.loads.get(self.load_id)
        if load is None:
            raise NotFound(f"There is no load {self.load_id}.", "id")
        if load.number in draft.master.reverted:
            raise RuleViolation(f"Load {load.number} has been reverted already.", "id")
        later = later_loads(draft.master, work.reader, load.source, (load.as_of, load.number))
        days = [each.load.as_of for each in later]
        for subject in Subject:
            for subject_id in draft.master.ids(subject):
                statements = draft.statements(subject, subject_id)
                if any(each.load_id == load.number for each in statements):
                    wanted = partial(_word_without, load, later, subject, subject_id, statements)
                    restate(draft, subject, subject_id, load.source, wanted, days, decision_id)
        return _record(
            work, draft, DecisionKind.REVERSAL, Subject.SECURITY, 0, self.reason, load.number
        )


def _word_without(
    load: Load,
    later: Sequence[LaterLoad],
    subject: Subject,
    subject_id: int,
    statements: Sequence[Statement],
    day: date,
) -> Values:
    said = said_by(statements, load.source, day)
    without = said_by(
        [each for each in statements if each.load_id != load.number], load.source, day
    )
    for each in (each for each in later if each.load.as_of <= day):
        if each.covers(subject, subject_id):
            without |= {key: said[key] for key in each.fields[subject] if key in said}
        elif each.load.whole and "kind" in without and subject is Subject.SECURITY:
            # That file lacked it too: it is off the list, though only from that file's date.
            gone = {
                k: v for k, v in said.items() if k.endswith((".status", ".excluded_on", ".section"))
            }
            without |= {
                k: each.load.as_of if v == load.as_of else v
                for k, v in gone.items()
                if without.get(k) != v
            }
    return without
