"""Statements, and the values that follow from them.

A source's word on a field holds from its effective date until that source says otherwise.
Of two statements with one effective date, the one learnt later holds.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from operator import attrgetter

from hub.reference.fields import MERGED_INTO, Values, decode
from hub.reference.sources import Source
from hub.reference.tables import StoredStatement
from hub.reference.vocabulary import Subject


@dataclass(slots=True)
class Statement:
    number: int
    known_at: datetime
    subject: Subject
    subject_id: int
    source: Source
    effective_on: date
    values: Values
    released: Sequence[str]
    load_id: int | None
    decision_id: int | None
    cancels: int | None

    @classmethod
    def of(cls, row: StoredStatement, values: Values | None = None) -> "Statement":
        return cls(
            row.number,
            row.recorded_at,
            row.subject,
            row.subject_id,
            row.source,
            row.effective_on,
            decode(row.subject, row.stated) if values is None else values,
            row.released or (),
            row.load_id,
            row.decision_id,
            row.cancels,
        )


def in_force(statements: Sequence[Statement]) -> list[Statement]:
    """Those not cancelled, in the order in which they take effect. A merged record has none."""
    if statements and MERGED_INTO in statements[-1].values:
        return []
    if len(statements) == 1 and statements[0].cancels is None:
        return list(statements)
    cancelled = {each.cancels for each in statements if each.cancels is not None}
    standing = (s for s in statements if s.cancels is None and s.decision_id not in cancelled)
    return sorted(standing, key=attrgetter("effective_on", "number"))


def said_by(statements: Sequence[Statement], source: Source, day: date) -> Values:
    """One source's own values on a day, whether or not they win."""
    said: Values = {}
    for statement in in_force(statements):
        if statement.source is source and statement.effective_on <= day:
            take_in(said, statement)
    return said


def winning_values(
    statements: Sequence[Statement], precedence: Sequence[Source]
) -> Iterator[tuple[date, Values]]:
    """For each date on which something was said, the values that hold from then on."""
    standing = in_force(statements)
    # Most records have one statement, and it has no rival.
    if (
        len(standing) == 1
        and (only := standing[0]).source is not Source.OPERATOR
        and not only.released
    ):
        yield only.effective_on, _opinions(only.source, only.values)
        return
    said: dict[Source, Values] = {}
    for day, of_the_day in groupby(standing, attrgetter("effective_on")):
        for statement in of_the_day:
            take_in(said.setdefault(statement.source, {}), statement)
        winning: Values = {}
        for source in sorted(said, key=precedence.index, reverse=True):
            winning.update(_opinions(source, said[source]))
        yield day, _known(winning) if Source.OPERATOR in said else winning


def winning_statements(
    statements: Sequence[Statement], precedence: Sequence[Source], day: date
) -> dict[str, Statement]:
    """For each key, the statement that gives it its value on a day."""
    ordered = [each for each in in_force(statements) if each.effective_on <= day]
    winners: dict[str, Statement] = {}
    for source in reversed(precedence):
        latest = {key: s for s in ordered if s.source is source for key in s.values}
        winners |= {key: latest[key] for key in _opinions(source, said_by(ordered, source, day))}
    return winners


def take_in(said: Values, statement: Statement) -> None:
    said.update(statement.values)
    for key in statement.released:
        said.pop(key, None)


def _opinions(source: Source, said: Values) -> Values:
    """A file's blank never erases another source's value. The operator's does.

    A file's currency goes with its own face value, and never with another's.
    """
    if source is Source.OPERATOR:
        return said
    opinions = _known(said)
    if "face_value" not in opinions:
        opinions.pop("face_value_currency", None)
    return opinions


def _known(values: Values) -> Values:
    """A copy, without the blanks."""
    return {key: value for key, value in values.items() if value is not None}
