"""Each load's venues, in memory. Loads share the venues that they describe alike."""

from collections.abc import Mapping, Sequence

from hub.store.memory import Appliers, Projection
from hub.venues.tables import VenueList
from hub.venues.vocabulary import Venue


class Venues(Projection):
    def __init__(self) -> None:
        self.by_load: dict[int, Mapping[str, Venue]] = {}
        self._distinct: dict[Venue, Venue] = {}

    def appliers(self) -> Appliers:
        return {VenueList: self._apply}

    def _apply(self, rows: Sequence[VenueList]) -> None:
        # A new one, since other threads may be reading the old.
        by_load = dict(self.by_load)
        for row in rows:
            venues = (Venue(**each) for each in row.venues)
            own = {each.code: self._distinct.setdefault(each, each) for each in venues}
            by_load[row.load_id] = by_load[row.repeats] if row.repeats else own
        self.by_load = by_load
