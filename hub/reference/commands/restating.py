"""Rewrites one source's past values for a record, by new statements and never by erasure."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from hub.reference.commands.draft import Draft
from hub.reference.model.fields import Values
from hub.reference.model.sources import Source
from hub.reference.model.statements import Statement, in_force, take_in
from hub.reference.vocabulary import Subject


class WantedStatement(NamedTuple):
    """A statement that should stand."""

    source: Source
    values: Values
    load_id: int | None
    released: Sequence[str] = ()


def replace_statements(
    draft: Draft,
    subject: Subject,
    subject_id: int,
    day: date,
    standing: Sequence[Statement],
    wanted: Sequence[WantedStatement],
    decision_id: int | None,
) -> None:
    """Makes a day's statements the wanted ones. Those that are right already are left alone."""
    for source in sorted({each.source for each in standing} | {each.source for each in wanted}):
        old = [each for each in standing if each.source is source]
        new = [each for each in wanted if each.source is source]
        # Order counts, so all that follow the first wrong one are made again.
        while old and new and new[0] == (source, old[0].values, old[0].load_id, old[0].released):
            del old[0], new[0]
        withdraws = [each.number for each in old]
        for statement in new or [WantedStatement(source, {}, None)] * bool(old):
            draft.state(
                subject,
                subject_id,
                day,
                statement.values,
                released=statement.released,
                load_id=statement.load_id,
                decision_id=decision_id,
                withdraws=withdraws,
                source=source,
            )
            withdraws = []


def rewrite_values(
    draft: Draft,
    subject: Subject,
    subject_id: int,
    new_values: Callable[[Statement], Values],
    decision_id: int | None,
) -> None:
    """Gives each statement that a file made other values, under its own date and load."""
    standing = in_force(draft.statements(subject, subject_id))
    from_files = (each for each in standing if each.source is not Source.OPERATOR)
    for day, of_the_day in groupby(from_files, attrgetter("effective_on")):
        old = list(of_the_day)
        new = [
            WantedStatement(each.source, new_values(each), each.load_id, each.released)
            for each in old
        ]
        replace_statements(draft, subject, subject_id, day, old, new, decision_id)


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
    source_values: Values = {}
    for day in sorted({*days, *(each.effective_on for each in own)}):
        for statement in own:
            if statement.effective_on == day:
                take_in(source_values, statement)
        wanted = wanted_on(day)
        changed_values = {
            key: value
            for key, value in wanted.items()
            if key not in source_values or source_values[key] != value
        }
        released = sorted(source_values.keys() - wanted.keys())
        if changed_values or released:
            draft.state(
                subject,
                subject_id,
                day,
                changed_values,
                released=released,
                decision_id=decision_id,
                source=source,
            )
        source_values = dict(wanted)
