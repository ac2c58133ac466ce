"""The venues as the hub knows them now."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from hub.basics.identifiers import RUSSIA
from hub.basics.text import fold
from hub.reference.model.sources import sources
from hub.reference.state.master import Master
from hub.store.memory import Memory
from hub.venues.state import Venues
from hub.venues.vocabulary import Venue

# The two whose codes are older than the hub's use of MICs.
_OWN = (
    Venue("SPB", "SPBE", "SPB Exchange", country=RUSSIA),
    Venue("MOEX", "MISX", "Moscow Exchange", country=RUSSIA),
)


def standing_loads(memory: Memory) -> list[int]:
    """Of lists of venues, the latest by date last."""
    master = memory[Master]
    standing = (each for each in memory[Venues].by_load if master.load_stands(each, None))
    return sorted(standing, key=lambda each: (master.loads[each].as_of, each))


def venues_of(memory: Memory) -> Mapping[str, Venue]:
    """In the order of their codes. One that only a format names has nothing but its code."""
    return _venues(memory[Venues], tuple(standing_loads(memory)), memory[Master].home_venue)


@lru_cache(maxsize=1)
def _venues(state: Venues, loads: tuple[int, ...], home_venue: str) -> Mapping[str, Venue]:
    named = (home_venue, *(venue for source in sources() for venue in source.venues))
    found = {code: Venue(code) for code in named}
    for each in loads:
        found |= state.by_load[each]
    for own in _OWN:
        found[own.code] = found.get(own.mic or "", own)._replace(code=own.code, name=own.name)
    return dict(sorted(found.items()))


def matches(venue: Venue, words: Sequence[str]) -> bool:
    texts = (venue.code, venue.name, venue.legal_name, venue.acronym, venue.city)
    text = fold(" ".join(filter(None, texts)))
    return all(each in text for each in words)
