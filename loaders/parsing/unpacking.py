"""Files that come zipped or gzipped."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO

from hub.basics.errors import InvalidInput, LimitExceeded

DEFAULT_MAX_UNPACKED_BYTES = 512 * 1024 * 1024
DEFAULT_MAX_STREAMED_BYTES = 16 * 1024**3
_MAX_LAYERS = 2
_ZIP, _GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, ValueError)


def is_zip(data: bytes) -> bool:
    return data.startswith(_ZIP)


def unpack(data: bytes, max_bytes: int = DEFAULT_MAX_UNPACKED_BYTES) -> bytes:
    """The file inside, or the file itself. A workbook, which is a zip too, stays as it is."""
    for _ in range(_MAX_LAYERS + 1):
        with refusing_damage():
            packed = open_packed(io.BytesIO(data), max_bytes)
            if packed is None:
                return data
            data = packed.read(max_bytes + 1)
        if len(data) > max_bytes:
            raise too_large(max_bytes)
    raise LimitExceeded(f"The file is packed over {_MAX_LAYERS} times. Unpack it.")


@contextmanager
def refusing_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InvalidInput(f"The archive is damaged or cut off: {error}.") from None


def too_large(max_bytes: int, setting: str = "REFHUB_MAX_UNPACKED_BYTES") -> LimitExceeded:
    return LimitExceeded(f"The file unpacks to over {max_bytes:,} bytes ({setting}).")


def open_packed(file: io.BytesIO, max_bytes: int | None) -> IO[bytes] | gzip.GzipFile | None:
    """None unless it is an archive. The limit is on what a zip declares."""
    start = file.read(4)
    file.seek(0)
    if start.startswith(_GZIP):
        return gzip.GzipFile(fileobj=file)
    if not is_zip(start):
        return None
    archive = zipfile.ZipFile(file)
    members = [each for each in archive.infolist() if _is_content(each)]
    if max_bytes and sum(each.file_size for each in members) > max_bytes:
        raise too_large(max_bytes)
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return None
    if len(members) != 1:
        raise InvalidInput(f"The archive holds {len(members)} files. Unpack it, and load them.")
    if members[0].flag_bits & 1:
        raise InvalidInput("The archive has a password. Unpack it first.")
    return archive.open(members[0])


def _is_content(member: zipfile.ZipInfo) -> bool:
    """Not a folder, nor what a desktop adds by itself."""
    name = PurePosixPath(member.filename).name
    return (
        not member.is_dir() and not name.startswith("._") and name not in (".DS_Store", "Thumbs.db")
    )
