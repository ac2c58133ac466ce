"""All that memory holds of securities and issuers: their blocks, and the index of mentions."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy
import pyarrow
from pyarrow import compute

from hub.basics.vectors import IdSet, Vector, arrow, vector
from hub.reference.state import mentions
from hub.reference.state.blocks import Block, number_of_block
from hub.reference.state.columns import within
from hub.reference.state.mentions import Mention, MentionIndex, shared_hashes, subject_of
from hub.reference.state.shelves import Shelf, shelved
from hub.reference.vocabulary import Subject


@dataclass(frozen=True)
class Holdings:
    """It never changes, so any thread may read it. A commit makes the next, which shares most."""

    blocks: Mapping[Subject, Sequence[Block]] = field(
        default_factory=lambda: dict.fromkeys(Subject, ())
    )
    index: MentionIndex = field(default_factory=MentionIndex)
    # Made of the blocks. Those that are given are kept where they have the same ones.
    shelves: dict[Subject, Sequence[Shelf]] = field(default_factory=dict)
    # Each rebuilding has its own number. Blocks of two builds do not follow from one another.
    build: int = 0

    def __post_init__(self) -> None:
        for subject, blocks in self.blocks.items():
            self.shelves[subject] = shelved(blocks, self.shelves.get(subject, ()))

    def count(self, subject: Subject) -> int:
        blocks = self.blocks[subject]
        return blocks[-1].ids.stop - 1 if blocks else 0

    def find_block(self, subject: Subject, subject_id: int) -> Block | None:
        """None if there is no such record."""
        blocks, number = self.blocks[subject], number_of_block(subject_id)
        block = blocks[number] if 0 <= number < len(blocks) else None
        return block if block and subject_id < block.ids.stop else None

    def by_block(self, subject: Subject, ids: Iterable[int]) -> Iterator[tuple[Block, list[int]]]:
        """Each run of the ids that lies in one block. Those of no record are left out."""
        blocks, wanted = self.blocks[subject], vector(ids, numpy.int64)
        wanted = wanted[(wanted > 0) & (wanted <= self.count(subject))]
        numbers, listed = number_of_block(wanted), wanted.tolist()
        turns = (numpy.flatnonzero(numbers[1:] != numbers[:-1]) + 1).tolist()
        for start, stop in pairwise([0, *turns, len(listed)] if listed else ()):
            yield blocks[numbers[start]], listed[start:stop]

    def by_shelf(self, subject: Subject, ids: Vector) -> Iterator[tuple[Shelf, Vector]]:
        """Each shelf that has any of the ids, with those in their order."""
        for shelf in self.shelves[subject]:
            if len(own := ids[(ids >= shelf.ids.start) & (ids < shelf.ids.stop)]):
                yield shelf, own

    def stamps(self, subject: Subject, ids: Iterable[int], edition: int) -> Iterator[int]:
        """For each record, a number that is the same for two editions only if the record is."""
        for block, run in self.by_block(subject, ids):
            rows = [each - block.ids.start for each in run]
            yield from (min(each, edition) for each in block.heads["edition"].at(rows))

    def ids_where(
        self, subject: Subject, name: str, condition: Callable[[Any], object]
    ) -> list[int]:
        """By a field of their `Head`."""
        return [n for block in self.blocks[subject] for n in block.ids_where(name, condition)]

    def ids_changed_after(self, subject: Subject, edition: int) -> list[int]:
        changed = (each for each in self.blocks[subject] if each.edition > edition)
        return [n for block in changed for n in block.ids_where("edition", edition.__lt__)]

    def mentions(self, kinds: Collection[Mention]) -> pyarrow.Table:
        """Their ids and hashes. The kinds must be of one subject."""
        blocks = self.blocks[subject_of(next(iter(kinds)))]
        tables = [each.mentions for each in blocks] or [mentions.SCHEMA.empty_table()]
        wanted = pyarrow.array(kinds, pyarrow.int8())
        return within(pyarrow.concat_tables(tables).select(["id", "kind", "hash"]), "kind", wanted)

    def repeated_mentions(self, kinds: Collection[Mention], ids: Iterable[int]) -> pyarrow.Table:
        """Every holder of each mention that these have, if the index has it more than once."""
        wanted, is_of_kind = IdSet(ids), IdSet(kinds).has
        hashes = [vector((), numpy.uint64)]
        for block in self.blocks[subject_of(next(iter(kinds)))]:
            if wanted.has(vector(block.ids)).any():
                own, kind, hashed = (block.mentions[e].to_numpy() for e in ("id", "kind", "hash"))
                hashes.append(self.index.repeated_among(hashed[wanted.has(own) & is_of_kind(kind)]))
        return self.index.holders(arrow(numpy.concatenate(hashes), "uint64").unique().to_numpy())

    def ids_with(self, kind: Mention, at_least: int = 1) -> list[int]:
        """Those of which so many different values of the kind have been stated."""
        counts = compute.value_counts(self.mentions([kind])["id"])
        enough = compute.greater_equal(counts.field("counts"), at_least)
        return sorted(counts.field("values").filter(enough).to_pylist())

    def ids_sharing(
        self, kinds: Collection[Mention], ids: Collection[int] | None = None
    ) -> list[int]:
        """These and all that have a mention in common with one. Without any, all that share one."""
        if ids is not None:
            sharing = self.repeated_mentions(kinds, own := vector(ids))["id"].to_numpy()
            return list(IdSet(own, sharing))
        found = within(self.mentions(kinds), "hash", arrow(self.index.repeated(), "uint64"))
        return sorted(set(within(found, "hash", shared_hashes(found))["id"].to_pylist()))

    def blocks_with(self, newer: Iterable[Block]) -> dict[Subject, list[Block]]:
        blocks = {subject: dict(enumerate(each)) for subject, each in self.blocks.items()}
        for block in newer:
            blocks[block.subject][block.number] = block
        return {subject: [each[n] for n in range(len(each))] for subject, each in blocks.items()}

    def with_blocks(self, newer: Iterable[Block]) -> "Holdings":
        """Each of them is given once."""
        mentioned = []
        for block in (newer := list(newer)):
            older = self.find_block(block.subject, block.ids.start)
            mentioned.append(block.mentions.slice(older.mentions.num_rows if older else 0))
        index = self.index.extended(mentioned)
        return Holdings(self.blocks_with(newer), index, {**self.shelves}, self.build)
