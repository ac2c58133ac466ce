"""The operator's repairs: pinning a value, merging duplicates, and reverting what was done."""

from dataclasses import dataclass

from hub.basics.errors import InvalidInput, NotFound, RuleViolation, shown
from hub.basics.text import optional_text
from hub.reference.commands.consistency import check_exists
from hub.reference.commands.decisions import Change, cancel_statements
from hub.reference.commands.draft import Draft, MasterCommand
from hub.reference.commands.merging import add_decision, merge, pending_decision
from hub.reference.commands.parting import Parting
from hub.reference.loading.history import LoadHistory
from hub.reference.loading.replay import Replay
from hub.reference.model.fields import flatten, public_name
from hub.reference.model.sources import Source
from hub.reference.model.statements import in_force
from hub.reference.rules.opinions import Opinions
from hub.reference.rules.timelines import version_on
from hub.reference.tables import Decision
from hub.reference.vocabulary import DecisionKind, Subject
from hub.store.commands import CommandContext


def _record(
    context: CommandContext,
    draft: Draft,
    kind: DecisionKind,
    subject: Subject,
    subject_id: int,
    reason: str | None,
    load_id: int | None = None,
) -> Decision:
    for _ in draft.revisions():
        pass
    return add_decision(
        context, kind, subject, subject_id, optional_text(reason, "reason"), load_id
    )


@dataclass(frozen=True)
class Pin(MasterCommand[Decision]):
    """Makes values the operator's own, so that no file changes them."""

    subject: Subject
    subject_id: int
    # As the API names them, each with its venue.
    fields: tuple[tuple[str, str | None], ...]
    # Whose values. The record's, unless given.
    source: Source | None = None
    reason: str | None = None

    def decide(self, context: CommandContext) -> Decision:
        draft = Draft(context, Source.OPERATOR)
        check_exists(draft, self.subject, self.subject_id, context.today)
        if self.source:
            statements = draft.statements(self.subject, self.subject_id)
            values = Opinions.on(context.today, statements).winners([(self.source,)]).values
        elif self.subject is Subject.SECURITY:
            values = flatten(version_on(draft.known_timeline(self.subject_id), context.today))
        else:
            values = flatten(version_on(draft.issuer_timeline(self.subject_id), context.today))
        own = (
            key
            for key in values
            if not key.startswith(("issuer.", "note.")) and ".boards." not in key
        )
        keys = {public_name(key): key for key in own}
        for name, venue in self.fields:
            if (name, venue) not in keys:
                raise InvalidInput(f"{shown(name)} has no value to pin here.", "fields")
        pinned = {keys[each]: values[keys[each]] for each in self.fields}
        return Change(self.subject, self.subject_id, pinned, reason=self.reason).decide(context)


@dataclass(frozen=True)
class Merge(MasterCommand[Decision]):
    """All that was said of the duplicate is now said of the other, which its id leads to."""

    subject: Subject
    duplicate_id: int
    into_id: int
    reason: str | None = None

    def decide(self, context: CommandContext) -> Decision:
        draft, decision_id = Draft(context, Source.OPERATOR), context.next_number(Decision)
        pair = (self.duplicate_id, self.into_id)
        for each in pair:
            check_exists(draft, self.subject, each, context.today)
        if self.duplicate_id == self.into_id:
            raise InvalidInput("A record cannot be merged into itself.", "into")
        if pending := pending_decision(draft.master, self.subject, pair, context.today):
            raise RuleViolation(f"Decision {pending.id} is pending. Cancel it first.", "id")
        merge(LoadHistory(draft, context.reader), self.subject, *pair, decision_id)
        return _record(context, draft, DecisionKind.MERGER, self.subject, self.into_id, self.reason)


@dataclass(frozen=True)
class RevertLoad(MasterCommand[Decision]):
    """A correction that takes back a load's values, except those that a later load repeated."""

    load_id: int
    reason: str | None = None

    def decide(self, context: CommandContext) -> Decision:
        draft, decision_id = Draft(context, Source.OPERATOR), context.next_number(Decision)
        load = draft.master.loads.get(self.load_id)
        if load is None:
            raise NotFound(f"There is no load {self.load_id}.", "id")
        if load.number in draft.master.reverted:
            raise RuleViolation(f"Load {load.number} has been reverted already.", "id")
        publisher = load.source.publisher
        loads = LoadHistory(draft, context.reader).loads(publisher, load.as_of)
        (covered,) = (each for each in loads if each.number == load.number)
        replay = Replay(
            draft, publisher, loads, load.as_of, without=load.number, decision_id=decision_id
        )
        for subject in Subject:
            known_to_it = draft.holdings.ids_where(subject, "sources", set(publisher).intersection)
            for subject_id in draft.recalled(subject, known_to_it):
                standing = in_force(draft.statements(subject, subject_id))
                if standing and (
                    any(each.load_id == load.number for each in standing)
                    or covered.keys_for(subject, draft.with_duplicates(subject, subject_id))
                ):
                    replay.run(subject, subject_id)
        return _record(
            context, draft, DecisionKind.REVERSAL, Subject.SECURITY, 0, self.reason, load.number
        )


@dataclass(frozen=True)
class RevertDecision(MasterCommand[Decision]):
    """A correction after which the record is, on every date, as if that had never been decided."""

    decision_id: int
    reason: str | None = None

    def decide(self, context: CommandContext) -> Decision:
        draft, reversal_id = Draft(context, Source.OPERATOR), context.next_number(Decision)
        decision = draft.master.get_decision(self.decision_id)
        _check_may_revert(draft, decision)
        if decision.kind is DecisionKind.MERGER:
            Parting(context, draft, decision, reversal_id).run()
            for _ in draft.revisions():
                pass
        else:
            cancel_statements(draft, decision, reversal_id)
        about = decision.subject, decision.subject_id, optional_text(self.reason, "reason")
        return add_decision(context, DecisionKind.REVERSAL, *about, reverts=decision.id)


def _check_may_revert(draft: Draft, decision: Decision) -> None:
    master, subject = draft.master, decision.subject

    def stands(each: Decision) -> bool:
        return not each.cancelled and each.id not in master.reversals

    def list_of(each: Decision) -> object:
        return each.subject_id, each.list_kind, each.venue

    later = (each for each in master.decisions.values() if each.id > decision.id and stands(each))
    sequel = next((e for e in later if e.list_kind and list_of(e) == list_of(decision)), None)
    survivor = master.survivor(subject, decision.subject_id)
    for is_barred, cause in (
        (not stands(decision), "It has been taken back already."),
        (decision.is_pending(draft.today), "It is pending. Use `decisionCancel`."),
        (
            decision.kind is DecisionKind.REVERSAL or not decision.subject_id,
            "That is not reverted. Load the file, or take the decision, again.",
        ),
        (
            survivor != decision.subject_id,
            f"Its record is merged into {survivor}. Revert that first.",
        ),
        (sequel, f"Decision {sequel and sequel.id} follows it on that list. Take that back first."),
    ):
        if is_barred:
            raise RuleViolation(cause, "id")
