"""A table held by column. Each column is its distinct values, as JSON, and a code for each row.

So a row costs a byte or two for most fields, and an answer can be put together without decoding.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from itertools import accumulate, chain, count, repeat
from typing import Any, TypeVar

import numpy
import orjson
import pyarrow
import pyarrow.compute
import pyarrow.ipc

from hub.basics.money import plain
from hub.basics.selections import Few
from hub.basics.vectors import Vector, arrow, pick, sequence, take, vector
from hub.reference.model.fields import Values

T = TypeVar("T")

# From JSON's value to the key's own type. None where they are the same.
Decoder = Callable[[Any], Any] | None
Decoders = Callable[[str], Decoder]

encode_json = partial(orjson.dumps, default=lru_cache(maxsize=4096)(plain))

# A column with no more distinct values than this keeps them decoded too.
_FEW = 64
_CODES = pyarrow.int8(), pyarrow.int16(), pyarrow.int32()
_NULL = pyarrow.array([b"null"])
_COMPRESSED = pyarrow.ipc.IpcWriteOptions(compression="zstd", use_threads=False)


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
        "_is_plain",
        "_json",
        "codes",
        "constant",
        "count",
        "has_nulls",
        "values",
    )

    def __init__(self, encoded: pyarrow.DictionaryArray, decode: Decoder) -> None:
        self._indices, self._distinct, self._decode = encoded.indices, encoded.dictionary, decode
        self.codes = sequence(self._indices)
        # Of its distinct values.
        self.count = len(self._distinct)
        self.values: Any = _Decoding(self._distinct, decode)
        self._json: list[bytes] | None = None
        if self.count <= _FEW:
            self.values, self._json = self.distinct(), self._distinct.to_pylist()
        # The JSON that every row has, if all have the same.
        self.constant = self._json[0] if self._json and self.count == 1 else None
        self.has_nulls = self._distinct.index(_NULL[0]).as_py() >= 0
        # Whether each row has a value of its own, and they lie in the order of the rows.
        self._is_plain = self.count == len(self.codes) and numpy.array_equal(
            self.codes, vector(range(self.count))
        )

    def __getitem__(self, row: int) -> Any:
        return self.values[self.codes[row]]

    def distinct(self) -> list[Any]:
        if isinstance(self.values, list):
            return self.values
        return self._decoded(self._distinct)

    def at(self, rows: Sequence[int]) -> list[Any]:
        if self.constant:
            return [self.values[0]] * len(rows)
        if self._json is None and _FEW < len(rows) <= self.count:
            return self._decoded(self.json_array(rows if isinstance(rows, range) else arrow(rows)))
        values = self.distinct() if len(rows) > self.count else self.values
        return list(map(values.__getitem__, pick(self.codes, rows)))

    def _decoded(self, cells: pyarrow.Array) -> list[Any]:
        values: list[Any] = orjson.loads(b"[%b]" % b",".join(cells.to_pylist()))
        if decode := self._decode:
            return [None if each is None else decode(each) for each in values]
        return values

    def mapped(self, function: Callable[[Any], T], rows: Sequence[int]) -> list[T]:
        """For each row, that of its value. It is called once for each distinct one."""
        codes, values = pick(self.codes, rows), self.values
        results = {code: function(values[code]) for code in set(codes)}
        return list(map(results.__getitem__, codes))

    def as_numbers(self, number_of: Callable[[Any], int]) -> Vector:
        """For every row."""
        numbers = vector(map(number_of, self.distinct()), numpy.int64)
        return numbers.take(vector(self.codes))

    def having(self, condition: Callable[[Any], object], rows: Sequence[int]) -> Sequence[int]:
        codes = self.codes
        if len(rows) <= self.count:
            return [row for row in rows if condition(self.values[codes[row]])]
        is_met = list(map(condition, self.distinct()))
        if all(is_met) or not any(is_met):
            return rows if any(is_met) else ()
        return [row for row in rows if is_met[codes[row]]]

    def json_at(self, rows: Sequence[int]) -> Iterable[bytes]:
        codes = rows if self._is_plain else map(self.codes.__getitem__, rows)
        if self._json is not None:
            return map(self._json.__getitem__, codes)
        text, offsets = self.values.text, self.values.offsets
        return [text[offsets[code] : offsets[code + 1]].tobytes() for code in codes]

    def few_at(self, rows: range | pyarrow.Array) -> Few | None:
        """None if it has many values, or only one."""
        if self._json is None or self.constant:
            return None
        codes = numpy.asarray(self.codes)
        own = slice(rows.start, rows.stop) if isinstance(rows, range) else rows.to_numpy()
        return Few(tuple(self._json), codes[own])

    def json_array(self, rows: range | pyarrow.Array) -> pyarrow.Array:
        if not isinstance(rows, range):
            return take(self._distinct, rows if self._is_plain else take(self._indices, rows))
        if self._is_plain:
            return self._distinct.slice(rows.start, len(rows))
        return take(self._distinct, self._indices.slice(rows.start, len(rows)))


class Columns(dict[str, Column]):
    """By key. A key that no row has gives a column of None. It never changes."""

    def __init__(self, arrays: Mapping[str, pyarrow.DictionaryArray], decoders: Decoders) -> None:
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
        return to_bytes(pyarrow.table(dict(self.arrays)))

    def row(self, row: int) -> Values:
        """Its values, but for those that are None."""
        return self._alike | {
            key: value
            for key, codes, values in self._varying
            if (value := values[codes[row]]) is not None
        }

    @cached_property
    def ids(self) -> Sequence[int]:
        """Each row's `id`."""
        if not self.size:
            return ()
        encoded = self.arrays["id"]
        distinct = encoded.dictionary.cast(pyarrow.string()).cast(pyarrow.int32())
        return sequence(distinct.take(encoded.indices))

    @cached_property
    def venues(self) -> list[str]:
        return [key.partition(".")[0] for key in self.arrays if key.endswith(".trading.status")]

    @cached_property
    def _alike(self) -> Values:
        return {k: self[k][0] for k in self.arrays if self[k].constant not in (None, b"null")}

    @cached_property
    def _varying(self) -> list[tuple[str, Sequence[int], Any]]:
        return [(k, self[k].codes, self[k].values) for k in self.arrays if not self[k].constant]

    def spliced(self, added: Sequence[Values], order: Sequence[int]) -> "Columns":
        """The rows that `order` names. The added ones are numbered on from this table's."""
        if all(row >= self.size for row in order):
            return Columns.of([added[row - self.size] for row in order], self._decoders)
        new = Columns.of(added, self._decoders)
        keys, taken = sorted({*self.arrays, *new.arrays}), arrow(order)
        arrays = {key: _spliced(self._array(key), new._array(key), taken) for key in keys}
        return Columns(arrays, self._decoders)

    def replaced(self, rows: Sequence[int], new: Sequence[Values]) -> "Columns":
        """With new values in those rows. It shares the columns that stay as they are."""
        order = vector(range(self.size))
        order[vector(rows)] = vector(range(self.size, self.size + len(rows)))
        arrays, taken = dict(self.arrays), arrow(order)
        for key in set(arrays).union(*new):
            if (values := list(map(dict.get, new, repeat(key)))) != self[key].at(rows):
                arrays[key] = _spliced(self._array(key), _encoded(values), taken)
        result = Columns(dict(sorted(arrays.items())), self._decoders)
        result.update({k: self[k] for k, each in self.arrays.items() if each is arrays[k]})
        return result

    def _array(self, key: str) -> pyarrow.DictionaryArray:
        found = self.arrays.get(key)
        return self._nulls if found is None else found

    @cached_property
    def _nulls(self) -> pyarrow.DictionaryArray:
        return nulls(self.size)


