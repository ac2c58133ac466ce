"""Mentions: each identifier or name that was ever stated of a record, and the index of them.

Whether one still holds is for the record's timeline to say.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache, partial
from itertools import pairwise, repeat
from typing import Any, NamedTuple

import numpy
import pyarrow
import pyarrow.compute
from xxhash import xxh3_64_intdigest

from hub.basics.coded import Coded
from hub.basics.text import skeleton
from hub.basics.vectors import Vector, arrow, sequence, vector
from hub.reference.model.codes import CODES, symbol_key
from hub.reference.model.fields import MERGED_INTO, SOURCE_KEY, split_venue
from hub.reference.model.issuer_names import name_key
from hub.reference.model.issuer_numbers import SCHEMES
from hub.reference.model.statements import Statement
from hub.reference.vocabulary import Subject


class Mention(IntEnum):
    """Stored by number."""

    ISIN = 1
    SYMBOL = 2
    REGISTRATION_NUMBER = 3
    KEY = 4
    ISSUER_ID = 5
    MERGED_INTO = 6
    NAME = 7
    # A CUSIP, SEDOL, WKN or FIGI.
    CODE = 8
    INN = 11
    ISSUER_NAME = 12
    ISSUER_KEY = 14
    ISSUER_MERGED_INTO = 16
    ISSUER_SHORT_NAME = 17
    OGRN = 18
    LEI = 19
    CIK = 20


# Two issuers that differ in any one of these are two.
ISSUER_NUMBERS = {each: Mention[each.upper()] for each in SCHEMES}
# What a file's row may be matched by.
IDENTIFYING = {
    Subject.SECURITY: (Mention.ISIN, Mention.SYMBOL, Mention.REGISTRATION_NUMBER, Mention.KEY),
    Subject.ISSUER: (*ISSUER_NUMBERS.values(), Mention.ISSUER_NAME, Mention.ISSUER_KEY),
}
_NAMES = (
    *("name", "short_name", "english_name", "fund_name"),
    *("underlying.issuer_full_name", "underlying.issuer_short_name"),
)
_BY_FIELD = {
    Subject.SECURITY: {
        "isin": Mention.ISIN,
        "symbol": Mention.SYMBOL,
        **dict.fromkeys(("former_symbol", "cqs_symbol", "nasdaq_symbol", "ticker"), Mention.SYMBOL),
        **dict.fromkeys(CODES, Mention.CODE),
        "registration_number": Mention.REGISTRATION_NUMBER,
        SOURCE_KEY: Mention.KEY,
        "issuer_id": Mention.ISSUER_ID,
        MERGED_INTO: Mention.MERGED_INTO,
        **dict.fromkeys(_NAMES, Mention.NAME),
    },
    Subject.ISSUER: {
        **ISSUER_NUMBERS,
        "full_name": Mention.ISSUER_NAME,
        SOURCE_KEY: Mention.ISSUER_KEY,
        MERGED_INTO: Mention.ISSUER_MERGED_INTO,
        "short_name": Mention.ISSUER_SHORT_NAME,
        "ogrn": Mention.OGRN,
    },
}
# The form in which two spellings are equal. Those not here are for search alone.
_INDEXED: dict[Mention, Callable[[Any], str]] = {
    **dict.fromkeys((Mention.ISIN, Mention.CODE, Mention.ISSUER_ID, *ISSUER_NUMBERS.values()), str),
    **dict.fromkeys((Mention.MERGED_INTO, Mention.ISSUER_MERGED_INTO), str),
    **dict.fromkeys((Mention.KEY, Mention.ISSUER_KEY), str),
    Mention.SYMBOL: symbol_key,
    Mention.REGISTRATION_NUMBER: skeleton,
    Mention.ISSUER_NAME: name_key,
}
_ENCODING = "utf-8", "surrogatepass"

SCHEMA = pyarrow.schema(
    {"id": pyarrow.int32(), "kind": pyarrow.int8(), "text": pyarrow.string(), "hash": "uint64"}
)
SEVERAL = -1
# An id, a kind and a text.
Mentioned = tuple[int, Mention, str]


class MentionColumn(NamedTuple):
    """The record `ids[7]` has `texts[codes[7]]`."""

    kind: Mention
    ids: Vector
    texts: Sequence[str]
    codes: Vector


def hashes_of(kind: Mention, texts: Iterable[object]) -> Vector:
    """Of 64 bits, so among five million texts two are alike in one hub of a million."""
    spellings = map(str.encode, map(_INDEXED[kind], texts), *map(repeat, _ENCODING))
    return vector(map(xxh3_64_intdigest, spellings, repeat(kind.value)), numpy.uint64)


def subject_of(kind: Mention) -> Subject:
    return Subject.ISSUER if kind in _BY_FIELD[Subject.ISSUER].values() else Subject.SECURITY


def shared_hashes(mentions: pyarrow.Table) -> pyarrow.Array:
    """Those that more than one record has."""
    order = mentions["hash"].to_numpy().argsort()
    hashes, ids = (mentions[name].to_numpy()[order] for name in ("hash", "id"))
    is_shared = (hashes[1:] == hashes[:-1]) & (ids[1:] != ids[:-1])
    return arrow(hashes[1:][is_shared], "uint64").unique()


def own_key(source: str, key: str | None) -> str:
    return f"{source} {key or ''}"


def mentions_in(statement: Statement) -> Iterator[Mentioned]:
    values = statement.values
    for key, kind in _mentioning(statement.subject, tuple(values)):
        if (value := values[key]) is not None:
            text = own_key(statement.source, value) if key == SOURCE_KEY else str(value)
            yield statement.subject_id, kind, text


@lru_cache(maxsize=1024)
def _mentioning(subject: Subject, keys: Sequence[str]) -> list[tuple[str, Mention]]:
    kinds = ((key, _BY_FIELD[subject].get(_field_in(key))) for key in keys)
    return [(key, kind) for key, kind in kinds if kind]


def _field_in(key: str) -> str:
    return "ticker" if key.endswith(".ticker") else split_venue(key)[1]


def with_mentions(known: pyarrow.Table, mentioned: Iterable[Mentioned]) -> pyarrow.Table:
    """The new ones go at the end."""
    new = dict.fromkeys(mentioned)
    if new and known.num_rows:
        ids = pyarrow.array({each[0] for each in new}, pyarrow.int32())
        theirs = known.filter(pyarrow.compute.is_in(known["id"], ids))
        for each in zip(
            *(theirs[name].to_pylist() for name in ("id", "kind", "text")), strict=True
        ):
            new.pop(each, None)
    by_kind: defaultdict[Mention, tuple[list[int], list[str]]] = defaultdict(lambda: ([], []))
    for subject_id, kind, text in new:
        by_kind[kind][0].append(subject_id)
        by_kind[kind][1].append(text)
    columns = [
        MentionColumn(kind, vector(ids), texts, vector(range(len(texts))))
        for kind, (ids, texts) in by_kind.items()
    ]
    return with_columns(known, columns)


def mentions_by_column(
    subject: Subject, source: str, ids: Sequence[int], columns: Mapping[str, Coded]
) -> Iterator[MentionColumn]:
    for key, kind in _mentioning(subject, tuple(columns)):
        as_text = partial(own_key, source) if key == SOURCE_KEY else str
        codes, texts = columns[key].codes, list(map(as_text, columns[key].values[1:]))
        yield MentionColumn(kind, vector(ids)[codes > 0], texts, codes[codes > 0] - 1)


def with_columns(known: pyarrow.Table, new: Sequence[MentionColumn]) -> pyarrow.Table:
    if not new:
        return known
    added = [
        pyarrow.table(
            [
                arrow(ids),
                arrow(numpy.full(len(ids), kind), numpy.int8),
                pyarrow.array(texts, pyarrow.string()).take(arrow(codes)),
                arrow(
                    hashes_of(kind, texts)[codes] if kind in _INDEXED else numpy.zeros(len(ids)),
                    numpy.uint64,
                ),
            ],
            schema=SCHEMA,
        )
        for kind, ids, texts, codes in new
    ]
    return pyarrow.concat_tables([known, *added]).combine_chunks()


class _Sorted:
    """Hashes in order, each with its record's id."""

    def __init__(self, pairs: Sequence[tuple[Vector, Vector]]) -> None:
        hashes, ids = map(numpy.concatenate, zip(*pairs, strict=True))
        order = hashes.argsort()
        self.hashes, self.ids = hashes[order], ids[order]
        self._hashes, self._ids = sequence(self.hashes), sequence(self.ids)

    def find(self, wanted: int) -> Sequence[int]:
        hashes = self._hashes
        start = stop = bisect_left(hashes, wanted)
        if start < len(hashes) and hashes[start] == wanted:
            is_alone = start + 1 == len(hashes) or hashes[start + 1] != wanted
            stop = start + 1 if is_alone else bisect_right(hashes, wanted, start)
        return self._ids[start:stop]

    def bounds(self, wanted: Vector) -> tuple[Vector, Vector]:
        # In order, each search finds in the processor's cache what the last one read.
        order = wanted.argsort()
        in_order, (starts, stops) = wanted[order], numpy.empty((2, len(wanted)), numpy.intp)
        starts[order] = self.hashes.searchsorted(in_order)
        stops[order] = self.hashes.searchsorted(in_order, "right")
        return starts, stops

    def places(self, wanted: Vector) -> Vector:
        starts, stops = self.bounds(wanted)
        counts = stops - starts
        places: Vector = numpy.repeat(stops - counts.cumsum(), counts) + numpy.arange(counts.sum())
        return places


