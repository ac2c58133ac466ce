"""When two spellings of an issuer's name are equal, and when they are only alike."""

import re
from difflib import SequenceMatcher
from functools import lru_cache

from hub.basics.text import skeleton, words

# A legal form is shortened but never dropped: Carnival Corporation is not Carnival plc.
_SHORT_FORMS = {
    "public limited company": "plc",
    "public ltd co": "plc",
    "aktiengesellschaft": "ag",
    "designated activity company": "dac",
    "limited partnership": "lp",
    "national association": "na",
    "international": "intl",
    "incorporated": "inc",
    "corporation": "corp",
    "company": "co",
    "limited": "ltd",
    "международная компания публичное акционерное общество": "мкпао",
    "публичное акционерное общество": "пао",
    "открытое акционерное общество": "оао",
    "закрытое акционерное общество": "зао",
    "акционерное общество": "ао",
    "общество с ограниченной ответственностью": "ооо",
}
_LEGAL_FORM = re.compile(
    r"( (inc|corp|co|ltd|plc|p l c|lp|l p|llc|l l c|sa|s a|nv|n v|se|ag|ab|asa|a s|spa|s p a))+$"
)
_LEAST_LIKENESS = 0.7
_LONG_FORM = re.compile(rf"\b({'|'.join(_SHORT_FORMS)})\b")
# Russian lists write a foreign name as `Газ Кэпитал Эс.Эй. (Gaz Capital S.A.)`.
_TRANSCRIBED = re.compile(r"[^A-Za-z()]++\(([^А-Яа-я() ]++ [^А-Яа-я()]++)\)")


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Blind to case, punctuation, look-alike letters, `The`, `and` and shortened legal forms."""
    return skeleton(_phrase(name).replace(" ", ""))


def names_agree(one: str, other: str) -> bool:
    """Also where one leaves out the legal form. That will do only beside a symbol that agrees."""
    return name_key(one) in (name_key(other), _stem(other)) or _stem(one) == name_key(other)


def names_are_alike(one: str, other: str) -> bool:
    """Enough to ask the operator, and never to join."""
    first, second = (_phrase(each).partition(" ")[0] for each in (one, other))
    likeness = SequenceMatcher(None, _stem(one), _stem(other)).ratio
    return first == second or likeness() >= _LEAST_LIKENESS


def _stem(name: str) -> str:
    return skeleton(_LEGAL_FORM.sub("", _phrase(name)))


def _phrase(name: str) -> str:
    original = None if name.isascii() else _TRANSCRIBED.fullmatch(name)
    phrase = " ".join(words(original[1] if original else name))
    phrase = phrase.removeprefix("the ").removesuffix(" the").replace(" and ", " ")
    return _LONG_FORM.sub(_shortened, phrase)


def _shortened(form: re.Match[str]) -> str:
    return _SHORT_FORMS[form[1]]
