"""Mentions: each identifier or name that was ever stated of a record, and the index of them.

Whether one still holds is for the record's timeline to say.
"""

from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache, partial
from hashlib import blake2b
from operator import add
from typing import Any, NamedTuple

import pyarrow
import pyarrow.compute

from hub.basics.text import skeleton
from hub.reference.model.fields import MERGED_INTO, SOURCE_KEY, split_venue
from hub.reference.model.issuer_names import name_key
from hub.reference.model.statements import Statement
from hub.reference.state.columns import numbers_in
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
    INN = 11
    ISSUER_NAME = 12
    ISSUER_KEY = 14
    ISSUER_MERGED_INTO = 16
    ISSUER_SHORT_NAME = 17
    OGRN = 18


# What a file's row may be matched by.
IDENTIFYING = {
    Subject.SECURITY: (Mention.ISIN, Mention.SYMBOL, Mention.REGISTRATION_NUMBER, Mention.KEY),
    Subject.ISSUER: (Mention.INN, Mention.ISSUER_NAME, Mention.ISSUER_KEY),
}
_NAMES = (
    *("name", "short_name", "english_name", "fund_name"),
    *("underlying.issuer_full_name", "underlying.issuer_short_name"),
)
_BY_FIELD = {
    Subject.SECURITY: {
        "isin": Mention.ISIN,
        "symbol": Mention.SYMBOL,
        "former_symbol": Mention.SYMBOL,
        "registration_number": Mention.REGISTRATION_NUMBER,
        SOURCE_KEY: Mention.KEY,
        "issuer_id": Mention.ISSUER_ID,
        MERGED_INTO: Mention.MERGED_INTO,
        **dict.fromkeys(_NAMES, Mention.NAME),
    },
    Subject.ISSUER: {
        "inn": Mention.INN,
        "full_name": Mention.ISSUER_NAME,
        SOURCE_KEY: Mention.ISSUER_KEY,
        MERGED_INTO: Mention.ISSUER_MERGED_INTO,
        "short_name": Mention.ISSUER_SHORT_NAME,
        "ogrn": Mention.OGRN,
    },
}
# The form in which two spellings are equal. Those not here are for search alone.
_INDEXED: dict[Mention, Callable[[Any], str]] = {
    **dict.fromkeys((Mention.ISIN, Mention.INN, Mention.ISSUER_ID), str),
    **dict.fromkeys((Mention.MERGED_INTO, Mention.ISSUER_MERGED_INTO), str),
    **dict.fromkeys((Mention.KEY, Mention.ISSUER_KEY), str),
    Mention.SYMBOL: str.upper,
    Mention.REGISTRATION_NUMBER: skeleton,
    Mention.ISSUER_NAME: name_key,
}
_HASHERS = {each: blake2b(bytes([each]), digest_size=8).copy for each in Mention}

SCHEMA = pyarrow.schema(
    {"id": pyarrow.int32(), "kind": pyarrow.int8(), "text": pyarrow.string(), "hash": "uint64"}
)
# An id, a kind and a text.
Mentioned = tuple[int, Mention, str]


class MentionColumn(NamedTuple):
    kind: Mention
    ids: Sequence[int]
    texts: Sequence[str]


def hashes_of(kind: Mention, texts: Iterable[object]) -> "array[int]":
    """Of 64 bits, so among five million texts two are alike in one hub of a million."""
    start, hashes = _HASHERS[kind], array("Q")
    for text in map(_INDEXED[kind], texts):
        hasher = start()
        hasher.update(text.encode("utf-8", "surrogatepass"))
        hashes.append(int.from_bytes(hasher.digest()))
    return hashes


def subject_of(kind: Mention) -> Subject:
    return Subject.ISSUER if kind in _BY_FIELD[Subject.ISSUER].values() else Subject.SECURITY


