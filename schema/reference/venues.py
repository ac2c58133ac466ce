"""The venues on which securities are listed."""

from typing import Annotated

from hub.basics.errors import blaming
from hub.basics.identifiers import parse_country, parse_venue
from hub.reference.queries.search import Search
from hub.venues import vocabulary
from hub.venues.queries import matches, venues_of
from schema.common.context import Info
from schema.common.declaring import Area, about, argument, output
from schema.common.paging import DEFAULT_PAGE, After, Connection, First, Page, page_of_list
from schema.reference.scope import READERS

area = Area()


@output
class Venue:
    """An exchange or another market, as the ISO 10383 list describes it."""

    code: str = about("Its MIC, but for SPB and MOEX. Listings name it so.")
    mic: str | None = about("Its market identifier code. Null until the list is loaded.")
    name: str | None = about("Its name.")
    operating_mic: str | None = about("The MIC of its operator, which is its own if it is one.")
    legal_name: str | None = about("Its operator's legal name.")
    lei: str | None = about("Its operator's LEI.")
    category: str | None = about("Its kind of market, such as RMKT or MLTF.")
    acronym: str | None = about("Its usual abbreviation.")
    country: str | None = about("Three digits, as for an issuer.")
    city: str | None = about("Its city.")
    website: str | None = about("Its site.")
    active: bool = about("False if its code has expired.")


@area.query(READERS, Venue | None)
def venue(
    info: Info, code: Annotated[str, argument("A MIC, or SPB or MOEX.")]
) -> vocabulary.Venue | None:
    """One venue. Null if the hub does not know it."""
    with blaming("code"):
        return venues_of(info.context.memory).get(parse_venue(code))


@area.query(READERS, Connection[Venue])
def venues(
    info: Info,
    search: Annotated[str | None, argument("Words of its code, name or city.")] = None,
    country: Annotated[str | None, argument("Its country, as 840 or US.")] = None,
    active: Annotated[bool | None, argument("Only those in use, or only expired ones.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
) -> Page[vocabulary.Venue]:
    """Venues by code."""
    with blaming("country"):
        digits = None if country is None else parse_country(country)
    wanted = Search(search).words if search else ()
    found = [
        each
        for each in venues_of(info.context.memory).values()
        if digits in (None, each.country)
        and active in (None, each.active)
        and matches(each, wanted)
    ]
    return page_of_list("venue", found, _place, first, after)


def _place(venue: vocabulary.Venue) -> int:
    """It sorts as the code does, so a cursor holds whatever is loaded between two pages."""
    return int(venue.code.replace("_", "Z")[:8].ljust(8, "0"), 36) * 17 + len(venue.code)
