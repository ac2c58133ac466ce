"""Narrows a search to the records that could match, so that only those need to be ranked.

Each block has its own index, of whatever was ever stated, which so serves every date and edition.
The first search that needs one builds it.
"""

import threading
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import accumulate, chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy

from hub.basics.text import fold, skeleton, words
from hub.reference.queries.search import Search
from hub.reference.state.blocks import Block
from hub.reference.state.holdings import Holdings
from hub.reference.state.mentions import ISSUER_NUMBERS, Mention
from hub.reference.state.shelves import Shelf
from hub.reference.vocabulary import Subject

_SYMBOLS = (Mention.SYMBOL,)
_NUMBERS = (
    Mention.ISIN,
    Mention.REGISTRATION_NUMBER,
    Mention.CODE,
    Mention.OGRN,
    *ISSUER_NUMBERS.values(),
)
_NAMES = (Mention.NAME, Mention.ISSUER_NAME, Mention.ISSUER_SHORT_NAME)
# A term with more holders than this keeps them as bits.
_FEW = 16
# For each shelf, of up to 17 KB each.
_WORDS_KEPT = 128


class _Terms:
    """Finds records by any part of a term. The terms lie end to end, for `find` to go through.

    A set of a block's records is an integer, with a bit for each.
    """

    def __init__(
        self, ids: range, texts: Iterable[tuple[int, str]], split: Callable[[str], Iterable[str]]
    ) -> None:
        self.ids, holders = ids, defaultdict(list)
        for offset, text in texts:
            for term in split(text):
                holders[term.encode()].append(offset)
        self._text, self.longest = b"\n".join(holders), max(map(len, holders), default=0)
        self._starts = array("i", accumulate((len(term) + 1 for term in holders), initial=0))
        self._many = {n: _bits(each) for n, each in enumerate(holders.values()) if len(each) > _FEW}
        few = [each if len(each) <= _FEW else () for each in holders.values()]
        self._few = array("H", chain.from_iterable(few))
        self._few_starts = array("i", accumulate(map(len, few), initial=0))

    def containing(self, part: bytes) -> int:
        found, offsets = 0, array("H")
        at = self._text.find(part) if 0 < len(part) <= self.longest else -1
        while at >= 0:
            following = bisect_right(self._starts, at)
            found |= self._many.get(following - 1, 0)
            offsets += self._few[self._few_starts[following - 1] : self._few_starts[following]]
            at = self._text.find(part, self._starts[following])
        return found | _bits(offsets) if offsets else found


def _bits(offsets: Sequence[int]) -> int:
    packed = bytearray(max(offsets) // 8 + 1)
    for each in offsets:
        packed[each >> 3] |= 1 << (each & 7)
    return int.from_bytes(packed, "little")


def _ids(bits: int, among: range) -> list[int]:
    if not bits:
        return []
    packed = numpy.frombuffer(bits.to_bytes(len(among) // 8 + 1, "little"), numpy.uint8)
    offsets = numpy.unpackbits(packed, bitorder="little").view(bool).nonzero()[0]
    ids: list[int] = (offsets + among.start).tolist()
    return ids


class _Index:
    def __init__(self, block: Block) -> None:
        columns = (block.mentions[name].to_pylist() for name in ("id", "kind", "text"))
        mentions = list(zip(*columns, strict=True))

        def of(kinds: Sequence[Mention]) -> list[tuple[int, str]]:
            return [(n - block.ids.start, text) for n, kind, text in mentions if kind in kinds]

        self.symbols = _Terms(block.ids, of(_SYMBOLS), lambda text: (fold(text),))
        self.numbers = _Terms(block.ids, of(_NUMBERS), lambda text: (skeleton(text),))
        self.names = _Terms(block.ids, of(_NAMES), words)


class _TermsOfEach:
    """Those of a shelf's blocks. A set of records has a bit for each id on the shelf."""

    def __init__(self, blocks: Sequence[_Terms]) -> None:
        self._blocks, self._longest = blocks, max(each.longest for each in blocks)

    def containing(self, part: bytes) -> int:
        found, first_id = 0, self._blocks[0].ids.start
        for each in self._blocks if len(part) <= self._longest else ():
            found |= each.containing(part) << (each.ids.start - first_id)
        return found


class _ShelfIndex:
    def __init__(self, indexes: Sequence[_Index]) -> None:
        self.symbols = _TermsOfEach([each.symbols for each in indexes])
        self.numbers = _TermsOfEach([each.numbers for each in indexes])
        names = _TermsOfEach([each.names for each in indexes])
        # The commonest words are asked for most often, and take longest to gather.
        self._with_word = lru_cache(_WORDS_KEPT)(names.containing)

    def with_words(self, parts: Sequence[bytes]) -> int:
        found = -1 if parts else 0
        for part in parts:
            found = found and found & self._with_word(part)
        return found


_OF_BLOCKS: WeakKeyDictionary[Block, _Index] = WeakKeyDictionary()
_OF_SHELVES: WeakKeyDictionary[Shelf, _ShelfIndex] = WeakKeyDictionary()
# Searches run on threads.
_LOCK = threading.Lock()


def _index_of(shelf: Shelf) -> _ShelfIndex:
    if (index := _OF_SHELVES.get(shelf)) is None:
        with _LOCK:
            own = [_OF_BLOCKS.get(e) or _OF_BLOCKS.setdefault(e, _Index(e)) for e in shelf.blocks]
            index = _OF_SHELVES.setdefault(shelf, _ShelfIndex(own))
    return index


def is_indexed(holdings: Holdings) -> bool:
    """Whether a search would be quick to find its candidates."""
    return all(each in _OF_SHELVES for shelves in holdings.shelves.values() for each in shelves)


class Candidates(NamedTuple):
    # In order. Every match is among them.
    ids: list[int]
    # Whether any has a symbol or a number that may match. If not, only names need be ranked.
    has_codes: bool


def candidates(holdings: Holdings, subject: Subject, search: Search) -> Candidates:
    text, number, *parts = (
        each.encode("utf-8", "surrogatepass")
        for each in (search.text, search.number, *search.words)
    )
    found, has_codes = set[int](), False
    for shelf in holdings.shelves[subject]:
        index = _index_of(shelf)
        by_code = index.symbols.containing(text) | index.numbers.containing(number)
        found.update(_ids(by_code | index.with_words(parts), shelf.ids))
        has_codes |= bool(by_code)
    if subject is Subject.SECURITY:
        issuers = candidates(holdings, Subject.ISSUER, search)
        spelt_otherwise = holdings.index.find(Mention.SYMBOL, search.given)
        has_codes |= issuers.has_codes or bool(spelt_otherwise)
        found.update(spelt_otherwise)
        found.update(holdings.index.find_all(Mention.ISSUER_ID, issuers.ids))
    return Candidates(sorted(found), has_codes)
