"""Files that come zipped or gzipped."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath

from hub.basics.errors import InvalidInput, LimitExceeded

DEFAULT_MAX_UNPACKED_BYTES = 512 * 1024 * 1024
_MAX_LAYERS = 2
_ZIP, _GZIP = (b"PK\x03\x04", b"PK\x05\x06"), b"\x1f\x8b"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, ValueError)


def is_zip(data: bytes) -> bool:
    return data.startswith(_ZIP)


def unpack(data: bytes, max_bytes: int = DEFAULT_MAX_UNPACKED_BYTES) -> bytes:
    """The file inside, or the file itself. A workbook, which is a zip too, stays as it is."""
    for _ in range(_MAX_LAYERS + 1):
        try:
            inner = _inner(data, max_bytes)
        except _DAMAGE as error:
            raise InvalidInput(f"The archive is damaged or cut off: {error}.") from None
        if inner is None:
            return data
        data = inner
    raise LimitExceeded(f"The file is packed over {_MAX_LAYERS} times. Unpack it.")


def _inner(data: bytes, max_bytes: int) -> bytes | None:
    too_large = LimitExceeded(
        f"The file unpacks to over {max_bytes:,} bytes (REFHUB_MAX_UNPACKED_BYTES)."
    )
    if data.startswith(_GZIP):
        with gzip.open(io.BytesIO(data)) as packed:
            inner = packed.read(max_bytes + 1)
        if len(inner) > max_bytes:
            raise too_large
        return inner
    if not is_zip(data):
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [each for each in archive.infolist() if _is_content(each)]
        if sum(each.file_size for each in members) > max_bytes:
            raise too_large
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return None
        if len(members) != 1:
            raise InvalidInput(f"The archive holds {len(members)} files. Unpack it, and load them.")
        if members[0].flag_bits & 1:
            raise InvalidInput("The archive has a password. Unpack it first.")
        return archive.read(members[0])


def _is_content(member: zipfile.ZipInfo) -> bool:
    """Not a folder, nor what a desktop adds by itself."""
    name = PurePosixPath(member.filename).name
    return (
        not member.is_dir() and not name.startswith("._") and name not in (".DS_Store", "Thumbs.db")
    )
