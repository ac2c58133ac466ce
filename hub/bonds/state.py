"""Bonds whose payments have been laid out."""

from collections.abc import Hashable
from datetime import date
from functools import lru_cache

from hub.bonds.rules.figures import Yields
from hub.bonds.rules.payments import Bond
from hub.bonds.rules.settlement import Settlements
from hub.store.memory import Appliers, Projection

# Of some 10 KB each.
MAX_BONDS = 10_000
_DAYS_KEPT = 4


class Bonds(Projection):
    """A cache. Its keys name a version or an edition, so nothing in it goes out of date."""

    def __init__(self) -> None:
        self._recent: dict[Hashable, Bond] = {}
        self._older: dict[Hashable, Bond] = {}
        self._settlements = lru_cache(_DAYS_KEPT)(lambda edition, day: Settlements())
        self._yields = lru_cache(_DAYS_KEPT)(lambda edition, day: dict[Hashable, Yields]())

    def appliers(self) -> Appliers:
        return {}

    def find(self, key: Hashable) -> Bond | None:
        if (bond := self._recent.get(key)) is None and (bond := self._older.get(key)):
            self.keep(key, bond)
        return bond

    def keep(self, key: Hashable, bond: Bond) -> None:
        if 2 * len(self._recent) >= MAX_BONDS:
            self._older, self._recent = self._recent, {}
        self._recent[key] = bond

    def settlements(self, edition: int, day: date) -> Settlements:
        """Those that have been worked out so far. The caller adds to them."""
        if len(self._settlements(edition, day).each) > MAX_BONDS:
            self._settlements.cache_clear()
        return self._settlements(edition, day)

    def yields(self, edition: int, day: date) -> dict[Hashable, Yields]:
        """Those at the prices quoted of late. The caller adds to them."""
        if len(self._yields(edition, day)) > MAX_BONDS:
            self._yields.cache_clear()
        return self._yields(edition, day)
