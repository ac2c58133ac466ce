"""Long runs of whole numbers, passed between Python, NumPy and Arrow without copying."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, cast

import numpy
import pyarrow
from numpy.typing import DTypeLike, NDArray

Vector: TypeAlias = NDArray[Any]


def vector(numbers: Iterable[int], kind: DTypeLike = numpy.int32) -> Vector:
    if isinstance(numbers, range):
        return numpy.arange(numbers.start, numbers.stop, numbers.step, dtype=kind)
    if isinstance(numbers, numpy.ndarray | memoryview | list):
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
