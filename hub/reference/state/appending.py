"""Adds rows to columns of JSON that are already encoded, with no step for each row in Python."""

from collections.abc import Mapping

import numpy
import pyarrow

from hub.basics.vectors import arrow

Arrays = Mapping[str, pyarrow.DictionaryArray]

_NULL = pyarrow.array([b"null"])


def appended(old: Arrays, new: Arrays) -> dict[str, pyarrow.DictionaryArray]:
    """Each dictionary has only the values in use, once each, in the order in which they come."""
    tables = [(each, _nulls(len(next(iter(each.values()))))) for each in (old, new) if each]
    return {
        key: _joined([each.get(key, nulls) for each, nulls in tables])
        for key in sorted({*old, *new})
    }


def _nulls(size: int) -> pyarrow.DictionaryArray:
    return _narrow(arrow(numpy.zeros(size)), _NULL)


def _joined(parts: list[pyarrow.DictionaryArray]) -> pyarrow.DictionaryArray:
    if len(parts) == 1 == len(parts[0].dictionary):
        return _narrow(parts[0].indices, parts[0].dictionary)
    cells = pyarrow.concat_arrays([each.dictionary_decode() for each in parts])
    encoded = cells.dictionary_encode()
    return _narrow(encoded.indices, encoded.dictionary)


def _narrow(codes: pyarrow.Array, distinct: pyarrow.Array) -> pyarrow.DictionaryArray:
    narrowest = numpy.min_scalar_type(-len(distinct))
    return pyarrow.DictionaryArray.from_arrays(
        arrow(codes.to_numpy(), narrowest), distinct, safe=False
    )
