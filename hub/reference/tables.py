from collections.abc import Collection
from datetime import date
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    Date,
    DateTime,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    or_,
)

from hub.reference.model.sources import Source
from hub.reference.vocabulary import (
    ChangeKind,
    DecisionKind,
    FindingKind,
    ListKind,
    Section,
    SecurityKind,
    Subject,
    SuggestionStatus,
)
from hub.store.derived import DERIVED
from hub.store.latest_rows import VersionedRow
from hub.store.reader import Condition
from hub.store.rows import Row, big_integer, enum_text, json_text

# Field, venue, old value, new value.
StoredFieldChange = tuple[str, str | None, str | None, str | None]


class StoredStatement(Row):
    """What one source says of one security or issuer from a date on: only what changed."""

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
    # The numbers of this record's earlier statements that no longer count.
    withdraws: list[int] = json_text()
    rules_version: int


class StatementTable(StoredStatement, table=True):
    __tablename__ = "statement"
    __table_args__ = (Index("statement_subject_id", "subject_id"),)


# They say why a security has left a reader's sections, or come into them.
_PLACING = ("kind", "group", "status")


class SecurityChange(Row):
    security_id: int = big_integer()
    kind: ChangeKind = enum_text()
    effective_on: date
    fields: list[StoredFieldChange] = json_text()
    # Those that the security is in after it, and was in before: they say which clients see it.
    section: Section | None = enum_text()
    former_section: Section | None = enum_text()

    def fields_within(self, sections: Collection[Section] | None) -> list[StoredFieldChange]:
        """Across the edge of a reader's sections, the values on the far side are withheld."""
        if sections is None:
            return self.fields
        if self.section is not None and self.section not in sections:
            return [each for each in self.fields if each[0] in _PLACING]
        if self.former_section not in sections:
            return [
                (name, venue, old if name in _PLACING else None, new)
                for name, venue, old, new in self.fields
            ]
        return self.fields


class SecurityChangeTable(SecurityChange, table=True):
    __tablename__ = "security_change"
    __table_args__ = (Index("security_change_security", "security_id"),)


def changes_within(sections: Collection[Section] | None) -> list[Condition]:
    """What picks out the changes that a reader of these sections may see. None means all."""
    if sections is None:
        return []
    columns = SecurityChange.columns()
    return [or_(columns.section.in_(sections), columns.former_section.in_(sections))]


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
    # A reversal is of a load, and then has no one subject, or of another decision.
    load_id: int | None = big_integer(default=None)
    reverts: int | None = big_integer(default=None)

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
    """Records that a load gave the same fields, even where it only repeated their values."""

    load_id: int = big_integer()
    fields: dict[str, list[str]] = json_text()
    # Runs of ids, each as its first and last.
    security_ids: list[tuple[int, int]] = json_text()
    issuer_ids: list[tuple[int, int]] = json_text()
    # Identifiers seen in its rejected rows.
    spared: list[str] = json_text()


class LoadCoverageTable(LoadCoverage, table=True):
    __tablename__ = "load_coverage"


class LoadFinding(Row):
    # None for a load that was held.
    load_id: int | None = big_integer()
    source: Source = enum_text()
    file_name: str
    kind: FindingKind = enum_text()
    line: int | None
    column: str | None
    message: str
    security_id: int | None = big_integer(default=None)


class LoadFindingTable(LoadFinding, table=True):
    __tablename__ = "load_finding"


class Suggestion(VersionedRow):
    """Two records that a load found alike, but not enough to join them."""

    subject: Subject = enum_text()
    one_id: int = big_integer()
    other_id: int = big_integer()
    doubt: str
    load_id: int = big_integer()
    status: SuggestionStatus = enum_text()
    # The merger, once it is accepted.
    decision_id: int | None = big_integer(default=None)


class SuggestionTable(Suggestion, table=True):
    __tablename__ = "suggestion"


class Dismissal(Row):
    """The operator has looked into a finding and set it aside, or has brought it back."""

    finding_id: str
    dismissed: bool
    reason: str | None


class DismissalTable(Dismissal, table=True):
    __tablename__ = "dismissal"


class FillRule(VersionedRow):
    field: str
    value: str
    kind: SecurityKind | None = enum_text()
    country: str | None
    sub_type: str | None
    removed: bool = False


class FillRuleTable(FillRule, table=True):
    __tablename__ = "fill_rule"


class FillMark(Row):
    """The rules up to this one have been applied to this edition."""

    edition: int = big_integer()
    last_rule: int = big_integer()


class FillMarkTable(FillMark, table=True):
    __tablename__ = "fill_mark"


def _derived(name: str, **columns: Any) -> Table:
    return Table(name, DERIVED, *(Column(*each, nullable=False) for each in columns.items()))


# What memory holds, as `state/blocks.py` encodes it, and the edition that last changed it.
MASTER_BLOCK = _derived(
    "master_block",
    subject=Text,
    block=Integer,
    build=BigInteger,
    edition=BigInteger,
    heads=LargeBinary,
    versions=LargeBinary,
    mentions=LargeBinary,
    recent_mentions=LargeBinary,
)
# The versions that have left memory. Each holds from `since`, as known from `edition`, and
# overrides whatever earlier editions had for that date or a later one. A record of `null` is none.
MASTER_VERSION = _derived(
    "master_version",
    subject=Text,
    subject_id=BigInteger,
    since=Date,
    edition=BigInteger,
    record=Text,
)
# A row for each commit of statements: the last one's number, and their last decision or 0.
MASTER_EDITION = _derived(
    "master_edition",
    edition=BigInteger,
    learnt_at=DateTime(timezone=True),
    decision_id=BigInteger,
    basis=Text,
)
# For each source, the rows that a load may pass over: see `loading/known_rows.py`.
KNOWN_ROWS = _derived(
    "known_rows", source=Text, edition=BigInteger, shapes=Text, digests=LargeBinary
)
