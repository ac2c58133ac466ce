"""The specification, the schedule, proposals and bids."""

from collections.abc import AsyncIterator, Callable, Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Annotated, Any

from strawberry import ID

from hub.access.vocabulary import Role
from hub.basics.errors import refusal_with
from hub.commodities import tables
from hub.commodities.commands import proposals
from hub.commodities.commands.admission import SetAdmission
from hub.commodities.commands.bidding import PlaceCommodityBid
from hub.commodities.commands.contracts import PARTICIPANTS
from hub.commodities.commands.halts import ProlongAuction
from hub.commodities.commands.specification import AdmitCommodity, ExcludeCommodity
from hub.commodities.queries import AuctionView, BidView, read_contracts, view_auction, view_bid
from hub.commodities.state import Admissions, Commodities, Schedule
from hub.store.commands import Command
from hub.store.reader import matching
from schema.access import OnBehalfOf, Whose, acting_for, whose
from schema.commodities.types import (
    Commodity,
    CommodityAdmission,
    CommodityAuction,
    CommodityAuctionAmendInput,
    CommodityAuctionInput,
    CommodityBid,
    RefusedCommodityBid,
)
from schema.common.context import Context, Info
from schema.common.declaring import (
    ADMINS,
    EVERYONE,
    Area,
    Audience,
    IdempotencyKey,
    argument,
    holders_of,
)
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    FromDate,
    NewestFirst,
    Page,
    ToDate,
    page_of_list,
    page_of_rows,
)
from schema.common.scalars import optional_id, parse_id
from schema.common.watching import watch
from schema.notices import Why


def _admit_would_be_bidder(context: Context) -> None:
    """A participant's bid reaches the command even without the right to it, and is kept there."""
    if context.caller.suspended_roles.isdisjoint(PARTICIPANTS):
        context.caller.require(*PARTICIPANTS)


area = Area()
CUSTOMERS = holders_of(Role.COMMODITY_CUSTOMER)
BIDDERS = Audience(Role.COMMODITY_BIDDER, _admit_would_be_bidder, admits_view_only=True)
AuctionId = Annotated[ID, argument("The auction.")]
EffectiveDate = Annotated[date | None, argument("The third working day from today, unless later.")]


async def _viewer(info: Info, auction_ids: Sequence[int]) -> Callable[[int], AuctionView]:
    store = info.context.store
    stored = await read_contracts(store, auction_ids)
    return lambda each: view_auction(store, stored, each, info.context.caller)


async def _view(info: Info, auction_id: int) -> AuctionView:
    return (await _viewer(info, [auction_id]))(auction_id)


async def _change(
    info: Info, command: Command[tables.CommodityAuction], idempotency_key: str | None = None
) -> AuctionView:
    return await _view(info, (await info.context.submit(command, idempotency_key)).id)


def _terms(given: CommodityAuctionInput | CommodityAuctionAmendInput) -> dict[str, Any]:
    terms = vars(given) | {
        "number": None,
        "commodity_id": optional_id(given.commodity_id, "commodityId"),
    }
    return {name: value for name, value in terms.items() if value is not None}


@area.query(EVERYONE, Connection[Commodity])
def commodities(
    info: Info, first: First = DEFAULT_PAGE, after: After = None
) -> Page[tables.Commodity]:
    """The specification, with what is yet to be admitted and what has been excluded."""
    return page_of_list(
        "commodity", list(info.context.memory[Commodities]), attrgetter("id"), first, after
    )


@area.query(EVERYONE, CommodityAuction | None)
async def commodity_auction(info: Info, id: AuctionId) -> AuctionView | None:
    """One auction."""
    return (
        await _view(info, parse_id(id))
        if parse_id(id) in info.context.memory[Schedule].latest
        else None
    )


