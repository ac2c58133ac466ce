from datetime import date
from typing import Any

from sqlalchemy import Index

from hub.reference.sources import Source
from hub.reference.vocabulary import ChangeKind, DecisionKind, ListKind, Section, Subject
from hub.store.rows import Row, big_integer, enum_text, json_text

# Field, venue, old value, new value.
StoredFieldChange = tuple[str, str | None, str | None, str | None]


class StoredStatement(Row):
    """What one source says of one security or issuer from a date on, where that is news."""

    subject: Subject = enum_text()
    subject_id: int = big_integer()
    source: Source = enum_text()
    effective_on: date
    stated: dict[str, Any] = json_text()
    # Keys on which the source no longer has an opinion.
    released: list[str] = json_text()
    load_id: int | None = big_integer()
    decision_id: int | None = big_integer()
    # A decision whose statements no longer count.
    cancels: int | None = big_integer()


class StatementTable(StoredStatement, table=True):
    __tablename__ = "statement"


class SecurityChange(Row):
    security_id: int = big_integer()
    kind: ChangeKind = enum_text()
    effective_on: date
    fields: list[StoredFieldChange] = json_text()
    # Those that the security is in after it, and was in before: they say which clients see it.
    section: Section | None = enum_text()
    former_section: Section | None = enum_text()


class SecurityChangeTable(SecurityChange, table=True):
    __tablename__ = "security_change"
    __table_args__ = (Index("security_change_security", "security_id"),)


class Decision(Row):
    """An act of the operator."""

    id: int = big_integer()
    kind: DecisionKind = enum_text()
    subject: Subject = enum_text()
    subject_id: int = big_integer()
    list_kind: ListKind | None = enum_text()
    venue: str | None
    decided_on: date
    effective_on: date
    reason: str | None
    cancelled: bool = False

    def is_pending(self, today: date) -> bool:
        return not self.cancelled and today < self.effective_on


class DecisionTable(Decision, table=True):
    __tablename__ = "decision"


class Load(Row):
    source: Source = enum_text()
    file_name: str
    sha256: str
    as_of: date
    # Whether it excluded what it lacked.
    whole: bool
    added: int
    changed: int
    unchanged: int
    excluded: int
    rejected: int


class LoadTable(Load, table=True):
    __tablename__ = "load"


class LoadCoverage(Row):
    """What a load spoke of, even where it had no news. An older file loaded later needs this."""

    load_id: int = big_integer()
    fields: dict[str, list[str]] = json_text()
    # Runs of ids, each as its first and last.
    security_ids: list[tuple[int, int]] = json_text()
    issuer_ids: list[tuple[int, int]] = json_text()
    # Identifiers seen in its rejected rows.
    spared: list[str] = json_text()


class LoadCoverageTable(LoadCoverage, table=True):
    __tablename__ = "load_coverage"
