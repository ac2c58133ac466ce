"""Long runs of whole numbers, passed between Python, NumPy and Arrow without copying."""

from array import array
from collections.abc import Iterable, Sequence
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


def take(values: pyarrow.Array, rows: pyarrow.Array) -> pyarrow.Array:
    """`values.take(rows)`, without the layers that cost more than taking a hundred does."""
    return _TAKE([values, rows])


def end_to_end(texts: pyarrow.Array) -> tuple[Vector, memoryview]:
    """Where each text begins and the last one ends, and the bytes in which they do."""
    _, offsets, text = texts.buffers()
    starts = numpy.frombuffer(offsets, numpy.int32, len(texts) + 1, 4 * texts.offset)
    return starts, memoryview(text or b"").cast("B")
