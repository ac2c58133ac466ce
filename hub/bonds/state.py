"""Bonds whose payments have been laid out."""

from collections.abc import Hashable, Sequence

from hub.bonds.rules.figures import Yields
from hub.bonds.rules.payments import Bond
from hub.store.memory import Appliers, Projection

# Of some 10 KB each.
MAX_BONDS = 10_000


class Bonds(Projection):
    """A cache. Its key names one version of one record, so nothing in it goes out of date."""

    def __init__(self) -> None:
        self._recent: dict[Hashable, Bond] = {}
        self._older: dict[Hashable, Bond] = {}
        # A question and its answer, in one value since threads share it.
        self.last_yields: tuple[object, Sequence[Yields]] = None, ()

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
