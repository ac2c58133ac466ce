"""Bytes to text, in whichever encoding people saved them."""

import codecs
from collections.abc import Callable, Iterator

from hub.basics.errors import InvalidInput
from loaders.parsing.tabular.code_pages import code_page_of

CUT_OFF = "The file is cut off {where}. Download or save it again; nothing was loaded."
# Gives the code page that a file's publisher uses, if that can be told.
OwnPage = Callable[[bytes], str | None]
_NOT_TEXT = "The file is not text: it holds NUL bytes."
_PIECE_BYTES = 1 << 16

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def decode(data: bytes, declared: str | None = None, own_page: OwnPage = lambda _: None) -> str:
    """What the file declares is evidence, which its bytes may outweigh."""
    encoding = _unicode_encoding_of(data) or own_page(data) or code_page_of(data, declared)
    text, has_nul = "", False
    try:
        for piece in _in_pieces(data, encoding):
            has_nul = has_nul or "\0" in piece
            # It grows in place. One join would need twice the memory, and stop every thread.
            text += piece
    except UnicodeDecodeError as error:
        if "end of data" in error.reason or "truncated" in error.reason:
            raise InvalidInput(CUT_OFF.format(where="in the middle of a character")) from error
        line = data[: _first_fault(data, encoding)].count(b"\n") + 1
        raise InvalidInput(
            f"Line {line} is not valid {encoding}, though the rest of the file is. "
            "Save the file again as UTF-8."
        ) from error
    if has_nul:
        raise InvalidInput(_NOT_TEXT)
    # Old DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _in_pieces(data: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """Other threads run between the pieces."""
    pieces = (data[at : at + _PIECE_BYTES] for at in range(0, len(data), _PIECE_BYTES))
    return codecs.iterdecode(pieces, encoding, errors)


def _first_fault(data: bytes, encoding: str) -> int:
    try:
        data.decode(encoding)
    except UnicodeDecodeError as error:
        return error.start
    return len(data)


def _unicode_encoding_of(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 20, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    broken, not_ascii, unread = 0, 0, len(data)
    for lenient in _in_pieces(data, "utf-8", "replace"):
        broken += lenient.count("\ufffd")
        not_ascii += len(lenient) - len(lenient.encode("ascii", "ignore"))
        unread -= _PIECE_BYTES
        # Not even two-byte characters all the way to the end could outweigh these.
        if 3 * broken > not_ascii + max(unread, 0) // 2 + 4:
            break
    if broken == 0 or not_ascii > 3 * broken:
        return "utf-8"
    if b"\0" in data:
        raise InvalidInput(_NOT_TEXT)
    return None
