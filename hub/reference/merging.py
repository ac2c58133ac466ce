"""Making one record of two, whether the operator asks for it or a file shows the need."""

from collections.abc import Container, Sequence
from datetime import date
from functools import partial

from hub.reference.draft import Draft
from hub.reference.fields import Values
from hub.reference.loading.history import LoadHistory
from hub.reference.loading.replay import Replay
from hub.reference.master import Master
from hub.reference.restating import restate, reword
from hub.reference.sources import PUBLISHERS, Source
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
    history: LoadHistory, subject: Subject, duplicate_id: int, into_id: int, decision_id: int
) -> None:
    """All that was said of the duplicate is now said of the other, and its id leads there."""
    draft = history.draft
    pair = [in_force(draft.statements(subject, each)) for each in (duplicate_id, into_id)]
    for publisher in sorted({PUBLISHERS[each.source] for both in pair for each in both}):
        if publisher[0] in (Source.OPERATOR, Source.RULE):
            own = [[each for each in both if each.source in publisher] for both in pair]
            days = [each.effective_on for each in own[0]]
            wanted = partial(_joint_values, own, publisher[0])
            restate(draft, subject, into_id, publisher[0], wanted, days, decision_id)
        else:
            replay = Replay(draft, publisher, history.loads(publisher), decision_id=decision_id)
            replay.run(subject, into_id, duplicate_id)
    draft.mark_merged(subject, duplicate_id, into_id, decision_id)
    if subject is Subject.ISSUER:
        _move_securities(draft, duplicate_id, into_id, decision_id)


def _joint_values(pair: Sequence[Sequence[Statement]], source: Source, day: date) -> Values:
    """Where both records have a value, that of the one begun later holds."""
    begun = sorted(filter(None, pair), key=lambda statements: statements[0].effective_on)
    return {key: value for each in begun for key, value in said_by(each, source, day).items()}


def _move_securities(draft: Draft, duplicate_id: int, into_id: int, decision_id: int) -> None:
    def moved(values: Values) -> Values:
        return (
            values | {"issuer_id": into_id} if values.get("issuer_id") == duplicate_id else values
        )

    def by_operator(statements: Sequence[Statement], day: date) -> Values:
        return moved(said_by(statements, Source.OPERATOR, day))

    issuers = draft.with_duplicates(Subject.ISSUER, duplicate_id)
    for security_id in sorted({n for each in issuers for n in draft.master.by_issuer[each]}):
        reword(draft, Subject.SECURITY, security_id, lambda each: moved(each.values), decision_id)
        wanted = partial(by_operator, draft.statements(Subject.SECURITY, security_id))
        restate(draft, Subject.SECURITY, security_id, Source.OPERATOR, wanted, (), decision_id)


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
