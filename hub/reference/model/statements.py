"""Statements: what each source has said, and which of them still stand."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from operator import attrgetter

from hub.reference.model.fields import MERGED_INTO, Values
from hub.reference.model.sources import Source
from hub.reference.tables import StoredStatement
from hub.reference.vocabulary import Subject

# Of the rules that make records out of statements. Release 0.1.0 had version 1.
RULES_VERSION = 2


@dataclass(slots=True)
class Statement:
    """What one source says of one security or issuer, from a date on.

    For example: from 2024-02-15, ISS_BOARDS gives security 7 `{"face_value": 375}`. Each value
    holds until that source gives another. Of two statements with one date, the one learnt later
    holds. No statement is ever erased.
    """

    number: int
    known_at: datetime
    subject: Subject
    subject_id: int
    source: Source
    effective_on: date
    # None is a blank: the operator's clears the field, and a file's leaves it to other sources.
    values: Values
    # Keys that its source stops speaking of.
    released: Sequence[str] = ()
    load_id: int | None = None
    decision_id: int | None = None
    # A decision whose statements no longer count.
    cancels: int | None = None
    # The numbers of earlier statements that no longer count.
    withdraws: Sequence[int] = ()
    rules_version: int = RULES_VERSION

    @classmethod
    def of(cls, row: StoredStatement) -> "Statement":
        """Of a row that has just been added, and so holds its values as they are."""
        return cls(
            row.number,
            row.recorded_at,
            row.subject,
            row.subject_id,
            row.source,
            row.effective_on,
            row.stated,
            row.released or (),
            row.load_id,
            row.decision_id,
            row.cancels,
            row.withdraws or (),
            row.rules_version,
        )


def in_force(statements: Sequence[Statement]) -> list[Statement]:
    """Those that stand, in the order in which they take effect. A merged record has none."""
    if statements and MERGED_INTO in statements[-1].values:
        return []
    if len(statements) == 1 and statements[0].values:
        return list(statements)
    cancelled = {each.cancels for each in statements if each.cancels is not None}
    withdrawn = {number for each in statements for number in each.withdraws}
    standing = (
        each
        for each in statements
        if (each.values or each.released)
        and each.decision_id not in cancelled
        and each.number not in withdrawn
    )
    return sorted(standing, key=attrgetter("effective_on", "number"))


def is_under_first_rules(statements: Sequence[Statement]) -> bool:
    """Whether release 0.1.0 made them all. They then give the record that it gave."""
    return bool(statements) and statements[-1].rules_version == 1


def values_of_source(statements: Sequence[Statement], source: Source, day: date) -> Values:
    """One source's own values on a day, whether or not they win."""
    source_values: Values = {}
    for statement in in_force(statements):
        if statement.source is source and statement.effective_on <= day:
            take_in(source_values, statement)
    return source_values


def take_in(source_values: Values, statement: Statement) -> None:
    source_values.update(statement.values)
    for key in statement.released:
        source_values.pop(key, None)


def issuers_in(statements: Iterable[Statement]) -> set[int]:
    return {issuer_id for each in statements if (issuer_id := each.values.get("issuer_id"))}
