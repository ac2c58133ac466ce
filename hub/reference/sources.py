"""Where values come from, and whose values count when they disagree."""

from enum import StrEnum


class Source(StrEnum):
    """Where a value came from, in the fixed order of precedence."""

    OPERATOR = "OPERATOR"
    SPB_LISTING = "SPB_LISTING"
    SPB_TRADING = "SPB_TRADING"
    MOEX_LISTING = "MOEX_LISTING"
    ISS_DESCRIPTION = "ISS_DESCRIPTION"
    ISS_BOARDS = "ISS_BOARDS"
    ISS_SEARCH = "ISS_SEARCH"
    MFB30 = "MFB30"
    TABLE = "TABLE"
    RULE = "RULE"


# The sources that one body publishes, in the fixed order. Among them the later date wins.
Publisher = tuple[Source, ...]

_OF_VENUES: dict[str, Publisher] = {
    "SPB": (Source.SPB_LISTING, Source.SPB_TRADING),
    "MOEX": (Source.MOEX_LISTING, Source.ISS_DESCRIPTION, Source.ISS_BOARDS, Source.ISS_SEARCH),
}
VENUES = {source: venue for venue, sources in _OF_VENUES.items() for source in sources}
PUBLISHERS = {each: _OF_VENUES[VENUES[each]] if each in VENUES else (each,) for each in Source}


def precedence(home_venue: str) -> tuple[Publisher, ...]:
    """Strongest first: the operator, the home venue, then the others."""
    sources = sorted(Source, key=lambda s: (s is not Source.OPERATOR, VENUES.get(s) != home_venue))
    return tuple(dict.fromkeys(PUBLISHERS[each] for each in sources))