def shared_hashes(mentions: pyarrow.Table) -> pyarrow.ChunkedArray:
    """Those that more than one record has."""
    holders = mentions.group_by("hash", use_threads=False).aggregate([("id", "min"), ("id", "max")])
    return holders.filter(pyarrow.compute.not_equal(holders["id_min"], holders["id_max"]))["hash"]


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
    kinds = ((key, _BY_FIELD[subject].get(split_venue(key)[1])) for key in keys)
    return [(key, kind) for key, kind in kinds if kind]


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
    return with_columns(known, [MentionColumn(kind, *each) for kind, each in by_kind.items()])


def mentions_by_column(
    subject: Subject, source: str, ids: Sequence[int], columns: Mapping[str, Sequence[Any]]
) -> Iterator[MentionColumn]:
    for key, kind in _mentioning(subject, tuple(columns)):
        as_text = partial(own_key, source) if key == SOURCE_KEY else str
        yield MentionColumn(kind, ids, list(map(as_text, columns[key])))


def with_columns(known: pyarrow.Table, new: Sequence[MentionColumn]) -> pyarrow.Table:
    if not new:
        return known
    ids, kinds, texts, hashes = list[int](), list[int](), list[str](), list[int]()
    for kind, own_ids, own_texts in new:
        ids += own_ids
        kinds += [kind.value] * len(own_ids)
        texts += own_texts
        hashes += hashes_of(kind, own_texts) if kind in _INDEXED else [0] * len(own_ids)
    added = pyarrow.table([ids, kinds, texts, hashes], schema=SCHEMA)
    return pyarrow.concat_tables([known, added]).combine_chunks()


class _Sorted:
    """Hashes in order, each with its record's id."""

    def __init__(self, tables: Sequence[pyarrow.Table]) -> None:
        pairs = pyarrow.concat_tables(
            each.select(["hash", "id"]) for each in tables
        ).combine_chunks()
        self.pairs = pairs.sort_by("hash")
        self.hashes = numbers_in(self.pairs["hash"].combine_chunks(), "Q")
        self.ids = numbers_in(self.pairs["id"].combine_chunks(), "i")

    def find_each(self, wanted: Sequence[int]) -> list[list[int]]:
        hashes, ids, last, found = self.hashes, self.ids, len(self.ids) - 1, list[list[int]]()
        for each in wanted:
            start = bisect_left(hashes, each, 0, last)
            if hashes[start] != each:
                found.append([])
            elif start == last or hashes[start + 1] != each:
                found.append([ids[start]])
            else:
                found.append(list(ids[start : bisect_right(hashes, each, start)]))
        return found


@dataclass(frozen=True)
class MentionIndex:
    """It never changes. Recent mentions are kept apart, so that a few cost little to add."""

    parts: tuple[_Sorted, ...] = ()

    def find(self, kind: Mention, text: object) -> list[int]:
        """The ids, in order."""
        return self.find_each(kind, (text,))[0]

    def find_each(self, kind: Mention, texts: Iterable[object]) -> list[list[int]]:
        if not self.parts:
            return [[] for _ in texts]
        wanted = hashes_of(kind, texts)
        found = self.parts[0].find_each(wanted)
        for part in self.parts[1:]:
            found = list(map(add, found, part.find_each(wanted)))
        return [sorted(set(ids)) if len(ids) > 1 else ids for ids in found]

    def extended(self, tables: Iterable[pyarrow.Table]) -> "MentionIndex":
        indexed = (
            each.filter(pyarrow.compute.not_equal(each["hash"], _NO_HASH)) for each in tables
        )
        if not (new := [each for each in indexed if each.num_rows]):
            return self
        kept, size = list(self.parts), sum(each.num_rows for each in new)
        while len(kept) > 1 or (kept and size * _RECENT_SHARE > len(kept[-1].ids)):
            new.append(kept.pop().pairs)
            size += new[-1].num_rows
        return MentionIndex((*kept, _Sorted(new)))


_NO_HASH = pyarrow.scalar(0, pyarrow.uint64())
# The recent ones join the rest when they are more than one in so many.
_RECENT_SHARE = 32
