"""The past, which is in the database alone: statements, and versions that have left memory."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, date
from typing import Any, NamedTuple

import orjson

from hub.reference.model.fields import decode
from hub.reference.model.sources import Source
from hub.reference.model.statements import Statement
from hub.reference.tables import MASTER_VERSION, StoredStatement
from hub.reference.vocabulary import Subject
from hub.store.batching import BatchedReads
from hub.store.memory import Readers
from hub.store.reader import Reader
from hub.store.rows import table_of

# Statements and versions, of about a kilobyte each.
CACHE_SIZE = 50_000

_STATEMENTS = (
    "SELECT number, recorded_at, subject, subject_id, source, effective_on, stated, released,"
    " load_id, decision_id, cancels, withdraws, rules_version FROM found"
)


class StoredVersion(NamedTuple):
    """They sort in the order in which they override one another."""

    edition: int
    since: date
    # As JSON, which is `null` from where the record has no version.
    record: str


class StatementsOf(NamedTuple):
    subject: Subject
    name: str = "statements"


class StatementNumbered(NamedTuple):
    name: str = "statement"


class VersionsOf(NamedTuple):
    subject: Subject


class VersionOn(NamedTuple):
    subject: Subject
    day: date
    edition: int


class Archive(BatchedReads):
    readers: Readers

    def __init__(self) -> None:
        super().__init__(self._read, CACHE_SIZE)

    def _read(
        self, kind: StatementsOf | StatementNumbered | VersionsOf | VersionOn, ids: list[int]
    ) -> dict[int, Any]:
        with self.readers() as reader:
            if isinstance(kind, StatementsOf):
                return statements_of(reader, kind.subject, ids)
            if isinstance(kind, StatementNumbered):
                by_record = statements_numbered(reader, ids).values()
                return {each.number: [each] for own in by_record for each in own}
            query = (
                f"subject_id, edition, since, record FROM found WHERE subject = '{kind.subject}'"
            )
            if isinstance(kind, VersionOn):
                query = (
                    f"DISTINCT ON (subject_id) {query} AND since <= DATE '{kind.day}'"
                    f" AND edition <= {kind.edition:d}"
                    " ORDER BY subject_id, edition DESC, since DESC"
                )
            found = defaultdict(list)
            for subject_id, *cells in reader.having(
                MASTER_VERSION, "subject_id", ids, f"SELECT {query}"
            ):
                found[subject_id].append(StoredVersion(*cells))
            return found


def statements_of(
    reader: Reader, subject: Subject, ids: Sequence[int]
) -> dict[int, list[Statement]]:
    query = f"{_STATEMENTS} WHERE subject = '{subject}'"
    return _by_record(reader.having(table_of(StoredStatement), "subject_id", ids, query))


def statements_numbered(reader: Reader, numbers: Sequence[int]) -> dict[int, list[Statement]]:
    """By the ids of their records, which must all be of one subject."""
    return _by_record(reader.having(table_of(StoredStatement), "number", numbers, _STATEMENTS))


def _by_record(rows: Iterable[Any]) -> dict[int, list[Statement]]:
    found: defaultdict[int, list[Statement]] = defaultdict(list)
    for row in rows:
        number, known_at, subject, subject_id, source, day, stated, released, *rest = row
        load_id, decision_id, cancels, withdraws, rules_version = rest
        found[subject_id].append(
            Statement(
                number,
                known_at.astimezone(UTC),
                subject := Subject[subject],
                subject_id,
                Source(source),
                day,
                decode(subject, orjson.loads(stated)),
                orjson.loads(released) or (),
                load_id,
                decision_id,
                cancels,
                orjson.loads(withdraws) or (),
                rules_version,
            )
        )
    for statements in found.values():
        statements.sort(key=lambda each: each.number)
    return dict(found)