class JoinedColumns(Columns):
    """Several tables end to end. A key's columns are joined when it is first asked for."""

    def __init__(self, parts: Sequence[Columns]) -> None:
        self._parts = [each for each in parts if each.size]
        self._starts = list(accumulate((each.size for each in self._parts), initial=0))
        self.arrays, self._decoders = _Joining(self._parts), parts[0]._decoders
        self.size = self._starts[-1]

    def row(self, row: int) -> Values:
        part = bisect_right(self._starts, row) - 1
        return self._parts[part].row(row - self._starts[part])

    @cached_property
    def ids(self) -> Sequence[int]:
        return sequence(numpy.concatenate([vector([]), *(vector(e.ids) for e in self._parts)]))


class _Joining(Mapping[str, pyarrow.DictionaryArray]):
    def __init__(self, parts: Sequence[Columns]) -> None:
        self._parts = parts
        self._keys = dict.fromkeys(sorted({key for each in parts for key in each.arrays}))

    def __len__(self) -> int:
        return len(self._keys)

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    def __getitem__(self, key: str) -> pyarrow.DictionaryArray:
        if key not in self._keys:
            raise KeyError(key)
        columns = [each._array(key) for each in self._parts]
        # With more, the codes are wide in any case, and looking for repeats is most of the work.
        is_narrow = sum(len(each.dictionary) for each in columns) <= 2**15
        return coded(*(_united if is_narrow else _end_to_end)(columns))


