"""Ranked search, blind to case and to ё/е. A lower rank is a better match."""

from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache

from hub.basics.errors import LimitExceeded
from hub.basics.text import fold, skeleton, tidy, words
from hub.reference.model.records import Issuer, Security
from hub.reference.queries.snapshot import Snapshot

MAX_SEARCH_LENGTH = 256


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
        self._given = tidy(text)
        self._named: set[int] | None = None
        self.text = fold(text)
        self.words = words(text)
        self._phrase = " ".join(self.words)
        self.number = skeleton(text)

    def rank_security(self, security: Security, snapshot: Snapshot) -> Rank | None:
        issuer, underlying = security.issuer, security.underlying
        names = [security.name, security.short_name, security.english_name, security.fund_name]
        numbers = [security.isin, security.registration_number]
        if issuer:
            names += [issuer.full_name, issuer.short_name]
            numbers.append(issuer.inn)
        if underlying:
            names += [underlying.issuer_full_name, underlying.issuer_short_name]
        rank = self.rank([listing.symbol for listing in security.listings], numbers, names)
        if rank is not None and rank < Rank.EXACT_FORMER:
            return rank
        # A search by name does not pay for the history of every match.
        has_history = rank is None or security.id in self._named_exactly(snapshot)
        former = snapshot.identifiers(security.id) if has_history else ()
        symbols = [each.value for each in former if each.until and each.venue]
        numbers = [each.value for each in former if each.until and not each.venue]
        aliases = snapshot.aliases(issuer) if issuer and rank is None else ()
        return _better(rank, self.rank(symbols, numbers, aliases))

    def _named_exactly(self, snapshot: Snapshot) -> set[int]:
        if self._named is None:
            self._named = {*snapshot.master.by_symbol[self._given]}
        return self._named

    def rank_issuer(self, issuer: Issuer, snapshot: Snapshot) -> Rank | None:
        rank = self.rank((), (issuer.inn, issuer.ogrn), (issuer.full_name, issuer.short_name))
        return _better(rank, self.rank((), (), snapshot.aliases(issuer)))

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


def _better(present: Rank | None, former: Rank | None) -> Rank | None:
    if former is not None:
        former = Rank.EXACT_FORMER if former < Rank.EXACT_FORMER else Rank.PART_OF_FORMER
    return min((each for each in (present, former) if each is not None), default=None)


@lru_cache(maxsize=65536)
def _phrase(name: str) -> str:
    return " ".join(words(name))
