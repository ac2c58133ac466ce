"""Where values come from, and whose word counts when they disagree."""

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


VENUES = {
    **dict.fromkeys((Source.SPB_LISTING, Source.SPB_TRADING), "SPB"),
    **dict.fromkeys(
        (Source.MOEX_LISTING, Source.ISS_DESCRIPTION, Source.ISS_BOARDS, Source.ISS_SEARCH), "MOEX"
    ),
}


def precedence(home_venue: str) -> tuple[Source, ...]:
    """Strongest first: the operator, the home venue, then the others."""
    return tuple(
        sorted(Source, key=lambda s: (s is not Source.OPERATOR, VENUES.get(s) != home_venue))
    )
