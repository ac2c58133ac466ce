"""A shelf: a run of blocks whose versions can also be read as one table.

A search finds its matches scattered over the blocks, and would pay for each column of each. On a
shelf it pays for each column once. The blocks stay small, so that a commit rewrites little.
"""

from collections.abc import Sequence
from datetime import date
from functools import cached_property
from itertools import count

import numpy

from hub.basics.vectors import Vector, sequence, vector
from hub.reference.state.blocks import Block, number_of_block
from hub.reference.state.columns import JoinedColumns
from hub.reference.state.flat_records import KNOWN_FROM
from hub.reference.state.rows import Rows

BLOCKS_ON_A_SHELF = 16
# Joining takes about as long as so many reads lose without it. A shelf that is replaced sooner,
# as in a run of small loads, is never joined.
READS_BEFORE_JOINING = 32


class Shelf:
    """Its blocks never change. A column is joined, and so copied, when it is first read."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = blocks
        self.ids = range(blocks[0].ids.start, blocks[-1].ids.stop)
        self._scattered_reads = count()

    def is_worth_joining_for(self, ids: Vector) -> bool:
        """Each read asks once, and is counted if it spans several blocks."""
        is_scattered = number_of_block(int(ids.min())) != number_of_block(int(ids.max()))
        return is_scattered and next(self._scattered_reads) >= READS_BEFORE_JOINING

    def latest_rows(self, ids: Vector, day: date, edition: int) -> tuple[Rows, Vector]:
        """Of those whose last version is the one in force, as most are. With the other ids."""
        rows, since, known_from = self._latest.take(ids - self.ids.start, axis=0).T
        holds = (since <= day.toordinal()) & (known_from <= edition)
        return Rows(self._versions, sequence(rows[holds].astype(numpy.int32))), ids[~holds]

    @cached_property
    def _versions(self) -> JoinedColumns:
        return JoinedColumns([each.versions for each in self.blocks])

    @cached_property
    def _latest(self) -> Vector:
        """For each id its last row, with that row's date and edition. Or else a date never come."""
        latest = numpy.full((len(self.ids), 3), date.max.toordinal() + 1)
        versions = self._versions
        ids = vector(versions.ids)
        last = numpy.flatnonzero(numpy.diff(ids, append=0))
        since = versions["since"].as_numbers(date.toordinal)[last]
        known_from = versions[KNOWN_FROM].as_numbers(int)[last]
        latest[ids[last] - self.ids.start] = numpy.column_stack([last, since, known_from])
        return latest


def shelved(blocks: Sequence[Block], older: Sequence[Shelf]) -> list[Shelf]:
    """An older shelf is kept if it has the same blocks."""
    kept, size = {tuple(each.blocks): each for each in older}, BLOCKS_ON_A_SHELF
    runs = (tuple(blocks[start : start + size]) for start in range(0, len(blocks), size))
    return [kept.get(each) or Shelf(each) for each in runs]
