"""A record's versions and statements, from memory where it has them and else from the archive."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy
import orjson

from hub.basics.vectors import vector
from hub.reference.model.fields import Values
from hub.reference.model.statements import Statement, in_force
from hub.reference.rules.schedules import StandingSchedule, find_standing_schedule
from hub.reference.rules.timelines import Assembler, version_on
from hub.reference.state.archive import (
    Archive,
    StatementNumbered,
    StatementsOf,
    VersionOn,
    VersionsOf,
)
from hub.reference.state.blocks import ARCHIVED, NO_VERSION, Block, number_of_block
from hub.reference.state.columns import Columns
from hub.reference.state.flat_records import KNOWN_FROM, decoded, decoder_of, flat, record_of
from hub.reference.state.holdings import Holdings
from hub.reference.state.rows import Rows
from hub.reference.state.views import SecurityView
from hub.reference.vocabulary import Subject
from hub.store.batching import Want


@dataclass(frozen=True, slots=True)
class Versions:
    """Whatever reads the archive may block. See `hub/store/batching.py` for the ways round that."""

    holdings: Holdings
    archive: Archive
    assembler: Assembler

    def record(self, subject: Subject, values: Values) -> Any:
        return record_of(subject, values, self.assembler.home_venue)

    def statements(self, subject: Subject, subject_id: int, edition: int) -> Sequence[Statement]:
        block = self.holdings.find_block(subject, subject_id)
        if block is None or block.of_head("created", subject_id) > edition:
            return ()
        (statements,) = self.archive.get([_want(StatementsOf(subject), block, subject_id)])
        if statements[-1].number > edition:
            return [each for each in statements if each.number <= edition]
        return statements

    def find_schedule(self, security_id: int, edition: int) -> StandingSchedule | None:
        block = self.holdings.find_block(Subject.SECURITY, security_id)
        if block is None or block.of_head("edition", security_id) > edition:
            statements = self.statements(Subject.SECURITY, security_id, edition)
            return find_standing_schedule(in_force(statements))
        wants = [Want(StatementNumbered(), n, 0) for n in block.of_head("schedule", security_id)]
        return find_standing_schedule([each for (each,) in self.archive.get(wants)])

    def timeline(self, subject: Subject, subject_id: int, edition: int) -> Sequence[Any]:
        block = self.holdings.find_block(subject, subject_id)
        if block is None or block.of_head("created", subject_id) > edition:
            return ()
        if block.holds_timeline(subject_id, edition):
            return [self.record(subject, block.versions.row(n)) for n in block.rows_of(subject_id)]
        if block.of_head("stored_from", subject_id) > edition:
            return self._folded(subject, subject_id, edition)
        (stored,) = self.archive.get([_want(VersionsOf(subject), block, subject_id)])
        standing: list[tuple[date, int | str]] = []
        for known_from, since, version in _in_order(block, subject_id, stored):
            if known_from <= edition:
                while standing and standing[-1][0] >= since:
                    standing.pop()
                standing.append((since, version))
        found = (_values(block, version) for _, version in standing)
        return [self.record(subject, values) for values in found if values]

    def on(self, subject: Subject, subject_id: int, day: date, edition: int) -> Any:
        """The version in force on that day, or None."""
        block = self.holdings.find_block(subject, subject_id)
        if block is None or (row := block.row_on(subject_id, day, edition)) == NO_VERSION:
            return None
        if row != ARCHIVED:
            return self.record(subject, block.versions.row(row))
        (values,) = self.archived(block, [subject_id], day, edition)
        return values and self.record(subject, values)

    def find_view(self, security_id: int, day: date, edition: int) -> SecurityView | None:
        """Of the version in force on that day, if memory has one."""
        block = self.holdings.find_block(Subject.SECURITY, security_id)
        if block is None or (row := block.row_on(security_id, day, edition)) < 0:
            return None
        return SecurityView(block.versions, row, self.assembler.home_venue)

    def each_on(
        self, subject: Subject, ids: Iterable[int], day: date, edition: int
    ) -> Iterator[Any]:
        """Of those that have a version on that day."""
        for block, run, rows in self._located(subject, ids, day, edition):
            absent = [each for each, row in zip(run, rows, strict=True) if row == ARCHIVED]
            archived = iter(self.archived(block, absent, day, edition))
            for row in rows:
                if row >= 0:
                    yield self.record(subject, block.versions.row(row))
                elif row == ARCHIVED and (values := next(archived)):
                    yield self.record(subject, values)

    def rows_on(
        self, subject: Subject, ids: Iterable[int] | None, day: date, edition: int
    ) -> Iterator[Rows]:
        """The same by column, a shelf or a block at a time. The archive's are in tables apart."""
        if ids is None or isinstance(ids, range):
            yield from self._rows_by_block(subject, ids, day, edition)
            return
        for shelf, own in self.holdings.by_shelf(subject, vector(ids, numpy.int64)):
            if shelf.is_worth_joining_for(own):
                rows, own = shelf.latest_rows(own, day, edition)
                if rows.numbers:
                    yield rows
            if len(own):
                yield from self._rows_by_block(subject, numpy.sort(own), day, edition)

    def _rows_by_block(
        self, subject: Subject, ids: Iterable[int] | None, day: date, edition: int
    ) -> Iterator[Rows]:
        for block, run, rows in self._located(subject, ids, day, edition):
            absent = []
            if not isinstance(rows, range) and min(rows, default=0) < 0:
                absent = [each for each, row in zip(run, rows, strict=True) if row == ARCHIVED]
                rows = [row for row in rows if row >= 0]
            if rows:
                yield Rows(block.versions, rows)
            if archived := list(filter(None, self.archived(block, absent, day, edition))):
                yield Rows(Columns.of(archived, partial(decoder_of, subject)), range(len(archived)))

    def _located(
        self, subject: Subject, ids: Iterable[int] | None, day: date, edition: int
    ) -> Iterator[tuple[Block, Sequence[int], Sequence[int]]]:
        if ids is None:
            ids = range(1, self.holdings.count(subject) + 1)
        if isinstance(ids, range):
            blocks = self.holdings.blocks[subject]
            for block in blocks[number_of_block(ids.start) : number_of_block(ids.stop - 1) + 1]:
                own = slice(max(ids.start - block.ids.start, 0), ids.stop - block.ids.start)
                yield block, block.ids[own], block.rows_on(day, edition)[own]
            return
        for block, run in self.holdings.by_block(subject, ids):
            yield block, run, block.rows_of_each(run, day, edition)

    def archived(
        self, block: Block, ids: Sequence[int], day: date, edition: int
    ) -> list[Values | None]:
        """For records whose version on that day `block.row_on` cannot name."""
        if not ids:
            return []
        kind = VersionOn(block.subject, day, min(edition, block.edition))
        is_stored = {each: block.of_head("stored_from", each) <= edition for each in ids}
        wanted = [each for each in ids if is_stored[each]]
        found: dict[int, Values | None] = {}
        answers = self.archive.get([_want(kind, block, each) for each in wanted])
        for each, stored in zip(wanted, answers, strict=True):
            known = [
                v for n, since, v in _in_order(block, each, stored) if n <= edition and since <= day
            ]
            found[each] = _values(block, known[-1]) if known else None
        older = [each for each in ids if not is_stored[each]]
        timelines = self.archive.map(partial(self._folded, block.subject, edition=edition), older)
        for each, timeline in zip(older, timelines, strict=True):
            found[each] = (version := version_on(timeline, day)) and flat(version)
        return [found[each] for each in ids]

    def _folded(self, subject: Subject, subject_id: int, edition: int) -> Sequence[Any]:
        statements = self.statements(subject, subject_id, edition)
        if subject is Subject.ISSUER:
            return self.assembler.issuer(subject_id, statements)
        issuers = partial(self.timeline, Subject.ISSUER, edition=edition)
        return self.assembler.security(subject_id, statements, issuers)


def _want(kind: Any, block: Block, subject_id: int) -> Want:
    return Want(kind, subject_id, block.of_head("edition", subject_id))


def _in_order(block: Block, subject_id: int, stored: Sequence[Any]) -> list[tuple[int, date, Any]]:
    """Stored versions and the block's rows, each overriding those before it from its own date."""
    since, known_from = block.versions["since"], block.versions[KNOWN_FROM]
    held = [(known_from[row], since[row], row) for row in block.rows_of(subject_id)]
    return sorted([*stored, *held], key=lambda each: each[:2])


def _values(block: Block, version: int | str) -> Values | None:
    if isinstance(version, int):
        return block.versions.row(version)
    stored = orjson.loads(version)
    return stored and decoded(block.subject, stored)
