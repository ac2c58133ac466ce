"""Where values come from, and whose word counts when they disagree."""

from enum import StrEnum


class Source(StrEnum):
    """Where a value came from, in the fixed order of precedence."""

    OPERATOR = "OPERATOR"
    SPB_LISTING = "SPB_LISTING"
    SPB_TRADING = "SPB_TRADING"


VENUES = {Source.SPB_LISTING: "SPB", Source.SPB_TRADING: "SPB"}


def precedence(home_venue: str) -> tuple[Source, ...]:
    """Strongest first: the operator, the home venue, then the others."""
    return tuple(
        sorted(Source, key=lambda s: (s is not Source.OPERATOR, VENUES.get(s) != home_venue))
    )