@area.query(EVERYONE, Connection[CommodityAuction])
async def commodity_auctions(
    info: Info,
    since: FromDate = None,
    until: ToDate = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[AuctionView]:
    """The summary schedule and the results, in the order of the auctions' numbers."""
    found = [
        each.id
        for each in info.context.memory[Schedule]
        if (since or date.min) <= each.terms.date <= (until or date.max)
    ]
    page = page_of_list("auction", found, int, first, after, newest_first)
    return page.of(await _viewer(info, page.nodes))


@area.subscription(EVERYONE, CommodityAuction, name="commodityAuction")
def follow_commodity_auction(info: Info, id: AuctionId) -> AsyncIterator[AuctionView]:
    """The auction now, and again whenever what the caller may see of it changes."""
    auction = info.context.memory[Schedule].get(parse_id(id))
    store = info.context.store
    return watch(
        store,
        tables.CommodityBid,
        lambda stored: view_auction(
            store, stored, auction.id, info.context.caller, with_live_bids=True
        ),
        lambda: read_contracts(store, [auction.id]),
        read_after=[tables.CommodityAuction, tables.CommodityContract],
    )


@area.query(holders_of(*PARTICIPANTS), Connection[RefusedCommodityBid])
async def commodity_refused_bids(
    info: Info,
    organisation_id: Whose = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.RefusedBid]:
    """The caller's bids that were not registered, oldest first."""
    own = matching(tables.RefusedBid, organisation_id=whose(info, organisation_id))
    return await page_of_rows(
        info.context.store, tables.RefusedBid, own, first, after, newest_first
    )


@area.mutation(ADMINS, Commodity)
async def commodity_admit(
    info: Info,
    name: Annotated[str, argument("Its name.")],
    description: Annotated[str | None, argument("Its quality.")] = None,
    effective_date: EffectiveDate = None,
    idempotency_key: IdempotencyKey = None,
) -> tables.Commodity:
    """Adds a commodity to the specification, and publishes that."""
    return await info.context.submit(
        AdmitCommodity(name, description, effective_date), idempotency_key
    )


@area.mutation(ADMINS, Commodity)
async def commodity_exclude(
    info: Info, id: Annotated[ID, argument("The commodity.")], effective_date: EffectiveDate = None
) -> tables.Commodity:
    """Excludes a commodity, and cancels its auctions from that day on."""
    return await info.context.submit(ExcludeCommodity(parse_id(id), effective_date))


@area.mutation(CUSTOMERS, CommodityAuction)
async def commodity_auction_propose(
    info: Info,
    input: Annotated[CommodityAuctionInput, argument("The proposal.")],
    organisation_id: OnBehalfOf = None,
    idempotency_key: IdempotencyKey = None,
) -> AuctionView:
    """Gives an auction the next free time of its day. Due by 15:00 four working days before."""
    command = proposals.ProposeAuction(
        acting_for(info, organisation_id), input.number, tables.Proposal(**_terms(input))
    )
    return await _change(info, command, idempotency_key)


@area.mutation(CUSTOMERS, CommodityAuction)
async def commodity_auction_amend(
    info: Info,
    id: AuctionId,
    input: Annotated[CommodityAuctionAmendInput, argument("What changes.")],
    idempotency_key: IdempotencyKey = None,
) -> AuctionView:
    """Amends an auction, and those of its series that follow it."""
    return await _change(
        info, proposals.AmendProposal(parse_id(id), _terms(input)), idempotency_key
    )


@area.mutation(CUSTOMERS, CommodityAuction)
async def commodity_auction_withdraw(
    info: Info, id: AuctionId, idempotency_key: IdempotencyKey = None
) -> AuctionView:
    """Withdraws an auction, and ends its series. Due by 15:00 on the working day before."""
    return await _change(info, proposals.WithdrawProposal(parse_id(id)), idempotency_key)


@area.mutation(ADMINS, CommodityAuction)
async def commodity_auction_reject(
    info: Info, id: AuctionId, reason: Annotated[str, argument("Why, for the customer.")]
) -> AuctionView:
    """Takes an auction that has not begun off the schedule, and ends its series."""
    return await _change(info, proposals.RejectProposal(parse_id(id), reason))


@area.mutation(ADMINS, CommodityAuction)
async def commodity_auction_prolong(
    info: Info,
    id: AuctionId,
    minutes: Annotated[int, argument("Up to 30.")],
    reason: Why = None,
    idempotency_key: IdempotencyKey = None,
) -> AuctionView:
    """Gives a running auction more time, and puts off the day's later ones as need be."""
    return await _change(info, ProlongAuction(parse_id(id), minutes, reason), idempotency_key)


@area.query(CUSTOMERS, CommodityAdmission)
def commodity_admission(info: Info, organisation_id: OnBehalfOf = None) -> tables.Admission:
    """The customer's conditions of admission."""
    return info.context.memory[Admissions].of(acting_for(info, organisation_id))


@area.mutation(CUSTOMERS, CommodityAdmission)
async def commodity_admission_set(
    info: Info,
    conditions: Annotated[str | None, argument("Public. A bid is consent to them.")] = None,
    bidder_ids: Annotated[list[ID] | None, argument("Who may bid. Any, unless given.")] = None,
    organisation_id: OnBehalfOf = None,
) -> tables.Admission:
    """Replaces the conditions of admission to the customer's auctions. Registered bids stand."""
    bidders = None if bidder_ids is None else tuple(parse_id(e, "bidderIds") for e in bidder_ids)
    command = SetAdmission(acting_for(info, organisation_id), conditions, bidders)
    return await info.context.submit(command)


@area.mutation(BIDDERS, CommodityBid)
async def commodity_bid_place(
    info: Info,
    auction_id: AuctionId,
    lots: Annotated[int, argument("How many lots.")],
    price: Annotated[Decimal, argument("For one unit.")],
    improves: Annotated[ID | None, argument("Your standing bid, which this replaces.")] = None,
    idempotency_key: IdempotencyKey = None,
) -> BidView:
    """Registers a bid, which cannot be withdrawn. A refused one is kept outside the registry."""
    command = PlaceCommodityBid(
        parse_id(auction_id, "auctionId"), lots, price, optional_id(improves, "improves")
    ).sharing(info.context.store, info.context.caller.organisation_id)
    bid = await info.context.submit(command, idempotency_key)
    if isinstance(bid, tables.RefusedBid):
        raise refusal_with(bid.code, bid.reason, bid.field)
    return view_bid(info.context.memory, bid)
