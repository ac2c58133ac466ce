"""Each role's directory: the organisations that its work has to name, and no others."""

from operator import attrgetter
from typing import Annotated

from hub.access.state import Directory
from hub.access.tables import Organisation
from hub.access.vocabulary import Role
from hub.basics.text import fold
from schema.access import Participant, Search, organisations_matching
from schema.common.context import Info
from schema.common.declaring import Area, argument, holders_of
from schema.common.paging import DEFAULT_PAGE, After, Connection, First, Page, page_of_list
from schema.otc import PARTICIPANTS, REPORTERS
from schema.reference.scope import READERS

area = Area()
InnOrName = Annotated[str, argument("Its INN, or its whole name.")]


def _holders(
    info: Info, role: Role, search: str | None, first: int, after: str | None
) -> Page[Organisation]:
    found = [each for each in organisations_matching(info, search) if role in each.roles]
    return page_of_list("user", found, attrgetter("id"), first, after)


def _named(info: Info, inn_or_name: str) -> list[Organisation]:
    wanted = fold(inn_or_name)
    everyone = info.context.memory[Directory].organisations.values()
    return [each for each in everyone if wanted in (each.inn, fold(each.name))]


@area.query(REPORTERS, Connection[Participant])
def otc_participants(
    info: Info, search: Search = None, first: First = DEFAULT_PAGE, after: After = None
) -> Page[Organisation]:
    """The registry's participants: those that a report may name as its counterparty."""
    return _holders(info, Role.OTC_REPORTER, search, first, after)


@area.query(PARTICIPANTS, list[Participant])
def otc_attorney_candidates(info: Info, inn_or_name: InnOrName) -> list[Organisation]:
    """Finds an organisation to give a power of attorney. It may be any, so there is no list."""
    return _named(info, inn_or_name)


@area.query(READERS, list[Participant])
def reference_assignee_candidates(info: Info, inn_or_name: InnOrName) -> list[Organisation]:
    """Finds an organisation to assign a contract to. It may be any, so there is no list."""
    return _named(info, inn_or_name)


@area.query(holders_of(Role.DEPOSIT_ORGANISER), Connection[Participant])
def deposit_banks(
    info: Info, search: Search = None, first: First = DEFAULT_PAGE, after: After = None
) -> Page[Organisation]:
    """The banks that may be given a limit."""
    return _holders(info, Role.DEPOSIT_BIDDER, search, first, after)


@area.query(holders_of(Role.COMMODITY_CUSTOMER), Connection[Participant])
def commodity_bidders(
    info: Info, search: Search = None, first: First = DEFAULT_PAGE, after: After = None
) -> Page[Organisation]:
    """The bidders that a customer may admit to its auctions."""
    return _holders(info, Role.COMMODITY_BIDDER, search, first, after)
