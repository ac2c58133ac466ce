"""A table held by column. Each column is its distinct values, as JSON, and a code for each row.

So a row costs a byte or two for most fields, and an answer can be put together without decoding.
"""

from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from itertools import chain, count, repeat
from typing import Any

import orjson
import pyarrow
import pyarrow.compute
import pyarrow.ipc

from hub.basics.money import plain
from hub.reference.model.fields import Values

# From JSON's value to the key's own type. None where they are the same.
Decoder = Callable[[Any], Any] | None
Decoders = Callable[[str], Decoder]

encode_json = partial(orjson.dumps, default=lru_cache(maxsize=4096)(plain))

# A column with no more distinct values than this keeps them decoded too.
_FEW = 64
_CODES = {pyarrow.int8(): "b", pyarrow.int16(): "h", pyarrow.int32(): "i"}
_TAKE = pyarrow.compute.get_function("array_take").call
_NULL = pyarrow.array([b"null"])
_COMPRESSED = pyarrow.ipc.IpcWriteOptions(compression="zstd", use_threads=False)


def numbers_in(numbers: pyarrow.Array, code: str) -> Sequence[int]:
    """The same memory, which Python reads ten times quicker. `code` is the `array` module's."""
    width = numbers.type.bit_width // 8
    start = numbers.offset * width
    view: Any = memoryview(numbers.buffers()[1] or b"")[start : start + len(numbers) * width]
    return view.cast(code)  # type: ignore[no-any-return]


def int32s(numbers: Iterable[int]) -> pyarrow.Array:
    return _arrow(array("i", numbers))


def _arrow(packed: "array[int]") -> pyarrow.Array:
    kind = pyarrow.int8() if packed.typecode == "b" else pyarrow.int32()
    return pyarrow.Array.from_buffers(kind, len(packed), [None, pyarrow.py_buffer(packed)])


def within(table: pyarrow.Table, column: str, values: object) -> pyarrow.Table:
    return table.filter(pyarrow.compute.is_in(table[column], values))


def to_bytes(table: pyarrow.Table) -> bytes:
    sink = pyarrow.BufferOutputStream()
    with pyarrow.ipc.new_stream(sink, table.schema, options=_COMPRESSED) as stream:
        stream.write_table(table)
    return bytes(sink.getvalue().to_pybytes())


def from_bytes(stored: bytes) -> pyarrow.Table:
    return pyarrow.ipc.open_stream(stored).read_all()


class _Decoding:
    """Many distinct values, each decoded as it is asked for."""

    __slots__ = ("_decode", "offsets", "text")

    def __init__(self, distinct: pyarrow.Array, decode: Decoder) -> None:
        _, offsets, text = distinct.buffers()
        self.offsets = memoryview(offsets)[: 4 * (len(distinct) + 1)].cast("i")
        self.text, self._decode = memoryview(text or b"").cast("B"), decode

    def __getitem__(self, code: int) -> Any:
        value = orjson.loads(self.text[self.offsets[code] : self.offsets[code + 1]])
        return self._decode(value) if self._decode and value is not None else value


class Column:
    """One key's values. Row 7 has `values[codes[7]]`."""

    __slots__ = (
        "_decode",
        "_distinct",
        "_indices",
        "_json",
        "codes",
        "constant",
        "count",
        "values",
    )

    def __init__(self, encoded: pyarrow.DictionaryArray, decode: Decoder) -> None:
        self._indices, self._distinct, self._decode = encoded.indices, encoded.dictionary, decode
        self.codes = numbers_in(self._indices, _CODES[encoded.type.index_type])
        # Of its distinct values.
        self.count = len(self._distinct)
        self.values: Any = _Decoding(self._distinct, decode)
        self._json: list[bytes] | None = None
        if self.count <= _FEW:
            self.values, self._json = self.distinct(), self._distinct.to_pylist()
        # The JSON that every row has, if all have the same.
        self.constant = self._json[0] if self._json and self.count == 1 else None

    def __getitem__(self, row: int) -> Any:
        return self.values[self.codes[row]]

    def distinct(self) -> list[Any]:
        if isinstance(self.values, list):
            return self.values
        return self._decoded(self._distinct)

    def at(self, rows: Sequence[int]) -> list[Any]:
        if self._json is None and _FEW < len(rows) <= self.count:
            return self._decoded(self.json_array(rows if isinstance(rows, range) else int32s(rows)))
        values = self.distinct() if len(rows) > self.count else self.values
        return list(map(values.__getitem__, map(self.codes.__getitem__, rows)))

    def _decoded(self, cells: pyarrow.Array) -> list[Any]:
        values: list[Any] = orjson.loads(b"[%b]" % b",".join(cells.to_pylist()))
        if decode := self._decode:
            return [None if each is None else decode(each) for each in values]
        return values

    def having(self, condition: Callable[[Any], object], rows: Sequence[int]) -> Sequence[int]:
        codes = self.codes
        if len(rows) <= self.count:
            return [row for row in rows if condition(self.values[codes[row]])]
        is_met = list(map(condition, self.distinct()))
        if all(is_met) or not any(is_met):
            return rows if any(is_met) else ()
        return [row for row in rows if is_met[codes[row]]]

    def json_at(self, rows: Sequence[int]) -> Iterable[bytes]:
        codes = map(self.codes.__getitem__, rows)
        if self._json is not None:
            return map(self._json.__getitem__, codes)
        text, offsets = self.values.text, self.values.offsets
        return [text[offsets[code] : offsets[code + 1]].tobytes() for code in codes]

    def json_array(self, rows: range | pyarrow.Array) -> pyarrow.Array:
        if isinstance(rows, range):
            return _TAKE([self._distinct, self._indices[rows.start : rows.stop]])
        return _TAKE([self._distinct, _TAKE([self._indices, rows])])


