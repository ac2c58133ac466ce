"""Narrows a search to the records that could match, so that only those need to be ranked.

The index holds whatever was ever stated, and so serves every date and edition. It is built by the
first search, and brought up to date by the first after a change.
"""

import threading
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from weakref import WeakKeyDictionary

from hub.basics.text import fold, skeleton, words
from hub.reference.model.fields import split_venue
from hub.reference.queries.search import Search
from hub.reference.state.master import Master
from hub.reference.vocabulary import Subject


class _Terms:
    """Finds ids by any part of a term. The terms lie end to end, for `str.find` to go through."""

    def __init__(self, split: Callable[[str], Iterable[str]]) -> None:
        self._split = split
        self._ids: dict[str, set[int]] = {}
        # Each run of three characters in any term. A part with another needs no looking for.
        self._triples: set[str] = set()
        self._text = ""
        self._starts: list[int] = []
        self._in_order: list[set[int]] = []

    def add(self, value: str, subject_id: int) -> None:
        for term in self._split(value):
            if term not in self._ids:
                self._ids[term] = set()
                self._triples.update(_triples(term))
            self._ids[term].add(subject_id)

    def _holders(self, part: str) -> list[set[int]]:
        """The ids of each term that contains the part."""
        if not part or not self._triples.issuperset(_triples(part)):
            return []
        if len(self._in_order) < len(self._ids):
            self._text, self._in_order = "\n".join(self._ids), list(self._ids.values())
            self._starts = list(accumulate((len(term) + 1 for term in self._ids), initial=0))
        found, at = [], self._text.find(part)
        while at >= 0:
            following = bisect_right(self._starts, at)
            found.append(self._in_order[following - 1])
            at = self._text.find(part, self._starts[following])
        return found

    def containing(self, part: str) -> set[int]:
        return _union(self._holders(part))

    def containing_all(self, parts: Sequence[str]) -> set[int]:
        if not parts:
            return set()
        rarest, *others = sorted(map(self._holders, parts), key=lambda ids: sum(map(len, ids)))
        found = _union(rarest)
        for holders in others:
            found = _union([found & ids for ids in holders])
        return found


def _union(sets: Iterable[set[int]]) -> set[int]:
    return set().union(*sets)


def _triples(text: str) -> list[str]:
    return [text[at : at + 3] for at in range(len(text) - 2)]


class _Index:
    def __init__(self) -> None:
        self.edition = 0
        self.symbols = _Terms(lambda text: (fold(text),))
        self.numbers = {each: _Terms(lambda text: (skeleton(text),)) for each in Subject}
        self.names = {each: _Terms(words) for each in Subject}
        security, issuer = Subject.SECURITY, Subject.ISSUER
        names = (
            *("name", "short_name", "english_name", "fund_name"),
            *("underlying.issuer_full_name", "underlying.issuer_short_name"),
        )
        # Every field that `Search` ranks by.
        self._terms = {
            **{(security, key): self.symbols for key in ("symbol", "former_symbol")},
            **{(security, key): self.numbers[security] for key in ("isin", "registration_number")},
            **{(security, key): self.names[security] for key in names},
            **{(issuer, key): self.numbers[issuer] for key in ("inn", "ogrn")},
            **{(issuer, key): self.names[issuer] for key in ("full_name", "short_name")},
        }

    def catch_up(self, master: Master) -> None:
        edition = master.edition
        for subject in Subject if edition > self.edition else ():
            for subject_id in master.ids(subject):
                for statement in master.statements(subject, subject_id, edition):
                    if statement.number > self.edition:
                        for key, value in statement.values.items():
                            if value and (terms := self._terms.get((subject, split_venue(key)[1]))):
                                terms.add(value, subject_id)
        self.edition = edition

    def find(self, subject: Subject, search: Search) -> set[int]:
        by_number = self.numbers[subject].containing(search.number)
        return by_number | self.names[subject].containing_all(search.words)


_INDEXES: WeakKeyDictionary[Master, _Index] = WeakKeyDictionary()
# Searches run on threads.
_LOCK = threading.Lock()


def candidates(master: Master, subject: Subject, search: Search) -> list[int]:
    """Ids in order, among which is every match."""
    with _LOCK:
        index = _INDEXES.get(master) or _INDEXES.setdefault(master, _Index())
        index.catch_up(master)
        found = index.find(subject, search)
        if subject is Subject.SECURITY:
            found |= index.symbols.containing(search.text)
            for issuer_id in index.find(Subject.ISSUER, search):
                found.update(master.by_issuer[issuer_id])
    return sorted(found)
