"""Negotiation's users, their representatives and services, and the price centre."""

from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Annotated

from strawberry import ID

from hub.access.tables import Organisation
from hub.board.state.instruments import Instruments
from hub.rfq import tables
from hub.rfq.commands import users
from hub.rfq.commands.prices import SetCentrePrice
from hub.rfq.state import PriceCentre, Representatives, Services
from hub.rfq.vocabulary import RepresentativeStatus
from schema.access import OnBehalfOf, Owned, Participant, Whose, acting_for, page_of_owned
from schema.common.context import Info
from schema.common.declaring import ADMINS, Area, IdempotencyKey, Reason, about, argument, output
from schema.common.paging import DEFAULT_PAGE, After, Connection, First, Page, page_of_list
from schema.common.scalars import parse_id
from schema.rfq.requests import TRADERS

area = Area()
RepresentativeId = Annotated[ID, argument("The representative.")]
Code = Annotated[str, argument("The instrument.")]


@output
class RfqRepresentative(Owned):
    """A person who signs a user's requests."""

    id: ID = about("Its permanent id.")
    code: str = about("What a request names it by.")
    name: str = about("The person's name.")
    status: RepresentativeStatus = about("Where it stands.")
    due_on: date = about("When the operator's decision is due.")
    reason: str | None = about("Why it was refused or annulled.")


@output
class RfqServices:
    """The additional services that a user has chosen."""

    settlement_drafts: bool = about("A contract settled by DVP1 sends a draft instruction.")
    trade_reports: bool = about("A contract is reported to the OTC registry.")


@output
class RfqContacts:
    """How to reach a user about a deal and its settlement."""

    phone: str | None = about("Its telephone number.")
    email: str | None = about("Its address.")


@output
class CentrePrice:
    """The price centre's latest price of a security."""

    price: Decimal = about("For a bond, percent of face value.")
    day: date = about("The date that it is for.", name="date")


@area.query(TRADERS, Connection[Participant])
def rfq_users(info: Info, first: First = DEFAULT_PAGE, after: After = None) -> Page[Organisation]:
    """The users to whom a request may be addressed."""
    return page_of_list(
        "user", users.active_users(info.context.memory), attrgetter("id"), first, after
    )


@area.query(TRADERS, RfqContacts | None)
def rfq_contacts(
    info: Info, user_code: Annotated[str, argument("The user.")]
) -> tables.RfqServices | None:
    """The contacts that one of `rfqUsers` has given."""
    memory = info.context.memory
    found = (each for each in users.active_users(memory) if each.user_code == user_code)
    return next((memory[Services].of(each.id) for each in found), None)


@area.query(TRADERS, Connection[RfqRepresentative])
def rfq_representatives(
    info: Info, organisation_id: Whose = None, first: First = DEFAULT_PAGE, after: After = None
) -> Page[tables.Representative]:
    """The caller's representatives, with those applied for."""
    return page_of_owned(
        info,
        "representative",
        info.context.memory[Representatives],
        organisation_id,
        first,
        after,
    )


@area.query(TRADERS, RfqServices)
def rfq_services(info: Info, organisation_id: OnBehalfOf = None) -> tables.RfqServices:
    """The caller's additional services."""
    return info.context.memory[Services].of(acting_for(info, organisation_id))


@area.query(TRADERS, CentrePrice | None)
def centre_price(info: Info, code: Code) -> tables.CentrePrice | None:
    """What a reference price is an offset from."""
    instrument = info.context.memory[Instruments].get(code, info.context.caller)
    return info.context.memory[PriceCentre].latest.get(instrument.security_id)


@area.mutation(TRADERS, RfqRepresentative)
async def rfq_representative_apply(
    info: Info,
    name: Annotated[str, argument("The person's name.")],
    organisation_id: OnBehalfOf = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Representative:
    """Applies for a representative's id. One that an admin enters is assigned at once."""
    return await info.context.submit(
        users.ApplyForRepresentative(acting_for(info, organisation_id), name), idempotency_key
    )


@area.mutation(ADMINS, RfqRepresentative)
async def rfq_representative_decide(
    info: Info,
    id: RepresentativeId,
    approve: Annotated[bool, argument("False refuses it.")],
    reason: Reason = None,
) -> tables.Representative:
    """Assigns or refuses a representative's id, and tells the user."""
    return await info.context.submit(users.DecideRepresentative(parse_id(id), approve, reason))


@area.mutation(TRADERS, RfqRepresentative)
async def rfq_representative_annul(info: Info, id: RepresentativeId) -> tables.Representative:
    """Annuls a representative's id. The requests that it has signed stand."""
    return await info.context.submit(users.AnnulRepresentative(parse_id(id)))


@area.mutation(TRADERS, RfqRepresentative)
async def rfq_representative_rename(
    info: Info, id: RepresentativeId, name: Annotated[str, argument("The person's name.")]
) -> tables.Representative:
    """Applies to change a representative. It signs nothing until the operator has decided."""
    return await info.context.submit(users.RenameRepresentative(parse_id(id), name))


@area.mutation(TRADERS, RfqContacts)
async def rfq_contacts_set(
    info: Info,
    phone: Annotated[str | None, argument("None, unless given.")] = None,
    email: Annotated[str | None, argument("None, unless given.")] = None,
    organisation_id: OnBehalfOf = None,
) -> tables.RfqServices:
    """Replaces the contacts that other users of negotiation may see."""
    command = users.SetContacts(acting_for(info, organisation_id), phone, email)
    return await info.context.submit(command)


@area.mutation(TRADERS, RfqServices)
async def rfq_services_choose(
    info: Info,
    settlement_drafts: Annotated[
        bool | None, argument("Whether to get draft instructions.")
    ] = None,
    trade_reports: Annotated[bool | None, argument("Whether to have contracts reported.")] = None,
    organisation_id: OnBehalfOf = None,
) -> tables.RfqServices:
    """Opts in to additional services, or out. What is left out stays as it is."""
    return await info.context.submit(
        users.ChooseServices(acting_for(info, organisation_id), settlement_drafts, trade_reports)
    )


@area.mutation(ADMINS, CentrePrice)
async def centre_price_set(
    info: Info,
    code: Code,
    price: Annotated[Decimal, argument("The price.")],
    date: Annotated[date | None, argument("Today, unless given.")] = None,
) -> tables.CentrePrice:
    """Sets the price centre's price of an instrument. Requests keep the prices that they have."""
    return await info.context.submit(SetCentrePrice(code, price, date))
