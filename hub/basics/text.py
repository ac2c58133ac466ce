"""Users' text: cleaned once on the way in, and folded for comparison."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache

from hub.basics.errors import InvalidInput, blaming, shown

# What XML, PostgreSQL or UTF-8 cannot carry.
_UNSTORABLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_NOT_A_WORD = re.compile(r"[\W_]+")
_WORD = re.compile(r"[^\W_]+")
# Letters in lower case, digits as they are, and a space for all else.
_ASCII_WORDS = bytes(each if bytes([each]).isalnum() else ord(" ") for each in range(256)).lower()
# Japanese lists write Latin letters wide, and some katakana narrow.
_OTHER_WIDTH = re.compile("[\uff00-\uffef]+")
_LOOK_ALIKES = str.maketrans("АВЕЁКМНОРСТУХ", "ABEEKMHOPCTYX")


def tidy(text: str) -> str:
    """The text with single spaces, and without the characters that nobody can see."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
        text = text if text.isprintable() else _INVISIBLE.sub("", text)
    return " ".join(text.split())


def are_tidy(texts: Iterable[str]) -> bool:
    """True only if `tidy` would change none of them, and all can be stored."""
    joined = f"|{'|'.join(texts)}|"
    has_idle_spaces = " " in joined and ("  " in joined or " |" in joined or "| " in joined)
    return not has_idle_spaces and joined.isprintable() and unicodedata.is_normalized("NFC", joined)


def parse_text(text: str, max_length: int) -> str:
    text = tidy(text)
    if not text:
        raise InvalidInput("The text is blank.")
    if len(text) > max_length:
        raise InvalidInput(f"{shown(text)} is longer than {max_length} characters.")
    if not (text.isprintable() or is_storable(text)):
        raise InvalidInput(f"{shown(text)} holds a control character.")
    return text


def required_text(text: str, field: str, max_length: int = 1000) -> str:
    with blaming(field):
        return parse_text(text, max_length)


def optional_text(text: str | None, field: str, max_length: int = 1000) -> str | None:
    return None if text is None else required_text(text, field, max_length)


def is_storable(text: str) -> bool:
    return not _UNSTORABLE.search(text)


def fold(text: str) -> str:
    """The form in which text is compared: blind to case, to ё/е, to accents and to width."""
    text = tidy(text)
    if text.isascii():
        return text.lower()
    text = _OTHER_WIDTH.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    return text.casefold().translate(_plain_letters())


@cache
def _plain_letters() -> dict[int, str]:
    """Only Latin letters lose their marks: й is not и, nor is ガ カ."""
    latin = (*range(0xC0, 0x250), *range(0x1E00, 0x1F00))
    bases = {each: unicodedata.normalize("NFD", chr(each))[0] for each in latin}
    unmarked = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "ё": "е"}
    plain = {each: base for each, base in bases.items() if base.isascii()}
    # İ folds to an i and a dot above.
    return plain | {ord(each): base for each, base in unmarked.items()} | {0x307: ""}


def words(text: str) -> list[str]:
    if text.isascii():
        return text.encode().translate(_ASCII_WORDS).decode().split()
    return _WORD.findall(fold(text))


def latinised(text: str) -> str:
    """Upper case, with Cyrillic letters that look like Latin ones replaced by them."""
    return text.upper() if text.isascii() else text.upper().translate(_LOOK_ALIKES)


def skeleton(text: str) -> str:
    """Letters and digits alone: two spellings of one name or number have the same skeleton."""
    text = latinised(text)
    return text if text.isalnum() else _NOT_A_WORD.sub("", text)


def camel_case(name: str) -> str:
    return re.sub(r"_(.)", lambda match: match[1].upper(), name)