@dataclass(frozen=True)
class MentionIndex:
    """It never changes. Recent mentions are kept apart, so that a few cost little to add."""

    parts: tuple[_Sorted, ...] = ()

    def find(self, kind: Mention, text: object) -> list[int]:
        """The ids, in order."""
        wanted = xxh3_64_intdigest(_INDEXED[kind](text).encode(*_ENCODING), kind)
        ids = [each for part in self.parts for each in part.find(wanted)]
        return sorted(set(ids)) if len(ids) > 1 else ids

    def find_all(self, kind: Mention, texts: Iterable[object]) -> Iterator[int]:
        """The ids that have any of them, in no order, and perhaps more than once."""
        wanted = hashes_of(kind, texts)
        for part in self.parts:
            yield from sequence(part.ids[part.places(wanted)])

    def find_sole(self, kind: Mention, texts: Iterable[object]) -> Vector:
        """For each the id of its one mention: 0 if it has none, and `SEVERAL` if it has more."""
        wanted = hashes_of(kind, texts)
        ids, counts = numpy.zeros((2, len(wanted)), numpy.int64)
        for part in self.parts:
            starts, stops = part.bounds(wanted)
            ids += part.ids.take(starts, mode="clip") * (stops > starts)
            counts += stops - starts
        return numpy.where(counts > 1, SEVERAL, ids)

    def repeated(self) -> Vector:
        """The hashes of more than one mention."""
        found = [numpy.empty(0, numpy.uint64)]
        for part in self.parts:
            found.append(part.hashes[1:][part.hashes[1:] == part.hashes[:-1]])
        for older, recent in pairwise(self.parts):
            starts, stops = older.bounds(recent.hashes)
            found.append(recent.hashes[stops > starts])
        return numpy.concatenate(found)

    def repeated_among(self, hashes: Vector) -> Vector:
        counts = numpy.zeros(len(hashes), numpy.intp)
        for part in self.parts:
            starts, stops = part.bounds(hashes)
            counts += stops - starts
        return hashes[counts > 1]

    def holders(self, wanted: Vector) -> pyarrow.Table:
        """The id and hash of each mention that has one of these hashes."""
        tables = [SCHEMA.empty_table().select(["id", "hash"])]
        for part in self.parts:
            places = part.places(wanted)
            columns = {"id": arrow(part.ids[places]), "hash": arrow(part.hashes[places], "uint64")}
            tables.append(pyarrow.table(columns))
        return pyarrow.concat_tables(tables)

    def extended(self, tables: Iterable[pyarrow.Table]) -> "MentionIndex":
        new = []
        for table in tables:
            hashes, ids = table["hash"].to_numpy(), table["id"].to_numpy()
            if (is_indexed := hashes != 0).any():
                new.append((hashes[is_indexed], ids[is_indexed]))
        if not new:
            return self
        kept, size = list(self.parts), sum(len(ids) for _, ids in new)
        while len(kept) > 1 or (kept and size * _RECENT_SHARE > len(kept[-1].ids)):
            new.append(((part := kept.pop()).hashes, part.ids))
            size += len(part.ids)
        return MentionIndex((*kept, _Sorted(new)))


# The recent ones join the rest when they are more than one in so many.
_RECENT_SHARE = 32
