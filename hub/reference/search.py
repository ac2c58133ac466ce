"""Ranked search, blind to case and to ё/е. A lower rank is a better match."""

from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache

from hub.basics.errors import LimitExceeded
from hub.basics.text import fold, skeleton, words
from hub.reference.records import Issuer, Security

MAX_SEARCH_LENGTH = 256


class Rank(IntEnum):
    EXACT_SYMBOL = 0
    EXACT_NUMBER = 1
    EXACT_NAME = 2
    SYMBOL_START = 3
    NAME_START = 4
    WORD_STARTS = 5
    NUMBER_START = 6
    ANYWHERE = 7


class Search:
    def __init__(self, text: str) -> None:
        if len(text) > MAX_SEARCH_LENGTH:
            raise LimitExceeded(f"A search has at most {MAX_SEARCH_LENGTH} characters.", "search")
        self.text = fold(text)
        self.words = words(text)
        self._phrase = " ".join(self.words)
        self.number = skeleton(text)

    def rank_security(self, security: Security) -> Rank | None:
        issuer, underlying = security.issuer, security.underlying
        names = [security.fund_name]
        numbers = [security.isin, security.registration_number]
        if issuer:
            names += [issuer.full_name, issuer.short_name]
            numbers.append(issuer.inn)
        if underlying:
            names += [underlying.issuer_full_name, underlying.issuer_short_name]
        return self.rank([listing.symbol for listing in security.listings], numbers, names)

    def rank_issuer(self, issuer: Issuer) -> Rank | None:
        return self.rank((), (issuer.inn, issuer.ogrn), (issuer.full_name, issuer.short_name))

    def rank(
        self,
        symbols: Iterable[str | None],
        numbers: Iterable[str | None],
        names: Iterable[str | None],
    ) -> Rank | None:
        ranks = [self._rank_symbol(fold(symbol)) for symbol in symbols if symbol]
        if self.number:
            ranks += [self._rank_number(skeleton(number)) for number in numbers if number]
        if self.words:
            ranks += [self._rank_name(_phrase(name)) for name in names if name]
        return min([rank for rank in ranks if rank is not None], default=None)

    def _rank_symbol(self, symbol: str) -> Rank | None:
        if symbol.startswith(self.text):
            return Rank.EXACT_SYMBOL if symbol == self.text else Rank.SYMBOL_START
        return Rank.ANYWHERE if self.text in symbol else None

    def _rank_number(self, number: str) -> Rank | None:
        if number.startswith(self.number):
            return Rank.EXACT_NUMBER if number == self.number else Rank.NUMBER_START
        # Any few characters occur inside some number by chance.
        return Rank.ANYWHERE if len(self.number) > 4 and self.number in number else None

    def _rank_name(self, phrase: str) -> Rank | None:
        if phrase.startswith(self._phrase):
            return Rank.EXACT_NAME if phrase == self._phrase else Rank.NAME_START
        if not all(word in phrase for word in self.words):
            return None
        if all(f" {word}" in f" {phrase}" for word in self.words):
            return Rank.WORD_STARTS
        return Rank.ANYWHERE


@lru_cache(maxsize=65536)
def _phrase(name: str) -> str:
    return " ".join(words(name))
