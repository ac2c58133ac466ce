"""An Arrow table in the binary format of PostgreSQL's COPY.

The server takes that in a third sooner than CSV. Arrow writes it, without the interpreter.
"""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from functools import partial

import numpy
import pyarrow
from psycopg.postgres import types
from psycopg.types.numeric import DecimalBinaryDumper
from pyarrow import compute

_BYTES = pyarrow.large_binary()
_NOTHING = pyarrow.scalar(b"", _BYTES)
# The signature, no flags and no extension.
HEADER, TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"
# PostgreSQL counts from 2000, and Arrow from 1970.
_EPOCH_DAYS = (date(2000, 1, 1) - date(1970, 1, 1)).days
_EPOCH_MICROSECONDS = _EPOCH_DAYS * 86_400_000_000


def _whole_numbers(kind: pyarrow.DataType, cells: pyarrow.Array, zero: int = 0) -> pyarrow.Array:
    """With the highest byte first. A null stays one."""
    numbers, width = cells.cast(kind).fill_null(0).to_numpy() - zero, kind.byte_width
    buffers = [None, pyarrow.py_buffer(numpy.ascontiguousarray(numbers, f">i{width}"))]
    packed = pyarrow.Array.from_buffers(pyarrow.binary(width), len(cells), buffers).cast(_BYTES)
    return compute.if_else(cells.is_valid(), packed, None) if cells.null_count else packed


def _dates(cells: pyarrow.Array) -> pyarrow.Array:
    return _whole_numbers(pyarrow.int32(), cells.cast(pyarrow.date32()), _EPOCH_DAYS)


def _moments(cells: pyarrow.Array) -> pyarrow.Array:
    microseconds = cells.cast(pyarrow.timestamp("us", "UTC"))
    return _whole_numbers(pyarrow.int64(), microseconds, _EPOCH_MICROSECONDS)


def _decimals(cells: pyarrow.Array) -> pyarrow.Array:
    """The driver writes each distinct one."""
    coded, dump = cells.dictionary_encode(), DecimalBinaryDumper(Decimal).dump
    distinct = [bytes(dump(each) or b"") for each in coded.dictionary.to_pylist()]
    return pyarrow.array(distinct, _BYTES).take(coded.indices)


_WRITERS: dict[str, Callable[[pyarrow.Array], pyarrow.Array]] = {
    "bool": partial(_whole_numbers, pyarrow.int8()),
    "int4": partial(_whole_numbers, pyarrow.int32()),
    "int8": partial(_whole_numbers, pyarrow.int64()),
    "date": _dates,
    "timestamptz": _moments,
    "numeric": _decimals,
    **dict.fromkeys(("text", "bytea"), partial(compute.cast, target_type=_BYTES)),
}


def binary_rows(table: pyarrow.Table, type_ids: Sequence[int]) -> memoryview:
    """What goes between the header and the trailer. The types are the stored columns' own."""
    pieces = [pyarrow.scalar(table.num_columns.to_bytes(2), _BYTES)]
    for column, type_id in zip(table.columns, type_ids, strict=True):
        whole = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
        cells = _WRITERS[types[type_id].name](whole)
        lengths = compute.binary_length(cells).fill_null(-1)
        pieces += [_whole_numbers(pyarrow.int32(), lengths), cells]
    rows = compute.binary_join_element_wise(*pieces, _NOTHING, null_handling="replace")
    return memoryview(rows.buffers()[2] or b"").cast("B")[: rows.total_values_length]
