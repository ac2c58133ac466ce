"""What a client wants of each item of a list, for a list that can write its own JSON."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, product
from typing import Any, NamedTuple, TypeAlias

import numpy
import orjson
import pyarrow
from pyarrow import compute

from hub.basics.vectors import Vector, arrow, end_to_end, take

_MAX_COMBINED_BYTES = 32_768
_JOIN = compute.get_function("binary_join_element_wise").call


class Few(NamedTuple):
    """Item 7 has `texts[codes[7]]`."""

    texts: tuple[bytes, ...]
    codes: Vector


# A part of each item's JSON: the same text for all, one of a few, or each one's own.
Piece: TypeAlias = "bytes | Few | pyarrow.Array"


@dataclass(frozen=True, slots=True)
class Selected:
    """One attribute. It has a selection of its own if it is an object, or a list of them."""

    name: str
    selection: "Selection | None" = None
    # An id is written as text.
    is_id: bool = False
    # For a field that is worked out and not read: from the items, each one's JSON for it.
    compute: Callable[[Sequence[Any]], pyarrow.Array] | None = None


class Selection(dict[str, Selected | str]):
    """By each key in the answer: an attribute, or a constant text."""


class WrittenList:
    """A list that is JSON already."""

    __slots__ = ("json", "length")

    def __init__(self, json: bytes, length: int) -> None:
        self.json, self.length = json, length

    def __len__(self) -> int:
        return self.length

    def count_fields(self) -> int:
        """Each key ends in these two bytes. `bytes.count` takes several times as long."""
        text = numpy.frombuffer(self.json, numpy.uint8)
        return int(numpy.count_nonzero((text[:-1] == ord('"')) & (text[1:] == ord(":"))))


class SelfWriting(ABC):
    __slots__ = ()

    @abstractmethod
    def written(self, selection: Selection) -> WrittenList: ...


class ByColumn(ABC):
    """The values of a computed field for a list of items, able to write themselves."""

    @abstractmethod
    def each_written(self, selection: Selection) -> pyarrow.Array: ...


def cells_of(texts: Iterable[bytes]) -> pyarrow.Array:
    return pyarrow.array(list(texts), pyarrow.binary())


@lru_cache(maxsize=1024)
def scalar(text: bytes) -> pyarrow.Scalar:
    return pyarrow.scalar(text, pyarrow.binary())


def object_pieces(selection: Selection, value: Callable[[Selected], list[Piece]]) -> list[Piece]:
    pieces: list[Piece] = []
    for key, wanted in selection.items():
        pieces.append(b'%b"%b":' % (b"," if pieces else b"{", key.encode()))
        pieces += [orjson.dumps(wanted)] if isinstance(wanted, str) else value(wanted)
    return [*pieces, b"}"] if pieces else [b"{}"]


def joined(pieces: Sequence[Piece], length: int) -> pyarrow.Array:
    """Each item's pieces end to end."""
    items = _JOIN([*_merged(pieces), scalar(b"")])
    return pyarrow.repeat(items, length) if isinstance(items, pyarrow.Scalar) else items


def _merged(pieces: Sequence[Piece]) -> Iterator[pyarrow.Array | pyarrow.Scalar]:
    """Joining pays for each piece of each item, so neighbours with few texts are made one."""
    for is_own, alike in groupby(pieces, pyarrow.Array.__instancecheck__):
        neighbours = list(alike)
        yield from neighbours if is_own else map(_combined, _runs(neighbours))


def _runs(pieces: Sequence[bytes | Few]) -> Iterator[Sequence[bytes | Few]]:
    """As long as they can be, for the table of their combinations to stay small."""
    start, combinations, width = 0, 1, 0
    for place, texts in enumerate(map(_texts_of, pieces)):
        longest = max(map(len, texts))
        combinations, width = combinations * len(texts), width + longest
        if place > start and combinations * width > _MAX_COMBINED_BYTES:
            yield pieces[start:place]
            start, combinations, width = place, len(texts), longest
    yield pieces[start:]


def _combined(run: Sequence[bytes | Few]) -> pyarrow.Array | pyarrow.Scalar:
    varying = [each for each in run if isinstance(each, Few)]
    if not varying:
        return scalar(b"".join(each for each in run if isinstance(each, bytes)))
    codes = numpy.ravel_multi_index([e.codes for e in varying], [len(e.texts) for e in varying])
    return take(_combinations(*map(_texts_of, run)), arrow(codes, numpy.int64))


def _texts_of(piece: bytes | Few) -> tuple[bytes, ...]:
    return piece.texts if isinstance(piece, Few) else (piece,)


@lru_cache(maxsize=256)
def _combinations(*choices: tuple[bytes, ...]) -> pyarrow.Array:
    return cells_of(map(b"".join, product(*choices)))


def without_last_byte(cells: pyarrow.Array) -> pyarrow.Array:
    return compute.binary_replace_slice(cells, -1, 2**31 - 1, b"")


def written_list(items: pyarrow.Array) -> WrittenList:
    """Of items that each end in a comma."""
    if not len(items):
        return WrittenList(b"[]", 0)
    starts, text = end_to_end(items)
    json = text[starts[0] : starts[-1] - 1]
    return WrittenList(b"".join((b"[", json, b"]")), len(items))


def written_by_column(
    selection: Selection, length: int, value: Callable[[Selected], list[Piece]]
) -> WrittenList:
    """A list of objects. `value` gives each one's JSON for an attribute."""
    return written_list(joined([*object_pieces(selection, value), b","], length))


def to_json(answer: object) -> bytes:
    """Of an answer that may have written lists in it."""
    return orjson.dumps(answer, _fragment)


def _fragment(written: WrittenList) -> orjson.Fragment:
    return orjson.Fragment(written.json)
