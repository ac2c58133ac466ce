"""What a Parquet file would decode to, found without holding it all.

Its encodings store a repeated value once, so no size in the file says. And the footer's sizes are
only claims: the decoder goes by each page's own header.
"""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hub.basics.errors import InvalidInput

# Of a value, or of the offset that a text of any length needs.
_WIDTHS = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "BYTE_ARRAY": 4, "INT96": 12}
# The numbers of fields in parquet.thrift.
_ROW_GROUPS, _CHUNKS, _ABOUT_CHUNK = 4, 1, 3
_VALUES, _FIRST_DATA_PAGE, _DICTIONARY_AT = 5, 9, 11
_DICTIONARY_PAGE = 2
# By the type of a page that has values: the field of its own header, and the encoding's in that.
_HEADERS = {0: (5, 2), _DICTIONARY_PAGE: (7, 2), 3: (8, 4)}
_PLAIN, _DELTA_LENGTH, _DICTIONARY = 0, 6, {2, 8}
_MAX_BATCH = 1 << 20


class Page(NamedTuple):
    # Once it is decompressed.
    size: int
    values: int
    encoding: int
    is_dictionary: bool


@dataclass
class Column:
    """A leaf of the schema, through all row groups."""

    schema: Any
    pages: list[Page]

    @property
    def values(self) -> int:
        return sum(page.values for page in self.pages if not page.is_dictionary)


def columns_of(data: bytes, about: Any) -> list[Column]:
    columns, reader = [], _PageReader(data)
    try:
        groups = reader.row_groups()
        for index in range(about.num_columns):
            chunks = (group[_CHUNKS][index][_ABOUT_CHUNK] for group in groups)
            pages = [page for chunk in chunks for page in reader.pages(chunk)]
            columns.append(Column(about.schema.column(index), pages))
    except (LookupError, TypeError, ValueError, RecursionError):
        raise InvalidInput("The Parquet file is damaged or cut off: a page is not whole.") from None
    return columns


def decoded(data: bytes, about: Any, columns: Sequence[Column], max_bytes: int) -> Iterator[int]:
    """Sizes that add up to it. Finding the next takes no more memory than about `max_bytes`."""
    for column in columns:
        schema = column.schema
        width = schema.length or _WIDTHS.get(schema.physical_type, 8)
        # A struct is written out with its fields' names.
        names = len(schema.path) if schema.path != schema.name else 0
        entries = max((page.values for page in column.pages if page.is_dictionary), default=0)
        yield max(column.values, entries) * (max(width, 1) + names)
    for index, column in enumerate(columns):
        if column.schema.physical_type == "BYTE_ARRAY":
            yield from _texts(data, about, index, column, max_bytes)


def _texts(data: bytes, about: Any, index: int, column: Column, max_bytes: int) -> Iterator[int]:
    import pyarrow.parquet

    encodings = {page.encoding for page in column.pages}
    if encodings <= {_PLAIN, _DELTA_LENGTH}:
        yield sum(page.size for page in column.pages)
        return
    # No value is longer than the page that it comes from.
    longest = max(1, *(page.size for page in column.pages))
    is_text = column.schema.logical_type.type in ("STRING", "NONE")
    if is_text and encodings <= {_PLAIN, *_DICTIONARY}:
        unexpanded, rows = [index], _MAX_BATCH
    elif not column.schema.max_repetition_level:
        unexpanded, rows = None, min(max(max_bytes // longest, 1), _MAX_BATCH)
    else:
        # Nothing less than a row can be decoded, and one row may have them all.
        yield column.values * longest
        return
    file = pyarrow.parquet.ParquetFile(io.BytesIO(data), metadata=about, read_dictionary=unexpanded)
    for group in range(about.num_row_groups):
        for batch in file.reader.iter_batches(rows, [group], [index], use_threads=False):
            yield _expanded_size(batch.column(0))


def _expanded_size(array: Any) -> int:
    """Of the one leaf that was read."""
    import pyarrow.compute

    if isinstance(array, pyarrow.DictionaryArray):
        lengths = pyarrow.compute.binary_length(array.dictionary)
        return pyarrow.compute.sum(lengths.take(array.indices)).as_py() or 0
    if isinstance(array, pyarrow.ExtensionArray):
        return _expanded_size(array.storage)
    if isinstance(array, pyarrow.StructArray):
        return _expanded_size(array.field(0))
    return _expanded_size(array.values) if hasattr(array, "values") else int(array.nbytes)


class _PageReader:
    """Reads the footer and the pages' headers, which are in Thrift's compact protocol.

    pyarrow shows no page, and aborts the process when asked about a damaged column chunk.
    """

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0
        # Columns that all claimed the same pages would take for ever to walk.
        self._unclaimed = len(data)

    def row_groups(self) -> Any:
        self._at = len(self._data) - 8 - int.from_bytes(self._data[-8:-4], "little")
        return self._struct()[_ROW_GROUPS]

    def pages(self, chunk: dict[int, Any]) -> Iterator[Page]:
        self._at, left = chunk[_FIRST_DATA_PAGE], chunk[_VALUES]
        if _DICTIONARY_AT in chunk and 0 < chunk[_DICTIONARY_AT] < self._at:
            self._at = chunk[_DICTIONARY_AT]
        while left > 0:
            start, header = self._at, self._struct()
            kind, size, stored = header[1], header[2], header[3]
            values, encoding = 0, _PLAIN
            if kind in _HEADERS:
                own, encoding_field = _HEADERS[kind]
                values, encoding = header[own][1], header[own][encoding_field]
            self._at += stored
            self._unclaimed -= self._at - start
            if min(start, size, stored, values, self._unclaimed) < 0:
                raise ValueError
            left -= 0 if kind == _DICTIONARY_PAGE else values
            yield Page(max(size, stored), values, int(encoding), kind == _DICTIONARY_PAGE)

    def _struct(self) -> dict[int, Any]:
        fields: dict[int, Any] = {}
        number = 0
        while tag := self._byte():
            number = number + (tag >> 4) if tag >> 4 else self._signed()
            # A flag's value is its type.
            if tag & 15 not in (1, 2):
                fields[number] = self._value(tag & 15)
        return fields

    def _value(self, kind: int) -> Any:
        """Floats and bytes are skipped."""
        match kind:
            case 1 | 2 | 3:
                return self._byte()
            case 4 | 5 | 6:
                return self._signed()
            case 7 | 8:
                length = 8 if kind == 7 else self._unsigned()
                self._at += length
                if self._at > len(self._data):
                    raise ValueError
                return None
            case 9 | 10:
                tag = self._byte()
                length = self._unsigned() if tag >> 4 == 15 else tag >> 4
                return [self._value(tag & 15) for _ in range(length)]
            case 12:
                return self._struct()
        raise ValueError

    def _signed(self) -> int:
        zigzag = self._unsigned()
        return (zigzag >> 1) ^ -(zigzag & 1)

    def _unsigned(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self._byte()
            value |= (byte & 127) << shift
            if byte < 128:
                return value
        raise ValueError

    def _byte(self) -> int:
        self._at += 1
        return self._data[self._at - 1]
