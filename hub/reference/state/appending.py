"""Makes columns of JSON and adds them to a block's, with no step for each row in Python."""

from collections.abc import Mapping, Sequence
from typing import Any

import orjson
import pyarrow
from pyarrow import compute

from hub.reference.state.columns import coded, encode_json, nulls

Arrays = Mapping[str, pyarrow.DictionaryArray]

# No JSON has this byte.
_SEPARATOR = orjson.Fragment(b"\0")
# No other thread runs meanwhile.
_ENCODED_AT_A_TIME = 512


def json_cells(values: Sequence[Any]) -> pyarrow.Array:
    """The JSON of each. One call for many costs a fraction of a call for each."""
    texts = []
    for start in range(0, len(values), _ENCODED_AT_A_TIME):
        some = values[start : start + _ENCODED_AT_A_TIME]
        separated = [_SEPARATOR] * (2 * len(some) - 1)
        separated[::2] = some
        texts.append(encode_json(separated)[1:-1])
    return compute.split_pattern(pyarrow.array(texts, pyarrow.binary()), b",\0,").values


def appended(old: Arrays, new: Arrays) -> dict[str, pyarrow.DictionaryArray]:
    """Each dictionary has only the values in use, once each, in the order in which they come."""
    tables = [(each, nulls(len(next(iter(each.values()))))) for each in (old, new) if each]
    return {
        key: _joined([each.get(key, blank) for each, blank in tables])
        for key in sorted({*old, *new})
    }


def _joined(parts: list[pyarrow.DictionaryArray]) -> pyarrow.DictionaryArray:
    if len(parts) == 1 == len(parts[0].dictionary):
        return coded(parts[0].indices, parts[0].dictionary)
    cells = pyarrow.concat_arrays([each.dictionary_decode() for each in parts])
    encoded = cells.dictionary_encode()
    return coded(encoded.indices, encoded.dictionary)
