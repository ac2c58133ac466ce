"""Which code page a file is in, when it is not Unicode. A close call is refused.

Each reading is given a cost in bits: how surprising it would be as the text of a Russian table.
General detectors will not do, for they name a winner even on three letters.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from itertools import pairwise
from math import log2
from typing import NamedTuple

from hub.basics.errors import InvalidInput, shown

# What each costs before any text is seen. Most files are cp1251.
_RUSSIAN_PAGES = {"cp1251": 0, "koi8-r": 3, "cp866": 3}
_DECLARED = -8
# It stands for all the Latin pages, which cannot be told apart. So it can win, but it is read only
# where they all agree, and no letter could be a Russian look-alike typed into a Latin word.
_WESTERN, _WESTERN_COST = "cp1252", 3
_MARK, _ACCENTED = "[–—‘’“”„…™®©°§«»•·\xa0]", "(?:[éÉáÁíúÚäÄöÖüÜçÇßâôë]|ó(?=[a-z]))"
_WESTERN_RUN = re.compile(
    rf"(?s).{_MARK}.|.[€£]\d|[A-Za-z]{_ACCENTED}{{1,2}}{_MARK}?.|.{_MARK}?{_ACCENTED}{{1,2}}[A-Za-z]"
)
# The lead that a reading needs over every other.
_MARGIN = 9
# A reading dearer than this is no better than noise.
_NOISE, _NOISE_A_BYTE = 12, 5.5
_MAX_RUNS, _MAX_DISTINCT_RUNS = 200_000, 500
_BYTES_SEARCHED = 1 << 18
_HIGH_RUN = re.compile(rb"[\x80-\xff]{1,64}")

# In a thousand letters of Russian.
_LETTERS = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё"
_COUNTS = (
    *(110, 85, 80, 74, 67, 63, 55, 47, 45, 44, 35, 32, 30, 28, 26, 20, 19),
    *(17, 17, 16, 16, 14, 12, 10, 9, 7, 6, 6, 4, 5, 5, 1, 2),
)
_SHARES = {letter: count / sum(_COUNTS) for letter, count in zip(_LETTERS, _COUNTS, strict=True)}
_VOWELS = "аеёиоуыэюя"
# The usual pairs of two consonants, or of two vowels.
_CLUSTERS = re.compile(
    "с[тклнпбвмс]|[птбгкфдвх]р|[бгкпфв]л|н[нкдтгсцф]|р[гнтмскдбвж]|к[тсц]|[чвтзджшм]н|[тзд]в|тс"
    "|л[гкл]|фт|мп|зп|и[яиеюа]|[оы]е|а[яое]|оо|ую"
)
_NEVER = re.compile(f"[ {_VOWELS}ьъй][ьъы]|[^{_VOWELS}]й|[жшчщ][ыяю]|[гкхй]ы|ъ[^еёюя]")
_TYPOGRAPHY = dict.fromkeys("«»№–—“”„‘’…°®™©€£§•·", 6) | {"\xa0": 3}
_ODD = 16
_PARTS = re.compile(r"([А-Яа-яЁё]+)|[^\x00-\x7f]")
_WITHIN_A_PHRASE = re.compile(rb"[\w\x80-\xff][ .-]")


class _Run(NamedTuple):
    """Bytes that are not ASCII, with the one on either side."""

    data: bytes
    follows_a_word: bool


def code_page_of(data: bytes, declared: str | None) -> str:
    if not _known_code_page(declared) and all(map(_is_western, _high_runs(data))):
        return _WESTERN
    runs = _runs_in(data)
    readable = _RUSSIAN_PAGES | dict.fromkeys(_known_code_page(declared), _DECLARED)
    priors = {_WESTERN: _WESTERN_COST} | readable
    texts = {page: [run.data.decode(page, "replace") for run in runs] for page in priors}
    costs = {
        page: prior
        + sum(_cost(t, run.follows_a_word, page) for t, run in zip(texts[page], runs, strict=True))
        for page, prior in priors.items()
    }
    best = min(readable, key=costs.__getitem__)
    rival = min((p for p in costs if texts[p] != texts[best]), key=costs.__getitem__, default=None)
    noise = _NOISE + _NOISE_A_BYTE * sum(len(run.data) - 2 for run in runs)
    if costs[best] <= noise and (rival is None or costs[rival] - costs[best] >= _MARGIN):
        return best
    raise InvalidInput(_doubt(data, best, rival or _WESTERN))


def _is_western(run: re.Match[bytes]) -> bool:
    start, end = run.span()
    padded = (
        run.string[max(start - 1, 0) : start].rjust(1) + run[0] + run.string[end : end + 1].ljust(1)
    )
    return _WESTERN_RUN.fullmatch(padded.decode(_WESTERN, "replace")) is not None


def _doubt(data: bytes, *pages: str) -> str:
    start = next(_high_runs(data)).start()
    line = data.count(b"\n", 0, start) + 1
    before = re.split(rb"[^\w]", data[max(start - 12, 0) : start])[-1]
    cell = before + re.split(rb'[;,"<|\t\r\n]', data[start : start + 24])[0]
    readings = " and ".join(f"{shown(cell.decode(page, 'replace'))} in {page}" for page in pages)
    return (
        f"The file is not UTF-8, and its encoding is in doubt: line {line} has {readings}. "
        "Save the file again as UTF-8."
    )


def _high_runs(data: bytes) -> Iterator[re.Match[bytes]]:
    """Some lines at a time, since no other thread runs during one search."""
    for start, end in _stretches(data):
        yield from _HIGH_RUN.finditer(data, start, end)


def _stretches(data: bytes) -> Iterator[tuple[int, int]]:
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + _BYTES_SEARCHED) + 1 or len(data)
        yield start, end
        start = end


def _runs_in(data: bytes) -> list[_Run]:
    """Each once: a word on every row is no more evidence than on one."""
    runs: dict[bytes, _Run] = {}
    seen = 0
    for stretch in _stretches(data):
        seen += len(words := _HIGH_RUN.findall(data, *stretch))
        for found in _HIGH_RUN.finditer(data, *stretch) if set(words) - runs.keys() else ():
            if found[0] not in runs and len(runs) < _MAX_DISTINCT_RUNS:
                start, end = found.span()
                before = data[max(start - 2, 0) : start].rjust(2)
                padded = before[1:] + found[0] + data[end : end + 1].ljust(1)
                runs[found[0]] = _Run(padded, _WITHIN_A_PHRASE.match(before) is not None)
        if seen >= _MAX_RUNS or len(runs) == _MAX_DISTINCT_RUNS:
            break
    return list(runs.values())


def _known_code_page(name: str | None) -> list[str]:
    try:
        is_like_ascii = name and b"<?xml a='1'?>".decode(name) == "<?xml a='1'?>"
        page = codecs.lookup(name).name if name and is_like_ascii else "ascii"
        # Not every codec is a character set that can stand a bad byte.
        b"\xe9".decode(page, "replace")
    except (LookupError, ValueError):
        return []
    return [] if page == "ascii" or page.startswith("utf") or "escape" in page else [page]


def _cost(text: str, follows_a_word: bool, page: str) -> float:
    total = 0.0
    for part in _PARTS.finditer(text):
        around = text[part.start() - 1 : part.start()] + text[part.end() : part.end() + 1]
        latin = sum(each.isascii() and each.isalpha() for each in around)
        if word := part[1]:
            total += _case_cost(word, follows_a_word) + _spelling_cost(word)
            total += 10 * latin + 8 * around.isdigit()
        elif part[0] in _TYPOGRAPHY:
            is_inside_a_word = len(around) == 2 and around.isalpha() and part[0] not in "\xa0’–"
            total += _TYPOGRAPHY[part[0]] + 8 * is_inside_a_word
        else:
            total += _foreign_cost(part[0], latin, page)
    return total


def _foreign_cost(character: str, latin_neighbours: int, page: str) -> float:
    script = unicodedata.name(character, "").partition(" ")[0]
    if script == "LATIN":
        return 5 if latin_neighbours else 11
    if page in _RUSSIAN_PAGES or page == _WESTERN or character == "\ufffd":
        return _ODD
    return 5 * len(character.encode(page, "replace"))


def _case_cost(word: str, follows_a_word: bool) -> float:
    """cp1251 and KOI8-R each read the other's capitals as small letters."""
    shape = "".join("A" if each.isupper() else "a" for each in word)
    opening = 1 if shape[0] == "A" or follows_a_word else 5
    turns = 5 * shape.count("aA") + 6 * shape.count("AAa") + 6 * shape.startswith("aA")
    return opening + turns


def _spelling_cost(word: str) -> float:
    cost = sum(_PAIR_COSTS[pair] for pair in pairwise(f" {word.lower()}"))
    if word.isupper():
        # Initials follow no rule of spelling.
        return min(cost, sum(_PAIR_COSTS[" ", each] for each in word.lower()) + len(word) / 3)
    return cost


def _weight(first: str, second: str) -> float:
    if _NEVER.match(first + second):
        return 0.01
    if first == " ":
        return 0.5 if second in _VOWELS else 1
    alternates = (first in _VOWELS) != (second in _VOWELS) or second == "ь"
    return 1 if alternates or _CLUSTERS.match(first + second) else 0.1


def _costs_after(first: str) -> dict[tuple[str, str], float]:
    weights = {second: share * _weight(first, second) for second, share in _SHARES.items()}
    return {(first, each): log2(sum(weights.values()) / weights[each]) for each in weights}


_PAIR_COSTS = {pair: c for first in f" {_LETTERS}" for pair, c in _costs_after(first).items()}
