"""A block: all that memory holds of a run of ids. It never changes, but is replaced whole."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy
import pyarrow

from hub.basics.vectors import Vector, vector
from hub.reference.model.fields import Values
from hub.reference.state import mentions
from hub.reference.state.appending import appended
from hub.reference.state.columns import Columns, Decoder, from_bytes, to_bytes
from hub.reference.state.flat_records import KNOWN_FROM, decode_date, decoder_of
from hub.reference.vocabulary import Subject

Ids = TypeVar("Ids", int, Vector)

IDS_IN_A_BLOCK = 8192
# In place of a row: the record has no version then, or one that only the archive has.
NO_VERSION, ARCHIVED = -1, -2
_DAYS_KEPT = 4
# With so many of its ids asked for, the rows of all are worked out and kept.
_WORTH_ALL_ROWS = 256


class Head(NamedTuple):
    """What is known of a record without reading its past."""

    # The first edition that had it, and the one from which all of this holds.
    created: int
    edition: int
    # Its timeline for an edition before this is not stored, and is folded from its statements.
    stored_from: int
    # The date of its first version, if it has any.
    begins_on: date | None
    # The numbers of the statements that give its timeline from `exact_from` on.
    kept: tuple[int, ...]
    exact_from: date
    # The latest date of any statement.
    last_day: date
    # Those that have ever spoken of it, and those whose publishers have it on a list.
    sources: tuple[str, ...]
    listed_by: tuple[str, ...]
    # 0 if it has been merged and parted again, and None if never merged.
    merged_into: int | None
    is_under_first_rules: bool
    # The numbers of the statements that a bond's schedule follows from, by their dates.
    schedule: tuple[int, ...]


_HEAD_DECODERS: dict[str, Decoder] = {
    **dict.fromkeys(("begins_on", "exact_from", "last_day"), decode_date),
    **dict.fromkeys(("kept", "sources", "listed_by", "schedule"), tuple),
}


class Revised(NamedTuple):
    """A record's new state."""

    id: int
    head: Head
    mentioned: Sequence[mentions.Mentioned]
    # The date from which `versions` replace what it had. None if its timeline is as it was.
    cut: date | None
    versions: Sequence[Values]


class Added(NamedTuple):
    """New records in the order of their ids. Each column is of JSON."""

    heads: Mapping[str, pyarrow.DictionaryArray]
    versions: Mapping[str, pyarrow.DictionaryArray]
    mentioned: Sequence[mentions.MentionColumn]


def number_of_block(subject_id: Ids) -> Ids:
    number: Ids = (subject_id - 1) // IDS_IN_A_BLOCK
    return number


