"""An auction as one caller may see it (§4.9). Nothing of it reaches a caller any other way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter

from hub.access.state import Caller, Directory
from hub.access.tables import Organisation, trader_id_of
from hub.access.vocabulary import Role
from hub.deposits import rules
from hub.deposits.commands.conducting import fillable
from hub.deposits.state import DepositAuctions, DepositBids, OpenDepositBids, auction_at
from hub.deposits.tables import DepositBid, DepositTerms, Limit, Result
from hub.deposits.vocabulary import DepositAuctionStatus as Status
from hub.deposits.vocabulary import DepositBidStatus
from hub.store.memory import Memory
from hub.store.store import Store
from hub.store.stored_rows import read_of_ended


@dataclass(frozen=True, slots=True)
class BidView:
    id: int
    amount: Decimal
    rate: Decimal
    placed_at: datetime
    bank: Organisation | None = None
    trader_id: str | None = None
    status: DepositBidStatus | None = None
    allocated: Decimal | None = None
    interest: Decimal | None = None
    commission: Decimal | None = None


def view_bid(memory: Memory, bid: DepositBid) -> BidView:
    """In full: for its bank, the Treasury and the exchange."""
    bank = memory[Directory].get_organisation(bid.organisation_id)
    details = (bid.status, bid.allocated, bid.interest, bid.commission)
    return BidView(
        bid.id, bid.amount, bid.rate, bid.placed_at, bank, trader_id_of(bid.key_id), *details
    )


@dataclass(frozen=True, slots=True)
class AuctionView:
    id: int
    instrument_code: str
    trade_date: date
    status: Status
    terms: DepositTerms
    extended_until: datetime | None
    closed_at: datetime | None
    cut_off_rate: Decimal | None
    result: Result | None
    limits: list[Limit]
    bids: list[BidView]
    demand: list[rules.Demand] | None
    treasury_id: int | None
    moved_to_id: int | None


# By auction.
EndedBids = Mapping[int, list[DepositBid]]


async def read_ended_bids(store: Store, auction_ids: Sequence[int]) -> EndedBids:
    return await read_of_ended(
        store,
        store.memory[DepositAuctions],
        auction_ids,
        attrgetter("is_finished"),
        lambda ended, reader: DepositBids(reader).of(ended),
        attrgetter("auction_id"),
    )


def view_auction(store: Store, ended: EndedBids, auction_id: int, viewer: Caller) -> AuctionView:
    memory, now = store.memory, store.now()
    auction = auction_at(memory, auction_id, now)
    bids = ended.get(auction.id) or memory[OpenDepositBids].of(auction.id)
    sees_all = viewer.has(Role.DEPOSIT_ORGANISER) and viewer.may_act_for(auction.organisation_id)
    is_admitted = (
        viewer.has(Role.DEPOSIT_BIDDER) and auction.limit_of(viewer.organisation_id) is not None
    )
    kept = rules.not_taken_back(bids)
    rivals = (
        {bid.id for bid in kept}
        if is_admitted and rules.are_bids_disclosed(auction, now)
        else set()
    )
    shown = [
        view_bid(memory, bid)
        if sees_all or bid.organisation_id == viewer.organisation_id
        else BidView(bid.id, bid.amount, bid.rate, bid.placed_at)
        for bid in bids
        if sees_all or bid.organisation_id == viewer.organisation_id or bid.id in rivals
    ]
    has_closed = auction.outcome not in (None, Status.CANCELLED)
    return AuctionView(
        id=auction.id,
        instrument_code=auction.instrument_code,
        trade_date=auction.trade_date,
        status=rules.status_of(auction, now),
        terms=auction.terms,
        extended_until=auction.ends_at if auction.extended else None,
        closed_at=auction.ends_at if has_closed else None,
        cut_off_rate=auction.cut_off_rate,
        result=rules.result_of(auction, kept) if auction.outcome is Status.PLACED else None,
        limits=[
            each
            for each in auction.limits
            if sees_all or each.organisation_id == viewer.organisation_id
        ],
        bids=shown,
        treasury_id=auction.treasury_id,
        moved_to_id=auction.moved_to_id,
        demand=rules.demand_by_rate(kept if auction.is_finished else fillable(memory, auction.id))
        if sees_all
        else None,
    )
