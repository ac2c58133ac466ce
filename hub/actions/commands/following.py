"""What follows from the security master: changes of identifiers, and mergers of records."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

from hub.actions.commands.versions import amend, announce
from hub.actions.queries import standing_actions
from hub.actions.rules.terms import Terms, is_near
from hub.actions.tables import CorporateAction
from hub.actions.vocabulary import REPORTED_KINDS, CorporateActionKind
from hub.actions.vocabulary import CorporateActionStatus as Status
from hub.jobs.state import Runs
from hub.reference.commands.draft import MasterCommand
from hub.reference.model.records import Security
from hub.reference.state.master import Master, Revision
from hub.reference.state.mentions import Mention
from hub.reference.vocabulary import Subject
from hub.store.commands import CommandContext
from hub.store.declaring import Job
from hub.store.store import Store

_JOB = "identifier-changes"


class _Change(NamedTuple):
    day: date
    kind: CorporateActionKind
    venue: str | None
    old_value: str | None
    new_value: str | None

    @classmethod
    def of(cls, action: CorporateAction) -> "_Change":
        return cls(*(getattr(action, name) for name in cls._fields))


def _changes_in(timeline: Sequence[Security]) -> list[_Change]:
    """A first identifier is no change, and nor is one that is only missing for a time."""
    changes, held = [], dict[str | None, str]()
    for version in timeline:
        for venue, value in (
            (None, version.isin),
            *((e.venue, e.symbol) for e in version.listings),
        ):
            if value and (old := held.setdefault(venue, value)) != value:
                kind = (
                    CorporateActionKind.SYMBOL_CHANGE if venue else CorporateActionKind.ISIN_CHANGE
                )
                changes.append(_Change(version.since, kind, venue, old, value))
                held[venue] = value
    return changes


def follow_revision(context: CommandContext, revision: Revision) -> None:
    before, after = _changes_in(revision.before), _changes_in(revision.after)
    if before != after:
        new = [each for each in after if each not in before]
        _replace(context, revision.security_id, set(before).difference(after), new)
    if revision.merged_into:
        _drop_repeats(context, revision.security_id, revision.merged_into)


def _replace(
    context: CommandContext, security_id: int, gone: Collection[_Change], new: list[_Change]
) -> None:
    for action in standing_actions(context.reader, [security_id]) if gone else ():
        if (change := _Change.of(action)) in gone:
            # An older file may show that the same change came sooner.
            if moved := next((each for each in new if each[1:] == change[1:]), None):
                amend(context, action, Status.REVISED, day=moved.day)
                new.remove(moved)
            else:
                amend(context, action, Status.CANCELLED, reason="The record no longer shows it.")
    for each in new:
        announce(context, security_id, **each._asdict())


def _drop_repeats(context: CommandContext, duplicate_id: int, into_id: int) -> None:
    """Where both records have events of a kind on or near a date, the stronger source's stand."""
    master = context.memory[Master]
    sides = [
        [
            e
            for e in standing_actions(context.reader, master.with_duplicates(Subject.SECURITY, n))
            if e.kind in REPORTED_KINDS
        ]
        for n in (into_id, duplicate_id)
    ]
    for occasion in sorted({(each.day, each.kind) for each in sides[1]}):
        theirs = [each for each in sides[1] if (each.day, each.kind) == occasion]
        ours = [each for each in sides[0] if (each.day, each.kind) == occasion] or [
            each for each in sides[0] if any(is_near(Terms.of(e), Terms.of(each)) for e in theirs)
        ]
        if ours:
            sides[0] = [each for each in sides[0] if each not in ours]
            rivals = sorted(
                (ours, theirs), key=lambda side: min(e.source.rank if e.source else 0 for e in side)
            )
            for each in rivals[1]:
                amend(context, each, Status.CANCELLED, reason="A merger showed it to be a repeat.")


class FindEarlierChanges(MasterCommand[int]):
    """Release 0.1.0 kept no corporate actions."""

    def decide(self, context: CommandContext) -> int:
        master, first = context.memory[Master], context.next_number(CorporateAction)
        ids = sorted(
            {
                n
                for kind in (Mention.ISIN, Mention.SYMBOL)
                for n in master.holdings.ids_with(kind, 2)
            }
        )
        known = {
            (each.security_id, _Change.of(each)) for each in standing_actions(context.reader, ids)
        }
        timelines = master.archive.map(lambda n: master.security_timeline(n, master.edition), ids)
        for security_id, timeline in zip(ids, timelines, strict=True):
            new = [each for each in _changes_in(timeline) if (security_id, each) not in known]
            _replace(context, security_id, (), new)
        return context.next_number(CorporateAction) - first


def _is_due(store: Store) -> bool:
    return (
        _JOB not in store.memory[Runs].last_success and store.memory[Master].began_under_first_rules
    )


async def _find(store: Store) -> str:
    return f"Earlier changes of symbol and ISIN: {await store.submit(FindEarlierChanges())}."


EARLIER_CHANGES_JOB = Job(
    _JOB, "Lists, once, the changes of identifiers in release 0.1.0's records.", _is_due, _find
)