class Columns(dict[str, Column]):
    """By key. A key that no row has gives a column of None. It never changes."""

    def __init__(self, arrays: dict[str, pyarrow.DictionaryArray], decoders: Decoders) -> None:
        self.arrays, self._decoders = arrays, decoders
        self.size = len(next(iter(arrays.values()), ()))

    def __missing__(self, key: str) -> Column:
        column = self[key] = Column(self._array(key), self._decoders(key))
        return column

    @classmethod
    def of(cls, rows: Sequence[Values], decoders: Decoders) -> "Columns":
        keys = dict.fromkeys(chain.from_iterable(set(map(tuple, rows))))
        by_key = {key: list(map(dict.get, rows, repeat(key))) for key in sorted(keys)}
        return cls.by_key(by_key, decoders)

    @classmethod
    def by_key(cls, columns: Mapping[str, Sequence[Any]], decoders: Decoders) -> "Columns":
        return cls({key: _encoded(values) for key, values in columns.items()}, decoders)

    @classmethod
    def from_bytes(cls, stored: bytes, decoders: Decoders) -> "Columns":
        table = from_bytes(stored)
        return cls({key: table[key].chunk(0) for key in table.column_names}, decoders)

    def to_bytes(self) -> bytes:
        return to_bytes(pyarrow.table(self.arrays))

    def row(self, row: int) -> Values:
        """Its values, but for those that are None."""
        return {
            key: value
            for key, codes, values in self._all
            if (value := values[codes[row]]) is not None
        }

    @cached_property
    def ids(self) -> Sequence[int]:
        """Each row's `id`."""
        if not self.size:
            return ()
        encoded = self.arrays["id"]
        distinct = encoded.dictionary.cast(pyarrow.string()).cast(pyarrow.int32())
        return numbers_in(distinct.take(encoded.indices), "i")

    @cached_property
    def venues(self) -> list[str]:
        return [key.partition(".")[0] for key in self.arrays if key.endswith(".trading.status")]

    @cached_property
    def _all(self) -> list[tuple[str, Sequence[int], Any]]:
        return [(key, self[key].codes, self[key].values) for key in self.arrays]

    def spliced(self, added: Sequence[Values], order: Sequence[int]) -> "Columns":
        """The rows that `order` names. The added ones are numbered on from this table's."""
        if all(row >= self.size for row in order):
            return Columns.of([added[row - self.size] for row in order], self._decoders)
        return self._spliced(Columns.of(added, self._decoders), order)

    def extended(self, added: Mapping[str, Sequence[Any]], order: Sequence[int]) -> "Columns":
        """With more rows, which are given by key, and are put in that order."""
        new = Columns.by_key(added, self._decoders)
        if self.size:
            return self._spliced(new, [*range(self.size), *(self.size + each for each in order)])
        taken = int32s(order)
        return Columns({key: each.take(taken) for key, each in new.arrays.items()}, self._decoders)

    def _spliced(self, new: "Columns", order: Sequence[int]) -> "Columns":
        keys, taken = sorted({*self.arrays, *new.arrays}), int32s(order)
        arrays = {key: _spliced(self._array(key), new._array(key), taken) for key in keys}
        return Columns(arrays, self._decoders)

    def _array(self, key: str) -> pyarrow.DictionaryArray:
        found = self.arrays.get(key)
        return self._nulls if found is None else found

    @cached_property
    def _nulls(self) -> pyarrow.DictionaryArray:
        return _dictionary(int32s(repeat(0, self.size)), _NULL)


def _encoded(values: Sequence[Any]) -> pyarrow.DictionaryArray:
    codes = dict(zip(dict.fromkeys(values), count()))
    distinct = pyarrow.array(list(map(encode_json, codes)), pyarrow.binary())
    packed = array("b" if len(codes) <= 128 else "i")
    if len(codes) == 1:
        packed.frombytes(bytes(len(values)))
    else:
        packed.fromlist(list(map(codes.__getitem__, values)))
    return _dictionary(_arrow(packed), distinct)


def _spliced(old: Any, new: Any, order: pyarrow.Array) -> pyarrow.DictionaryArray:
    united = pyarrow.concat_arrays([old.dictionary, new.dictionary]).dictionary_encode()
    recoded = united.indices
    codes = [recoded.take(old.indices), recoded.slice(len(old.dictionary)).take(new.indices)]
    # Encoded once more, to leave out the values that no row has any longer.
    in_use = pyarrow.concat_arrays(codes).take(order).dictionary_encode()
    return _dictionary(in_use.indices, united.dictionary.take(in_use.dictionary))


def _dictionary(codes: pyarrow.Array, distinct: pyarrow.Array) -> pyarrow.DictionaryArray:
    narrowest = next(each for each in _CODES if len(distinct) <= 2 ** (each.bit_width - 1))
    codes = codes if codes.type == narrowest else codes.cast(narrowest)
    return pyarrow.DictionaryArray.from_arrays(codes, distinct, safe=False)
