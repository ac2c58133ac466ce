"""What a venue is described by."""

from typing import NamedTuple


class Venue(NamedTuple):
    # Its MIC, but for SPB and MOEX.
    code: str
    mic: str | None = None
    name: str | None = None
    operating_mic: str | None = None
    legal_name: str | None = None
    lei: str | None = None
    category: str | None = None
    acronym: str | None = None
    country: str | None = None
    city: str | None = None
    website: str | None = None
    active: bool = True
