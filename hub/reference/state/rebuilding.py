"""Builds the master's derived tables anew from the statements, when they are out of step.

That is so after an upgrade from 0.1.0, after a restore, and when the home venue has changed. It is
one transaction, so a start that is stopped midway loses nothing and begins again.
"""

import secrets
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import orjson
import pyarrow
from sqlalchemy import func, select

from hub.basics.clock import business_date, business_zone
from hub.basics.progress import logging_progress
from hub.reference.model.sources import sources
from hub.reference.rules.timelines import Assembler
from hub.reference.state.archive import statements_of
from hub.reference.state.deriving import Deriving, head_of
from hub.reference.state.flat_records import flat
from hub.reference.state.holdings import Holdings
from hub.reference.tables import (
    KNOWN_ROWS,
    MASTER_BLOCK,
    MASTER_EDITION,
    MASTER_VERSION,
    StoredStatement,
)
from hub.reference.vocabulary import Subject
from hub.store.derived import DerivedTables
from hub.store.reader import Reader

# Raise it with any change to what the same statements give, or to how that is stored.
DERIVATION = 5
_RECORDS_AT_A_TIME = 1000
_EDITIONS = pyarrow.schema(
    {"edition": "int64", "learnt_at": pyarrow.timestamp("us", "UTC"), "decision_id": "int64"}
)


def basis_of(home_venue: str) -> str:
    """All that the derived tables depend on, besides the statements."""
    order = [f"{each} {each.venue}" for each in sources()]
    return orjson.dumps([DERIVATION, home_venue, business_zone().key, order]).decode()


def is_in_step(reader: Reader, home_venue: str, edition: int) -> bool:
    editions = MASTER_EDITION.c
    last = reader.select(select(editions.basis).where(editions.edition == edition))
    if not last:
        return not edition
    *stored, stored_order = orjson.loads(last[0].basis)
    *own, own_order = orjson.loads(basis_of(home_venue))
    # A new format changes nothing, unless it changes the order of the old ones.
    names = {each.split()[0] for each in stored_order} & {each.split()[0] for each in own_order}
    orders = [[e for e in each if e.split()[0] in names] for each in (stored_order, own_order)]
    return stored == own and orders[0] == orders[1]


def are_of_stored_build(reader: Reader, holdings: Holdings) -> bool:
    stored = reader.select(select(MASTER_BLOCK.c.build).limit(1))
    return all(each.build == holdings.build for each in stored)


def last_edition(reader: Reader) -> int:
    ((last,),) = reader.select(select(func.max(StoredStatement.columns().number)))
    return last or 0


def rebuild(tables: DerivedTables, assembler: Assembler) -> None:
    for table in (MASTER_VERSION, MASTER_EDITION, KNOWN_ROWS):
        tables.empty(table)
    edition, learnt_at, _ = _rebuild_editions(tables, assembler.home_venue)
    today = business_date(learnt_at)
    deriving = Deriving(tables, Holdings(build=secrets.randbits(63)), edition, today)
    for subject, ids in _pieces(tables):
        found = statements_of(tables, subject, ids)
        named = {
            n: {s.values["issuer_id"] for s in found[n] if s.values.get("issuer_id")} for n in ids
        }
        issuers = statements_of(tables, Subject.ISSUER, sorted(set().union(*named.values())))
        timeline_of = cache(lambda n, known=issuers: assembler.issuer(n, known.get(n, ())))
        for subject_id in ids:
            statements = found[subject_id]
            timeline: tuple[Any, ...] = (
                assembler.issuer(subject_id, statements)
                if subject is Subject.ISSUER
                else assembler.security(subject_id, statements, timeline_of)
            )
            lasts = (statements, *(issuers[n] for n in named[subject_id] if n in issuers))
            changed = max(each[-1].number for each in lasts)
            begins_on = timeline[0].since if timeline else None
            head = head_of(statements, begins_on, changed, today, None)
            head = head._replace(created=statements[0].number, stored_from=changed)
            deriving.add(
                subject, subject_id, head, statements, begins_on, list(map(flat, timeline))
            )
    deriving.finish()


def _rebuild_editions(tables: DerivedTables, home_venue: str) -> Any:
    """The last of them."""
    columns = StoredStatement.columns()
    last, decision = func.max(columns.number), func.coalesce(func.max(columns.decision_id), 0)
    commits = select(last, columns.recorded_at, decision).group_by(columns.recorded_at)
    rows = tables.select(commits.order_by(last))
    add_editions(tables, rows, home_venue)
    return rows[-1]


def add_editions(tables: DerivedTables, rows: Sequence[Sequence[Any]], home_venue: str) -> None:
    editions = pyarrow.table(list(map(list, zip(*rows, strict=True))), schema=_EDITIONS)
    basis = [[basis_of(home_venue)] * len(rows)]
    tables.append(MASTER_EDITION, editions.append_column("basis", basis))


def _pieces(reader: Reader) -> Iterator[tuple[Subject, range]]:
    """Every id, with word of progress if it takes long."""
    columns = StoredStatement.columns()
    counts = reader.select(
        select(columns.subject, func.max(columns.subject_id)).group_by("subject")
    )
    pieces = (
        (Subject(subject), range(1, count + 1)[start : start + _RECORDS_AT_A_TIME])
        for subject, count in sorted(counts)
        for start in range(0, count, _RECORDS_AT_A_TIME)
    )
    work, total = "Preparing the security master", sum(count for _, count in counts)
    return logging_progress(pieces, work, total, lambda piece: len(piece[1]))
