"""Making one record of two, whether the operator asks for it or a file shows the need."""

from collections.abc import Container, Sequence
from datetime import date
from functools import partial

from hub.reference.draft import Draft
from hub.reference.fields import MERGED_INTO, Values
from hub.reference.master import Master
from hub.reference.restating import restate
from hub.reference.sources import Source
from hub.reference.statements import Statement, in_force, said_by
from hub.reference.tables import Decision
from hub.reference.vocabulary import DecisionKind, Subject
from hub.store.commands import Work


def pending_decision(
    master: Master, subject: Subject, ids: Container[int], today: date
) -> Decision | None:
    """One that stands in the way of a merger, after which it could not be cancelled."""
    pending = (each for each in master.decisions.values() if each.is_pending(today))
    return next((e for e in pending if e.subject is subject and e.subject_id in ids), None)


def merge(
    draft: Draft, subject: Subject, duplicate_id: int, into_id: int, today: date, decision_id: int
) -> None:
    """Nothing may be stated of the duplicate afterwards: its last statement marks it merged."""
    histories = [in_force(draft.statements(subject, each)) for each in (duplicate_id, into_id)]
    for source in sorted({statement.source for statement in histories[0]}):
        own = [[s for s in history if s.source is source] for history in histories]
        if own[1]:
            days = [statement.effective_on for statement in own[0]]
            wanted = partial(_joint_word, own, source)
            restate(draft, subject, into_id, source, wanted, days, decision_id)
            continue
        # Copied one by one, each value still names its load, and is reverted with it.
        for each in own[0]:
            draft.state(
                subject,
                into_id,
                each.effective_on,
                each.values,
                released=each.released,
                load_id=each.load_id,
                decision_id=decision_id,
                source=source,
            )
    draft.state(
        subject,
        duplicate_id,
        today,
        {MERGED_INTO: str(into_id)},
        decision_id=decision_id,
        source=Source.OPERATOR,
    )


def _joint_word(histories: Sequence[Sequence[Statement]], source: Source, day: date) -> Values:
    """Where one source knew both, the record that it came to later is the successor."""
    begun = [each for each in histories if each and each[0].effective_on <= day]
    in_order = sorted(begun, key=lambda history: history[0].effective_on)
    if source is Source.OPERATOR:
        return {
            key: value for each in in_order for key, value in said_by(each, source, day).items()
        }
    return said_by(in_order[-1], source, day) if in_order else {}


def add_decision(
    work: Work,
    kind: DecisionKind,
    subject: Subject,
    subject_id: int,
    reason: str | None,
    load_id: int | None = None,
) -> Decision:
    """One that concerns no list, and takes effect at once."""
    return work.add(
        Decision(
            id=work.next_number(Decision),
            kind=kind,
            subject=subject,
            subject_id=subject_id,
            list_kind=None,
            venue=None,
            decided_on=work.today,
            effective_on=work.today,
            reason=reason,
            load_id=load_id,
        )
    )
