"""Turns records' new timelines into blocks and archived versions, and stores those."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from itertools import chain, zip_longest
from typing import Any

import pyarrow

from hub.reference.loading.whole_lists import SECTION
from hub.reference.model.fields import MERGED_INTO, PRESUMED_LISTED, Values
from hub.reference.model.statements import Statement, in_force, is_under_first_rules
from hub.reference.rules.condensing import condensed
from hub.reference.rules.opinions import Opinions
from hub.reference.rules.schedules import basis_of_schedule
from hub.reference.state.blocks import Added, Block, Head, Revised, number_of_block
from hub.reference.state.columns import encode_json
from hub.reference.state.flat_records import KNOWN_FROM
from hub.reference.state.holdings import Holdings
from hub.reference.state.mentions import mentions_in
from hub.reference.tables import MASTER_BLOCK, MASTER_VERSION
from hub.reference.vocabulary import ListStatus, Subject
from hub.store.derived import DerivedTables

_BLOCKS_IN_A_WRITE = 8
_VERSIONS = pyarrow.schema(
    {
        "subject": pyarrow.string(),
        "subject_id": pyarrow.int64(),
        "since": pyarrow.date32(),
        "edition": pyarrow.int64(),
        "record": pyarrow.large_string(),
    }
)


def cut_between(before: Sequence[Any], after: Sequence[Any]) -> date | None:
    """The date from which the new timeline's versions must replace the old one's, if any must."""
    for index, (old, new) in enumerate(zip_longest(before, after)):
        if old != new:
            cut: date = min(each.since for each in (old, new) if each)
            # Where a version has gone, the one before it now holds for longer.
            return after[index - 1].since if index and (not new or new.since > cut) else cut
    return None


def head_of(
    statements: Sequence[Statement],
    begins_on: date | None,
    edition: int,
    today: date,
    old: Head | None,
) -> Head:
    """`statements` are those that the old head kept, or all, and then the new ones."""
    kept, exact_from = condensed(statements, today)
    sources = {each.source for each in statements}
    was_merged = any(MERGED_INTO in each.values for each in kept)
    return Head(
        old.created if old else edition,
        edition,
        old.stored_from if old else 0,
        begins_on,
        tuple([each.number for each in kept]),
        # One that was condensed from a part can serve no earlier than that part did.
        max(exact_from, old.exact_from) if old else exact_from,
        max([each.effective_on for each in statements]),
        tuple(sorted(sources.union(old.sources) if old else sources)),
        _listed_by(kept),
        int(statements[-1].values.get(MERGED_INTO, 0)) if was_merged else None,
        is_under_first_rules(statements),
        tuple([each.number for each in basis_of_schedule(in_force(kept))]),
    )


def _listed_by(statements: Sequence[Statement]) -> tuple[str, ...]:
    """The sources that have a list which may yet be ended. To name one too many does no harm."""
    if len(statements) == 1:
        return (statements[0].source,) if _is_listed(statements[0].values) else ()
    opinions = Opinions(in_force(statements))
    sources = opinions.source_values
    listing = {
        e for e in {s.publisher for s in sources} if _is_listed(opinions.of_publisher(e).values)
    }
    return tuple(sorted(each for each in sources if each.publisher in listing))


def _is_listed(values: Values) -> bool:
    return any(
        values[key] is ListStatus.LISTED if key.endswith(".status") else values[key]
        for key in _listing_keys(tuple(values))
    )


@lru_cache(maxsize=1024)
def _listing_keys(keys: tuple[str, ...]) -> list[str]:
    return [key for key in keys if key.endswith(".status") or key in (SECTION, PRESUMED_LISTED)]


class Deriving:
    """Takes one subject's records in the order of their ids, then the other's."""

    def __init__(
        self, tables: DerivedTables, holdings: Holdings, edition: int, today: date
    ) -> None:
        self._tables, self._holdings, self.edition, self._today = tables, holdings, edition, today
        self._made: list[Block] = []
        self._written = 0
        self._block: Block | None = None
        self._waiting: list[Revised] = []
        self._leaving: list[tuple[object, ...]] = []

    def add(
        self,
        subject: Subject,
        subject_id: int,
        head: Head,
        new_statements: Sequence[Statement],
        cut: date | None,
        versions: Sequence[Values],
    ) -> None:
        """`versions` are those from the cut on."""
        self._turn_to(subject, subject_id)
        for each in versions:
            each[KNOWN_FROM] = head.edition
        if cut and not (versions and versions[0]["since"] == cut):
            self._leaving.append((subject, subject_id, cut, head.edition, encode_json(None)))
        mentioned = list(chain.from_iterable(map(mentions_in, new_statements)))
        self._waiting.append(Revised(subject_id, head, mentioned, cut, versions))

    def extend(self, subject: Subject, first_id: int, added: Added) -> None:
        """With new records, which all belong to one block."""
        self._turn_to(subject, first_id)
        self._block = self._revised().extended(added, self.edition)

    def archive(self, subject: Subject, versions: Iterable[Values]) -> None:
        self._leaving += [
            (subject, e["id"], e["since"], e[KNOWN_FROM], encode_json(e)) for e in versions
        ]

    def finish(self) -> list[Block]:
        self._close_block()
        self._write()
        return self._made

    def unindexed_holdings(self) -> Holdings:
        """The blocks with all that it has taken so far, which must be the whole of a subject."""
        return Holdings(self._holdings.blocks_with(self.finish()))

    def _turn_to(self, subject: Subject, subject_id: int) -> None:
        number, block = number_of_block(subject_id), self._block
        if block is None or block.number != number or block.subject is not subject:
            self._close_block()
            if len(self._made) - self._written >= _BLOCKS_IN_A_WRITE:
                self._write()
            held = self._holdings.blocks[subject]
            self._block = held[number] if number < len(held) else Block.empty(subject, number)

    def _close_block(self) -> None:
        if self._block:
            self._made.append(self._revised())
        if self._leaving:
            columns = list(map(list, zip(*self._leaving, strict=True)))
            self._tables.append(MASTER_VERSION, pyarrow.table(columns, schema=_VERSIONS))
        self._block, self._leaving = None, []

    def _write(self) -> None:
        blocks, self._written = self._made[self._written :], len(self._made)
        olders = [self._holdings.find_block(each.subject, each.ids.start) for each in blocks]
        if blocks:
            build = {"build": self._holdings.build}
            packed = (each | build for each in map(Block.to_store, blocks, olders))
            self._tables.put(MASTER_BLOCK, ["subject", "block"], lambda: packed)

    def _revised(self) -> Block:
        assert self._block is not None
        if not self._waiting:
            return self._block
        block, leaving = self._block.revised(self._waiting, self.edition, self._today)
        self.archive(block.subject, leaving)
        self._waiting = []
        return block
