"""A text that may be too large to hold, read as it unpacks. It must be UTF-8, as published."""

import codecs
import csv
import io
from collections.abc import Iterator
from typing import Self

from hub.basics.errors import InvalidInput, LimitExceeded
from hub.basics.text import tidy
from hub.reference.loading.files import OnProgress
from loaders.parsing.tabular.decoding import CUT_OFF
from loaders.parsing.tabular.layouts import Layout
from loaders.parsing.tabular.table import Row
from loaders.parsing.unpacking import open_packed, refusing_damage, too_large

# A smaller file is read whole, which forgives more.
LARGE_BYTES = 4 << 20
_PIECE_BYTES = 1 << 20
_HEAD_BYTES = 1 << 16


class Stream:
    def __init__(self, data: bytes, max_bytes: int, on_progress: OnProgress) -> None:
        self._file, self._size = io.BytesIO(data), len(data)
        self._max_bytes, self._on_progress = max_bytes, on_progress
        with refusing_damage():
            packed = open_packed(self._file, None)
            self._file.seek(self._file.tell() if packed else 0)
            self._unpacked = packed or self._file
            self._start = self._unpacked.read(LARGE_BYTES)
        self.head = self._start[:_HEAD_BYTES].decode("utf-8-sig", "replace")

    @classmethod
    def of_large(cls, data: bytes, max_bytes: int, on_progress: OnProgress) -> Self | None:
        stream = cls(data, max_bytes, on_progress)
        return stream if len(stream._start) == LARGE_BYTES else None

    def pieces(self) -> Iterator[str]:
        try:
            yield from codecs.iterdecode(self._byte_pieces(), "utf-8-sig")
        except UnicodeDecodeError:
            raise InvalidInput("A file this large must be in UTF-8, and it is not.") from None

    def _byte_pieces(self) -> Iterator[bytes]:
        start, done = io.BytesIO(self._start), 0
        while True:
            with refusing_damage():
                piece = start.read(_PIECE_BYTES) or self._unpacked.read(_PIECE_BYTES)
            if (done := done + len(piece)) > self._max_bytes:
                raise too_large(self._max_bytes, "REFHUB_MAX_STREAMED_BYTES")
            if not piece:
                return
            self._on_progress("Reading", self._file.tell(), self._size)
            yield piece

    def has_header_of(self, layout: Layout) -> bool:
        line = self.head.partition("\n")[0].rstrip()
        # A file with other line ends is left to be read whole.
        return "\r" not in line and layout.is_header(line.replace('"', "").split(","))

    def rows(self, layout: Layout) -> Iterator[Row]:
        """Of a table with commas and proper quotes, whose header is its first line."""
        reader = csv.reader(self._lines(), strict=True)
        try:
            header = next(reader)
            places = [(name, n) for n, name in enumerate(layout.columns(header)) if name]
            for cells in (each for each in reader if any(map(str.strip, each))):
                if len(cells) != len(header):
                    raise csv.Error(f"it has {len(cells)} cells, and the header {len(header)}")
                yield Row(reader.line_num, {name: tidy(cells[n]) for name, n in places})
        except csv.Error as error:
            where = f"or damaged on line {reader.line_num}: {error}"
            raise InvalidInput(CUT_OFF.format(where=where)) from None

    def _lines(self) -> Iterator[str]:
        rest = ""
        for piece in self.pieces():
            *lines, rest = (rest + piece).split("\n")
            if len(rest) > _PIECE_BYTES:
                raise LimitExceeded(f"The file has a line of over {_PIECE_BYTES:,} characters.")
            yield from (f"{each}\n" for each in lines)
        yield rest