def _encoded(values: Sequence[Any]) -> pyarrow.DictionaryArray:
    if values and values[0] is values[-1] and values.count(values[0]) == len(values):
        codes, distinct = numpy.zeros(len(values), numpy.int32), list(values[:1])
    else:
        # Each row's code is the first row that has its value, until they are numbered anew.
        first_rows: dict[Any, int] = {}
        firsts = vector(map(first_rows.setdefault, values, count()))
        codes = (numpy.cumsum(firsts == vector(range(len(values)))) - 1)[firsts]
        distinct = list(first_rows)
    return coded(arrow(codes), pyarrow.array(list(map(encode_json, distinct)), pyarrow.binary()))


def _spliced(old: Any, new: Any, order: pyarrow.Array) -> pyarrow.DictionaryArray:
    return _in_use(*_united([old, new]), order)


def _end_to_end(columns: Sequence[pyarrow.DictionaryArray]) -> tuple[pyarrow.Array, pyarrow.Array]:
    """The codes of all their rows, and the values that those stand for, which may repeat."""
    starts = accumulate((len(each.dictionary) for each in columns), initial=0)
    codes = [vector(e.indices.to_numpy()) + n for e, n in zip(columns, starts, strict=False)]
    return arrow(numpy.concatenate(codes)), pyarrow.concat_arrays([e.dictionary for e in columns])


def _united(columns: Sequence[pyarrow.DictionaryArray]) -> tuple[pyarrow.Array, pyarrow.Array]:
    """The same, with each value once."""
    codes, values = _end_to_end(columns)
    united = values.dictionary_encode()
    return take(united.indices, codes), united.dictionary


def _in_use(codes: Any, distinct: Any, order: pyarrow.Array) -> pyarrow.DictionaryArray:
    """Those rows, with only the values that they have, in the order in which they come."""
    if len(distinct) == 1:
        return coded(arrow(numpy.zeros(len(order), numpy.int8), numpy.int8), distinct)
    in_use = take(codes, order).dictionary_encode()
    return coded(in_use.indices, take(distinct, in_use.dictionary))


def nulls(size: int) -> pyarrow.DictionaryArray:
    return coded(arrow(numpy.zeros(size)), _NULL)


def coded(codes: pyarrow.Array, distinct: pyarrow.Array) -> pyarrow.DictionaryArray:
    """A column with the narrowest codes that will do."""
    narrowest = next(each for each in _CODES if len(distinct) <= 2 ** (each.bit_width - 1))
    codes = codes if codes.type == narrowest else codes.cast(narrowest)
    return pyarrow.DictionaryArray.from_arrays(codes, distinct, safe=False)