@dataclass(frozen=True, eq=False)
class Block:
    subject: Subject
    number: int
    # The last edition that changed it.
    edition: int
    # A row for each id.
    heads: Columns
    # By id and date: the version that was in force when the record last changed, and any later.
    versions: Columns
    mentions: pyarrow.Table
    _rows_by_day: dict[tuple[int, int], Sequence[int]] = field(default_factory=dict, repr=False)

    @classmethod
    def empty(cls, subject: Subject, number: int) -> "Block":
        heads, versions = Columns({}, _HEAD_DECODERS.get), Columns({}, partial(decoder_of, subject))
        return cls(subject, number, 0, heads, versions, mentions.SCHEMA.empty_table())

    @classmethod
    def stored(cls, row: Any) -> "Block":
        subject = Subject(row.subject)
        heads = Columns.from_bytes(row.heads, _HEAD_DECODERS.get)
        versions = Columns.from_bytes(row.versions, partial(decoder_of, subject))
        mentioned = pyarrow.concat_tables(map(from_bytes, (row.mentions, row.recent_mentions)))
        return cls(subject, row.block, row.edition, heads, versions, mentioned)

    def to_store(self, older: "Block | None") -> Values:
        """What must be written over the `older` one. Mentions only grow, so most can stay."""
        values = {
            "subject": str(self.subject),
            "block": self.number,
            "edition": self.edition,
            "heads": self.heads.to_bytes(),
            "versions": self.versions.to_bytes(),
            "recent_mentions": to_bytes(self.mentions[self._settled_mentions :]),
        }
        if older is None or older._settled_mentions != self._settled_mentions:
            values["mentions"] = to_bytes(self.mentions[: self._settled_mentions])
        return values

    @property
    def _settled_mentions(self) -> int:
        """Their count, rounded down by less than a sixteenth."""
        count: int = self.mentions.num_rows
        return count - count % (1 << (count // 32).bit_length())

    @cached_property
    def ids(self) -> range:
        first = self.number * IDS_IN_A_BLOCK + 1
        return range(first, first + self.heads.size)

    @cached_property
    def version_ids(self) -> Sequence[int]:
        ids = self.versions.ids
        # Often each id has exactly one, and can then be found without a search.
        is_plain = len(ids) == self.versions["id"].count == len(self.ids)
        return self.ids if is_plain and self.versions.size else ids

    def of_head(self, name: str, subject_id: int) -> Any:
        return self.heads[name][subject_id - self.ids.start]

    def head(self, subject_id: int) -> Head:
        return Head(*(self.heads[name][subject_id - self.ids.start] for name in Head._fields))

    def ids_where(self, name: str, condition: Callable[[Any], object]) -> Iterator[int]:
        return map(self.ids.__getitem__, self.heads[name].having(condition, range(len(self.ids))))

    def rows_of(self, subject_id: int) -> range:
        ids = self.version_ids
        if ids is self.ids and subject_id in ids:
            return range(row := subject_id - self.ids.start, row + 1)
        first = bisect_left(ids, subject_id)
        return range(first, bisect_right(ids, subject_id, first))

    def row_on(self, subject_id: int, day: date, edition: int) -> int:
        since, is_latest = self.versions["since"], self.edition <= edition
        for row in reversed(self.rows_of(subject_id)):
            if since[row] <= day:
                if is_latest or self.versions[KNOWN_FROM][row] <= edition:
                    return row
                break
        if self.of_head("created", subject_id) > edition:
            return NO_VERSION
        if self.of_head("edition", subject_id) > edition:
            return ARCHIVED
        begins_on = self.of_head("begins_on", subject_id)
        return ARCHIVED if begins_on and begins_on <= day else NO_VERSION

    def rows_on(self, day: date, edition: int) -> Sequence[int]:
        """`row_on` for each id. It is a range if all have a row, and there are no others."""
        if (rows := self._rows_if_known(day, edition)) is None:
            if len(self._rows_by_day) >= _DAYS_KEPT:
                self._rows_by_day.clear()
            rows = array("i", [self.row_on(each, day, edition) for each in self.ids])
            self._rows_by_day[self._period(day, edition)] = rows
        return rows

    def rows_of_each(self, ids: Sequence[int], day: date, edition: int) -> list[int]:
        if (rows := self._rows_if_known(day, edition)) is None:
            if len(ids) < _WORTH_ALL_ROWS:
                return [self.row_on(each, day, edition) for each in ids]
            rows = self.rows_on(day, edition)
        first = self.ids.start
        return [rows[each - first] for each in ids]

    def _rows_if_known(self, day: date, edition: int) -> Sequence[int] | None:
        period = self._period(day, edition)
        if self.version_ids is self.ids and period == (len(self._turning_days), self.edition):
            return range(len(self.ids))
        return self._rows_by_day.get(period)

    def _period(self, day: date, edition: int) -> tuple[int, int]:
        """It is the same for all days and editions that have the same rows."""
        return bisect_right(self._turning_days, day), min(edition, self.edition)

    @cached_property
    def _turning_days(self) -> list[date]:
        days = chain(self.versions["since"].distinct(), self.heads["begins_on"].distinct())
        return sorted(set(filter(None, days)))

    def holds_timeline(self, subject_id: int, edition: int) -> bool:
        """Whether its rows here are all the versions that it had in that edition."""
        rows, begins_on = self.rows_of(subject_id), self.of_head("begins_on", subject_id)
        is_whole = not rows or self.versions["since"][rows.start] == begins_on
        return bool(is_whole and self.of_head("edition", subject_id) <= edition)

    def revised(
        self, records: Sequence[Revised], edition: int, today: date
    ) -> tuple["Block", list[Values]]:
        """The next block, and the versions that it no longer holds. `records` go by id."""
        order: list[int] = []
        added: list[Values] = []
        leaving: list[Values] = []
        done = 0
        for record in (each for each in records if each.cut):
            rows = self.rows_of(record.id)
            order += range(done, rows.start)
            done = rows.stop
            for version in self._staying(record, rows, today, leaving):
                if isinstance(version, int):
                    order.append(version)
                else:
                    order.append(self.versions.size + len(added))
                    added.append(version)
        order += range(done, self.versions.size)
        versions = self._versions_with(added, order) if added or leaving else self.versions
        mentioned = chain.from_iterable(each.mentioned for each in records)
        all_mentions = mentions.with_mentions(self.mentions, mentioned)
        heads = self._heads_with(records)
        return Block(self.subject, self.number, edition, heads, versions, all_mentions), leaving

    def extended(self, added: Added, edition: int) -> "Block":
        heads = Columns(appended(self.heads.arrays, added.heads), _HEAD_DECODERS.get)
        arrays = appended(self.versions.arrays, added.versions)
        versions = Columns(arrays, partial(decoder_of, self.subject))
        all_mentions = mentions.with_columns(self.mentions, added.mentioned)
        return Block(self.subject, self.number, edition, heads, versions, all_mentions)

    def _staying(
        self, record: Revised, rows: range, today: date, leaving: list[Values]
    ) -> Iterator[int | Values]:
        """Its rows and new versions that have not ended by today. The rest go to `leaving`."""
        since = self.versions["since"]
        timeline: list[tuple[date, int | Values]] = []
        for row in rows:
            if since[row] < record.cut:
                timeline.append((since[row], row))
            else:
                leaving.append(self.versions.row(row))
        timeline += [(each["since"], each) for each in record.versions]
        for index, (_, version) in enumerate(timeline, 1):
            if index < len(timeline) and timeline[index][0] <= today:
                leaving.append(self.versions.row(version) if isinstance(version, int) else version)
            else:
                yield version

    def _versions_with(self, added: Sequence[Values], order: Sequence[int]) -> Columns:
        """Mostly each new version takes an old one's row, and only a few columns then change."""
        old = self.versions
        replaced = numpy.flatnonzero(vector(order) != vector(range(len(order)))).tolist()
        if len(order) != old.size or any(order[row] < old.size for row in replaced):
            return old.spliced(added, order)
        return old.replaced(replaced, [added[order[row] - old.size] for row in replaced])

    def _heads_with(self, records: Sequence[Revised]) -> Columns:
        first, size = self.ids.start, self.heads.size
        heads = [each.head._asdict() for each in records]
        if records[-1].id in self.ids:
            return self.heads.replaced([each.id - first for each in records], heads)
        order = list(range(records[-1].id - first + 1))
        for index, record in enumerate(records):
            order[record.id - first] = size + index
        return self.heads.spliced(heads, order)
