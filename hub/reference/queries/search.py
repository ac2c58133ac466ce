"""Ranked search, blind to case and accents. A lower rank is a better match."""

import re
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache

from hub.basics.errors import LimitExceeded
from hub.basics.text import fold, skeleton, tidy, words
from hub.reference.model.codes import symbol_key

MAX_SEARCH_LENGTH = 256
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
# A CIK or a WKN may come with it.
_PADDING = re.compile(r"^(CIK0*|000+)(?=[1-9A-Z].{3})")


class Rank(IntEnum):
    EXACT_SYMBOL = 0
    EXACT_NUMBER = 1
    EXACT_NAME = 2
    EXACT_FORMER = 3
    SYMBOL_START = 4
    NAME_START = 5
    WORD_STARTS = 6
    NUMBER_START = 7
    ANYWHERE = 8
    PART_OF_FORMER = 9


class Search:
    def __init__(self, text: str) -> None:
        if len(text) > MAX_SEARCH_LENGTH:
            raise LimitExceeded(f"A search has at most {MAX_SEARCH_LENGTH} characters.", "search")
        self.given = tidy(text)
        self.text = fold(text)
        self.words = words(text)
        self._phrase = " ".join(self.words)
        self.number = _PADDING.sub("", skeleton(text))
        self._symbol = symbol_key(self.given)

    def rank(
        self,
        symbols: Iterable[str | None],
        numbers: Iterable[str | None],
        names: Iterable[str | None],
    ) -> Rank | None:
        ranks = [
            *map(self.rank_symbol, filter(None, symbols)),
            *map(self.rank_number, filter(None, numbers)),
            *map(self.rank_name, filter(None, names)),
        ]
        return min([rank for rank in ranks if rank is not None], default=None)

    def rank_symbol(self, symbol: str) -> Rank | None:
        if symbol_key(symbol) == self._symbol:
            return Rank.EXACT_SYMBOL
        if self.text not in (symbol := fold(symbol)):
            return None
        if symbol.startswith(self.text):
            return Rank.EXACT_SYMBOL if symbol == self.text else Rank.SYMBOL_START
        return Rank.ANYWHERE

    def rank_number(self, number: str) -> Rank | None:
        if not self.number or self.number not in (number := skeleton(number)):
            return None
        if number.startswith(self.number):
            return Rank.EXACT_NUMBER if number == self.number else Rank.NUMBER_START
        # Any few characters occur inside some number by chance.
        return Rank.ANYWHERE if len(self.number) > 4 else None

    def rank_name(self, name: str) -> Rank | None:
        if not self.words:
            return None
        if (phrase := _phrase(name)).startswith(self._phrase):
            return Rank.EXACT_NAME if phrase == self._phrase else Rank.NAME_START
        if not all(word in phrase for word in self.words):
            return None
        if all(f" {word}" in f" {phrase}" for word in self.words):
            return Rank.WORD_STARTS
        return Rank.ANYWHERE


def without_umlauts(text: str) -> str | None:
    """As German and Nordic lists write them: Börse is BOERSE. None if it has none."""
    respelt = tidy(text).lower().translate(_UMLAUTS)
    return None if respelt == tidy(text).lower() else respelt[:MAX_SEARCH_LENGTH]


def better(present: Rank | None, former: Rank | None) -> Rank | None:
    if former is not None:
        former = Rank.EXACT_FORMER if former < Rank.EXACT_FORMER else Rank.PART_OF_FORMER
    return min((each for each in (present, former) if each is not None), default=None)


@lru_cache(maxsize=65536)
def _phrase(name: str) -> str:
    return " ".join(words(name))
