"""The rows that a source has sent before, and that would change nothing if it sent them again.

Each is kept as a digest of its cells, with the security and the issuer that it came to. It is
forgotten once anything is stated of either, or of another record that shares an identifier with
one of them. This is only a saving: without it, a load reads every row and comes to the same.
"""

from array import array
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import orjson
import pyarrow
from sqlalchemy import select

from hub.basics.vectors import IdSet, arrow
from hub.reference.model.sources import Source
from hub.reference.state.columns import from_bytes, to_bytes, within
from hub.reference.state.holdings import Holdings
from hub.reference.state.mentions import IDENTIFYING, shared_hashes
from hub.reference.tables import KNOWN_ROWS
from hub.reference.vocabulary import Subject
from hub.store.derived import DerivedTables
from hub.store.reader import Reader

_SCHEMA = pyarrow.schema(
    {"digest": "uint64", "security_id": "int32", "issuer_id": "int32", "shape": "int32"}
)


class Shape(NamedTuple):
    """What a load's coverage needs to know of a row."""

    keys: tuple[str, ...]
    issuer_keys: tuple[str, ...]
    kind: str | None


# A digest, a security's id, its issuer's id or 0 if the row says nothing of one, and the shape.
KnownRow = tuple[int, int, int, Shape]


class KnownRows:
    def __init__(self, reader: Reader, source: Source, holdings: Holdings, edition: int) -> None:
        self._source, self._edition = source, edition
        self.table = self._new = _SCHEMA.empty_table()
        self.shapes: list[Shape] = []
        for stored in reader.select(select(KNOWN_ROWS).where(KNOWN_ROWS.c.source == str(source))):
            self.table = _undisturbed(from_bytes(stored.digests), holdings, stored.edition)
            shapes = orjson.loads(stored.shapes)
            self.shapes = [Shape(tuple(own), tuple(its), kind) for own, its, kind in shapes]

    def expect(self, rows: Iterable[KnownRow]) -> None:
        """Those that will be known, if the load under way is made."""
        numbers = {shape: number for number, shape in enumerate(self.shapes)}
        columns = [array(code) for code in "Qiii"]
        digests, security_ids, issuer_ids, shapes = columns
        for digest, security_id, issuer_id, shape in rows:
            digests.append(digest)
            security_ids.append(security_id)
            issuer_ids.append(issuer_id)
            shapes.append(numbers.setdefault(shape, len(numbers)))
        self.shapes = list(numbers)
        self._new = pyarrow.table([arrow(e, e.typecode) for e in columns], schema=_SCHEMA)

    def store(
        self,
        tables: DerivedTables,
        read_ids: Iterable[int],
        holdings: Holdings,
        edition: int,
        as_of: date,
    ) -> None:
        """After a load, which read the rows of these securities, and left those holdings."""
        kept = _undisturbed(self.table, holdings, self._edition)
        kept = _without(kept, "security_id", read_ids)
        sharing = _sharing_with_listed(holdings, self._source, self._new)
        new = _without(self._new, "security_id", sharing.to_numpy())
        for subject in Subject:
            # What has been stated for a later date may yet change what the row comes to.
            dated_later = holdings.ids_where(subject, "last_day", as_of.__lt__)
            new = _without(new, f"{subject.lower()}_id", dated_later)
        rows, shapes = pyarrow.concat_tables([kept, new]), orjson.dumps([*map(tuple, self.shapes)])
        row = {"source": str(self._source), "edition": edition, "shapes": shapes.decode()}
        tables.put(
            KNOWN_ROWS, ["source"], lambda: [row | {"digests": to_bytes(rows.combine_chunks())}]
        )


def _undisturbed(rows: pyarrow.Table, holdings: Holdings, edition: int) -> pyarrow.Table:
    for subject in Subject if rows.num_rows else ():
        if touched := holdings.ids_changed_after(subject, edition):
            disturbed = holdings.ids_sharing(IDENTIFYING[subject], touched)
            rows = _without(rows, f"{subject.lower()}_id", disturbed)
    return rows


def _sharing_with_listed(
    holdings: Holdings, source: Source, rows: pyarrow.Table
) -> pyarrow.ChunkedArray:
    """Such a row may yet end the other's listing, or show it to be a duplicate."""
    others = holdings.repeated_mentions(
        IDENTIFYING[Subject.SECURITY], rows["security_id"].to_numpy()
    )
    own = within(others, "id", rows["security_id"])
    listed = [
        each
        for block, ids in holdings.by_block(Subject.SECURITY, others["id"].to_pylist())
        for each in ids
        if not set(source.publisher).isdisjoint(block.of_head("listed_by", each))
    ]
    others = within(others, "id", arrow(listed))
    return within(own, "hash", shared_hashes(pyarrow.concat_tables([own, others])))["id"]


def _without(rows: pyarrow.Table, column: str, ids: Iterable[int]) -> pyarrow.Table:
    is_named = IdSet(ids).has(rows[column].to_numpy())
    return rows.filter(~is_named) if is_named.any() else rows
