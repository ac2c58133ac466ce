"""An auction as one caller may see it (§3.4.5 and §4.2)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from operator import attrgetter

from hub.access.state import Caller, Directory
from hub.access.tables import Organisation, trader_id_of
from hub.access.vocabulary import Role
from hub.basics.side import Side
from hub.commodities import rules
from hub.commodities.commands.contracts import PARTICIPANTS
from hub.commodities.state import (
    Admissions,
    Commodities,
    CommodityContracts,
    OpenBids,
    Schedule,
    ended_bids,
)
from hub.commodities.tables import (
    Commodity,
    CommodityAuction,
    CommodityBid,
    CommodityContract,
    Proposal,
)
from hub.commodities.vocabulary import (
    CancellationCause,
    CommodityAuctionStatus,
    CommodityBidStatus,
    CommodityContractStatus,
)
from hub.store.memory import Memory
from hub.store.store import Store
from hub.store.stored_rows import read_of_ended


@dataclass(frozen=True, slots=True)
class BidView:
    id: int
    side: Side
    lots: int
    price: Decimal
    placed_at: datetime
    status: CommodityBidStatus
    filled_lots: int
    ended_at: datetime | None
    cause: CancellationCause | None
    accepts: int | None
    bidder: Organisation | None = None
    trader_id: str | None = None
    improves: int | None = None


def view_bid(memory: Memory, bid: CommodityBid, is_named: bool = True) -> BidView:
    shown = (
        bid.id,
        bid.side,
        bid.lots,
        bid.price,
        bid.placed_at,
        bid.status,
        bid.filled_lots,
        bid.ended_at,
        bid.cause,
        bid.accepts,
    )
    if not is_named:
        return BidView(*shown)
    bidder = memory[Directory].get_organisation(bid.organisation_id)
    return BidView(*shown, bidder, trader_id_of(bid.key_id) if bid.key_id else None, bid.improves)


def view_bids(
    memory: Memory, auction: CommodityAuction, bids: Sequence[CommodityBid], viewer: Caller
) -> list[BidView]:
    """The customer sees all. Another participant sees rivals' bids without their names."""
    if viewer.may_act_for(auction.organisation_id):
        return [view_bid(memory, bid) for bid in bids]
    own = {bid.id for bid in bids if bid.organisation_id == viewer.organisation_id}
    shown = (
        bid
        for bid in bids
        if bid.id in own
        or bid.accepts in own
        or (bid.accepts is None and viewer.has(*PARTICIPANTS))
    )
    return [view_bid(memory, bid, is_named=bid.id in own or bid.accepts in own) for bid in shown]


async def bids_of(store: Store, auction_id: int, viewer: Caller) -> list[BidView]:
    auction = store.memory[Schedule].get(auction_id)
    bids = store.memory[OpenBids].of(auction_id)
    if auction.has_run and viewer.organisation_id is not None:
        bids = await store.read(lambda reader: ended_bids(reader, [auction_id]))
    return view_bids(store.memory, auction, bids, viewer)


@dataclass(frozen=True, slots=True)
class Outcome:
    lots: int
    volume: Decimal
    value: Decimal
    best_price: Decimal | None


@dataclass(frozen=True, slots=True)
class AuctionView:
    id: int
    number: str
    status: CommodityAuctionStatus
    customer: Organisation
    commodity: Commodity
    terms: Proposal
    starts_at: datetime
    ends_at: datetime
    opening_price: Decimal | None
    current_start_price: Decimal | None
    result: Outcome | None
    contracts: list[CommodityContract]
    prolonged_minutes: int
    admission_conditions: str | None
    admitted: bool
    # Given where the view must change with them: in a stream. Otherwise they are read on demand.
    live_bids: list[BidView] | None = None


# By auction.
Contracts = Mapping[int, list[CommodityContract]]


async def read_contracts(store: Store, auction_ids: Sequence[int]) -> Contracts:
    return await read_of_ended(
        store,
        store.memory[Schedule],
        auction_ids,
        attrgetter("has_run"),
        lambda ended, reader: CommodityContracts(reader).of(ended),
        attrgetter("auction_id"),
    )


def view_auction(
    store: Store, stored: Contracts, auction_id: int, viewer: Caller, with_live_bids: bool = False
) -> AuctionView:
    memory, now = store.memory, store.now()
    auction, admissions = memory[Schedule].get(auction_id), memory[Admissions]
    opening, bids, status = (
        memory[Schedule].opening_prices[auction.id],
        memory[OpenBids].of(auction.id),
        auction.status_at(now),
    )
    contracts = stored.get(auction.id, [])
    valid = [each for each in contracts if each.status is not CommodityContractStatus.ANNULLED]
    is_running = status is CommodityAuctionStatus.RUNNING
    return AuctionView(
        id=auction.id,
        number=auction.proposal_number,
        status=status,
        customer=memory[Directory].get_organisation(auction.organisation_id),
        commodity=memory[Commodities].get(auction.terms.commodity_id),
        terms=auction.terms,
        starts_at=auction.starts_at,
        ends_at=auction.ends_at,
        opening_price=opening,
        current_start_price=rules.start_price_at(auction, opening, bids, now)
        if is_running and opening
        else None,
        result=_outcome(auction, valid) if auction.status is CommodityAuctionStatus.HELD else None,
        contracts=[each for each in contracts if any(map(viewer.may_act_for, each.parties))],
        prolonged_minutes=auction.prolonged_minutes,
        # All bid on the conditions of its start. The list of bidders may be put right later.
        admission_conditions=admissions.of(auction.organisation_id, auction.starts_at).conditions,
        admitted=viewer.has(Role.COMMODITY_BIDDER)
        and viewer.organisation_id != auction.organisation_id
        and admissions.of(auction.organisation_id).admits(viewer.organisation_id),
        live_bids=view_bids(memory, auction, bids, viewer)
        if with_live_bids and auction.is_pending
        else None,
    )


def _outcome(auction: CommodityAuction, contracts: Sequence[CommodityContract]) -> Outcome:
    lots = sum(each.lots for each in contracts)
    value = sum((each.value for each in contracts), Decimal(0))
    return Outcome(
        lots, lots * auction.terms.lot_size, value, contracts[0].price if contracts else None
    )
