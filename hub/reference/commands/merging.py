"""Making one record of two, whether the operator asks for it or a file shows the need."""

from collections.abc import Callable, Container, Iterable, Sequence
from datetime import date
from functools import partial

from hub.reference.commands.draft import Draft
from hub.reference.commands.restating import restate, rewrite_values
from hub.reference.loading.history import LoadHistory
from hub.reference.loading.replay import Replay
from hub.reference.model.fields import Values
from hub.reference.model.sources import Source
from hub.reference.model.statements import Statement, in_force, values_of_source
from hub.reference.state.master import Master
from hub.reference.tables import Decision
from hub.reference.vocabulary import DecisionKind, Subject
from hub.store.commands import CommandContext


def pending_decision(
    master: Master, subject: Subject, ids: Container[int], today: date
) -> Decision | None:
    """One that stands in the way of a merger, after which it could not be cancelled."""
    pending = (each for each in master.decisions.values() if each.is_pending(today))
    return next((e for e in pending if e.subject is subject and e.subject_id in ids), None)


def in_order_of_staying(master: Master, subject: Subject, ids: Iterable[int]) -> list[int]:
    """In a merger the first keeps its id: one that clients may know, else the oldest."""
    return sorted(ids, key=lambda each: (not master.is_home_record(subject, each), each))


def merge(
    history: LoadHistory, subject: Subject, duplicate_id: int, into_id: int, decision_id: int
) -> None:
    """All that was said of the duplicate is now said of the other, and its id leads there."""
    draft = history.draft
    pair = [in_force(draft.statements(subject, each)) for each in (duplicate_id, into_id)]
    for publisher in sorted({each.source.publisher for both in pair for each in both}):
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
        issuers = draft.with_duplicates(subject, duplicate_id)
        securities = {n for each in issuers for n in draft.master.by_issuer[each]}
        move_securities(draft, securities, duplicate_id, into_id, decision_id)


def _joint_values(pair: Sequence[Sequence[Statement]], source: Source, day: date) -> Values:
    """Where both records have a value, that of the one begun later holds."""
    begun = sorted(filter(None, pair), key=lambda statements: statements[0].effective_on)
    return {
        key: value for each in begun for key, value in values_of_source(each, source, day).items()
    }


def move_securities(
    draft: Draft,
    security_ids: Iterable[int],
    from_id: int,
    to_id: int,
    decision_id: int,
    applies: Callable[[int, Source, date], bool] = lambda *_: True,
) -> None:
    """Rewords each source's issuer, for the securities and dates to which that applies."""

    def moved(security_id: int, source: Source, day: date, values: Values) -> Values:
        is_moved = values.get("issuer_id") == from_id and applies(security_id, source, day)
        return values | {"issuer_id": to_id} if is_moved else values

    def by_file(each: Statement) -> Values:
        return moved(each.subject_id, each.source, each.effective_on, each.values)

    def by_operator(security_id: int, statements: Sequence[Statement], day: date) -> Values:
        return moved(
            security_id, Source.OPERATOR, day, values_of_source(statements, Source.OPERATOR, day)
        )

    for security_id in draft.recalled(Subject.SECURITY, sorted(security_ids)):
        rewrite_values(draft, Subject.SECURITY, security_id, by_file, decision_id)
        wanted = partial(by_operator, security_id, draft.statements(Subject.SECURITY, security_id))
        restate(draft, Subject.SECURITY, security_id, Source.OPERATOR, wanted, (), decision_id)


def add_decision(
    context: CommandContext,
    kind: DecisionKind,
    subject: Subject,
    subject_id: int,
    reason: str | None,
    load_id: int | None = None,
    reverts: int | None = None,
) -> Decision:
    """One that concerns no list, and takes effect at once."""
    return context.add(
        Decision(
            id=context.next_number(Decision),
            kind=kind,
            subject=subject,
            subject_id=subject_id,
            list_kind=None,
            venue=None,
            decided_on=context.today,
            effective_on=context.today,
            reason=reason,
            load_id=load_id,
            reverts=reverts,
        )
    )
