"""Narrows a search to the records that could match, so that only those need to be ranked.

Each block has its own index, of whatever was ever stated, which so serves every date and edition.
The first search that needs one builds it.
"""

import threading
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

from hub.basics.text import fold, skeleton, words
from hub.reference.queries.search import Search
from hub.reference.state.blocks import Block
from hub.reference.state.holdings import Holdings
from hub.reference.state.mentions import ISSUER_NUMBERS, Mention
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


class _Terms:
    """Finds records by any part of a term. The terms lie end to end, for `find` to go through.

    A set of a block's records is an integer, with a bit for each.
    """

    def __init__(
        self, texts: Iterable[tuple[int, str]], split: Callable[[str], Iterable[str]]
    ) -> None:
        holders = defaultdict(list)
        for offset, text in texts:
            for term in split(text):
                holders[term.encode()].append(offset)
        self._text, self._longest = b"\n".join(holders), max(map(len, holders), default=0)
        self._starts = array("i", accumulate((len(term) + 1 for term in holders), initial=0))
        self._many = {n: _bits(each) for n, each in enumerate(holders.values()) if len(each) > _FEW}
        few = [each if len(each) <= _FEW else () for each in holders.values()]
        self._few = array("H", chain.from_iterable(few))
        self._few_starts = array("i", accumulate(map(len, few), initial=0))

    def containing(self, parts: Sequence[bytes]) -> int:
        """The records that have each of them in some term."""
        common, find, starts = -1 if parts else 0, self._text.find, self._starts
        for part in parts:
            if not common or not 0 < len(part) <= self._longest:
                return 0
            found, at = 0, find(part)
            offsets: list[int] = []
            while at >= 0:
                term = bisect_right(starts, at) - 1
                if many := self._many.get(term):
                    found |= many
                else:
                    offsets += self._few[self._few_starts[term] : self._few_starts[term + 1]]
                at = find(part, starts[term + 1])
            common &= found | _bits(offsets) if offsets else found
        return common


def _bits(offsets: Sequence[int]) -> int:
    packed = bytearray(max(offsets) // 8 + 1)
    for each in offsets:
        packed[each >> 3] |= 1 << (each & 7)
    return int.from_bytes(packed, "little")


def _ids(bits: int, first_id: int) -> list[int]:
    ids = []
    while bits:
        ids.append(first_id + (offset := bits.bit_length() - 1))
        bits ^= 1 << offset
    return ids


class _Index:
    def __init__(self, block: Block) -> None:
        columns = (block.mentions[name].to_pylist() for name in ("id", "kind", "text"))
        mentions = list(zip(*columns, strict=True))

        def of(kinds: Sequence[Mention]) -> list[tuple[int, str]]:
            return [(n - block.ids.start, text) for n, kind, text in mentions if kind in kinds]

        self.symbols = _Terms(of(_SYMBOLS), lambda text: (fold(text),))
        self.numbers = _Terms(of(_NUMBERS), lambda text: (skeleton(text),))
        self.names = _Terms(of(_NAMES), words)


_INDEXES: WeakKeyDictionary[Block, _Index] = WeakKeyDictionary()
# Searches run on threads.
_LOCK = threading.Lock()


def _index_of(block: Block) -> _Index:
    if (index := _INDEXES.get(block)) is None:
        with _LOCK:
            index = _INDEXES.get(block) or _INDEXES.setdefault(block, _Index(block))
    return index


def is_indexed(holdings: Holdings) -> bool:
    """Whether a search would be quick to find its candidates."""
    return all(block in _INDEXES for blocks in holdings.blocks.values() for block in blocks)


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
    for block in holdings.blocks[subject]:
        index = _index_of(block)
        by_code = index.symbols.containing([text]) | index.numbers.containing([number])
        found.update(_ids(by_code | index.names.containing(parts), block.ids.start))
        has_codes |= bool(by_code)
    if subject is Subject.SECURITY:
        issuers = candidates(holdings, Subject.ISSUER, search)
        spelt_otherwise = holdings.index.find(Mention.SYMBOL, search.given)
        has_codes |= issuers.has_codes or bool(spelt_otherwise)
        found.update(spelt_otherwise)
        found.update(holdings.index.find_all(Mention.ISSUER_ID, issuers.ids))
    return Candidates(sorted(found), has_codes)
