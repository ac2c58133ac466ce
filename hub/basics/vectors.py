"""Long runs of whole numbers, passed between Python, NumPy and Arrow without copying."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias, cast

import numpy
import pyarrow
import pyarrow.compute
from numpy.typing import DTypeLike, NDArray

Vector: TypeAlias = NDArray[Any]

_WORTH_NUMPY = 32
_TAKE = pyarrow.compute.get_function("array_take").call


def vector(numbers: Iterable[int], kind: DTypeLike = numpy.int32) -> Vector:
    if isinstance(numbers, range):
        return numpy.arange(numbers.start, numbers.stop, numbers.step, dtype=kind)
    if isinstance(numbers, numpy.ndarray | memoryview | array | list):
        return numpy.asarray(numbers, kind)
    return numpy.fromiter(numbers, kind)


def sequence(numbers: Vector | pyarrow.Array) -> Sequence[int]:
    """Python reads this several times quicker than either, and gets plain ints from it."""
    held = numbers if isinstance(numbers, numpy.ndarray) else numbers.to_numpy()
    return cast(Sequence[int], held.data)


def arrow(numbers: Iterable[int], kind: DTypeLike = numpy.int32) -> pyarrow.Array:
    held = numpy.ascontiguousarray(vector(numbers, kind))
    buffers = [None, pyarrow.py_buffer(held)]
    return pyarrow.Array.from_buffers(pyarrow.from_numpy_dtype(held.dtype), len(held), buffers)


def pick(numbers: Sequence[int], places: Sequence[int]) -> list[int]:
    """`numbers` is a `sequence`."""
    if len(places) < _WORTH_NUMPY:
        return list(map(numbers.__getitem__, places))
    picked: list[int] = numpy.asarray(numbers).take(vector(places)).tolist()
    return picked


class IdSet:
    """Records' ids, as a flag for each possible one. Python's set takes long to make and free."""

    def __init__(self, *parts: Iterable[int]) -> None:
        ids = numpy.concatenate([vector(each) for each in ((), *parts)])
        # The last stays false, and stands for all greater ids.
        self._flags = numpy.zeros(ids.max(initial=0) + 2, bool)
        self._flags[ids] = True

    def __len__(self) -> int:
        return int(numpy.count_nonzero(self._flags))

    def __iter__(self) -> Iterator[int]:
        return iter(sequence(self.in_order()))

    def __contains__(self, wanted: Any) -> bool:
        return bool(wanted < len(self._flags) and self._flags[wanted])

    def in_order(self) -> Vector:
        return numpy.flatnonzero(self._flags)

    def has(self, ids: Vector) -> Vector:
        """A flag for each."""
        flags: Vector = self._flags.take(ids, mode="clip")
        return flags

    def discard(self, ids: Iterable[int]) -> None:
        self._flags.put(vector(ids), False, mode="clip")


def take(values: pyarrow.Array, rows: pyarrow.Array) -> pyarrow.Array:
    """`values.take(rows)`, without the layers that cost more than taking a hundred does."""
    return _TAKE([values, rows])


def end_to_end(texts: pyarrow.Array) -> tuple[Vector, memoryview]:
    """Where each text begins and the last one ends, and the bytes in which they do."""
    _, offsets, text = texts.buffers()
    starts = numpy.frombuffer(offsets, numpy.int32, len(texts) + 1, 4 * texts.offset)
    return starts, memoryview(text or b"").cast("B")
