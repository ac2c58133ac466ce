"""Rewrites one source's word on a record over time, by new statements and never by erasure."""

from collections.abc import Callable, Iterable
from datetime import date

from hub.reference.draft import Draft
from hub.reference.fields import Values
from hub.reference.sources import Source
from hub.reference.statements import in_force, take_in
from hub.reference.vocabulary import Subject


def restate(
    draft: Draft,
    subject: Subject,
    subject_id: int,
    source: Source,
    wanted_on: Callable[[date], Values],
    days: Iterable[date],
    decision_id: int | None = None,
) -> None:
    """Makes the source say what is wanted, from each of these days and each that it spoke on."""
    own = [
        each for each in in_force(draft.statements(subject, subject_id)) if each.source is source
    ]
    said: Values = {}
    for day in sorted({*days, *(each.effective_on for each in own)}):
        for statement in own:
            if statement.effective_on == day:
                take_in(said, statement)
        wanted = wanted_on(day)
        news = {
            key: value for key, value in wanted.items() if key not in said or said[key] != value
        }
        released = sorted(said.keys() - wanted.keys())
        if news or released:
            draft.state(
                subject,
                subject_id,
                day,
                news,
                released=released,
                decision_id=decision_id,
                source=source,
            )
        said = dict(wanted)
