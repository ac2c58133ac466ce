"""The form in which two spellings of one issuer's name are equal."""

import re
from functools import lru_cache

from hub.basics.text import skeleton, words

# A legal form is shortened but never dropped: Carnival Corporation is not Carnival plc.
_SHORT_FORMS = {
    "public limited company": "plc",
    "designated activity company": "dac",
    "national association": "na",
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
_LONG_FORM = re.compile(rf"\b({'|'.join(_SHORT_FORMS)})\b")
# Russian lists write a foreign name as `Газ Кэпитал Эс.Эй. (Gaz Capital S.A.)`.
_TRANSCRIBED = re.compile(r"[^A-Za-z()]++\(([^А-Яа-я() ]++ [^А-Яа-я()]++)\)")


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Blind to case, punctuation, look-alike letters, a leading `The` and shortened legal forms."""
    original = None if name.isascii() else _TRANSCRIBED.fullmatch(name)
    phrase = " ".join(words(original[1] if original else name)).removeprefix("the ")
    return skeleton(_LONG_FORM.sub(_shortened, phrase).replace(" ", ""))


def _shortened(form: re.Match[str]) -> str:
    return _SHORT_FORMS[form[1]]
