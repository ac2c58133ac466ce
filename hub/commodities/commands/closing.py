"""The close: winners, the customer's counter-bids and the contracts (§3.5 and §3.6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from hub.access.state import caller_for
from hub.access.tables import Organisation
from hub.access.vocabulary import Role
from hub.basics.clock import business_date
from hub.billing.rules.fees import COMMODITY_CUSTOMER, COMMODITY_WINNER
from hub.billing.state import Tariffs
from hub.commodities import rules
from hub.commodities.commands.bidding import cancelled
from hub.commodities.commands.proposals import (
    ContinueSeries,
    announce_cancellation,
    next_of_a_series,
)
from hub.commodities.state import CommodityContracts, OpenBids, Schedule
from hub.commodities.tables import CommodityAuction, CommodityBid, CommodityContract
from hub.commodities.vocabulary import CancellationCause, CommodityBidStatus
from hub.commodities.vocabulary import CommodityAuctionStatus as Status
from hub.store.commands import Command, CommandContext
from hub.store.declaring import Job
from hub.store.memory import Memory
from hub.store.store import Store


def call_off(
    context: CommandContext,
    auction: CommodityAuction,
    status: Status,
    cause: CancellationCause = CancellationCause.AUCTION_STOPPED,
) -> None:
    for bid in rules.standing(context.memory[OpenBids].of(auction.id)):
        context.add(cancelled(context, bid, cause))
    context.add(auction.amended(status=status))


def _close(context: CommandContext, auction: CommodityAuction) -> None:
    registered = context.memory[OpenBids].of(auction.id)
    bids = rules.standing(registered)
    if not (bids and rules.has_enough_bidders(auction.terms, registered)):
        call_off(context, auction, Status.FAILED, CancellationCause.TOO_FEW_BIDDERS)
        return
    filled = rules.fill(auction.terms, bids)
    for bid, lots in filled:
        if lots:
            _conclude(context, auction, bid, lots)
        else:
            context.add(cancelled(context, bid, CancellationCause.OUTBID))
    context.add(auction.amended(status=Status.HELD, best_price=filled[0][0].price))


def _conclude(
    context: CommandContext, auction: CommodityAuction, bid: CommodityBid, lots: int
) -> None:
    terms, tariffs = auction.terms, context.memory[Tariffs]
    whole = bid.amended(status=CommodityBidStatus.FILLED, filled_lots=lots, ended_at=context.now)
    context.add(
        whole
        if lots == bid.lots
        else whole.amended(status=CommodityBidStatus.PARTLY_FILLED, cause=CancellationCause.OUTBID)
    )
    counter_bid = whole.amended(
        id=context.next_number(CommodityBid),
        organisation_id=auction.organisation_id,
        key_id=None,
        side=terms.side,
        lots=lots,
        placed_at=context.now,
        improves=None,
        accepts=bid.id,
    )
    value = rules.value_of(terms, lots, bid.price)
    context.add(
        CommodityContract(
            id=CommodityContracts(context.reader).next_id(context),
            auction_id=auction.id,
            bid_id=bid.id,
            counter_bid_id=context.add(counter_bid).id,
            winner_id=bid.organisation_id,
            customer_id=auction.organisation_id,
            lots=lots,
            volume=lots * terms.lot_size,
            price=bid.price,
            value=value,
            winner_fee=tariffs.share_of(value, COMMODITY_WINNER, terms.date),
            customer_fee=tariffs.share_of(value, COMMODITY_CUSTOMER, terms.date),
            concluded_at=context.now,
        )
    )


def _overdue(memory: Memory, now: datetime) -> list[CommodityAuction]:
    """Those whose time is up, and those still postponed when their day is over (§6.7)."""
    return [
        each
        for each in memory[Schedule].pending.values()
        if (
            each.ends_at <= now
            if each.status is Status.SCHEDULED
            else each.terms.date < business_date(now)
        )
    ]


class CloseCommodityAuctions(Command[int]):
    waits_for_all_nodes = True

    def decide(self, context: CommandContext) -> int:
        # An auction that has ended since this arrived may have bids in time queued behind it.
        overdue = _overdue(context.memory, context.arrived_at)
        for auction in sorted(overdue, key=lambda each: each.ends_at):
            if auction.status is Status.SCHEDULED:
                _close(context, auction)
            else:
                call_off(context, auction, Status.CANCELLED)
        return len(overdue)


@dataclass(frozen=True)
class CancelAfterAccessEnds(Command[None]):
    """§2.16: a participant that has lost its access makes no contracts."""

    organisations: Sequence[Organisation]

    def decide(self, context: CommandContext) -> None:
        customers, bidders = (
            {each.id for each in self.organisations if not caller_for(each).has(role)}
            for role in (Role.COMMODITY_CUSTOMER, Role.COMMODITY_BIDDER)
        )
        for auction in context.memory[Schedule].pending.values():
            if auction.status is Status.SCHEDULED and auction.ends_at <= context.now:
                continue
            if auction.organisation_id in customers:
                has_begun = auction.status_at(context.now) is Status.RUNNING
                call_off(context, auction, Status.VOID if has_begun else Status.REJECTED)
                announce_cancellation(context, auction)
                continue
            for bid in rules.standing(context.memory[OpenBids].of(auction.id)):
                if bid.organisation_id in bidders:
                    context.add(cancelled(context, bid, CancellationCause.ACCESS_LOST))


def _is_due(store: Store) -> bool:
    return bool(
        _overdue(store.memory, store.now()) or next_of_a_series(store.memory, store.today())
    )


async def _keep_schedule(store: Store) -> str:
    closed, scheduled = await store.submit(CloseCommodityAuctions()), 0
    while await store.submit(ContinueSeries()):
        scheduled += 1
    return f"Auctions closed: {closed}. Scheduled: {scheduled}."


COMMODITY_JOB = Job(
    "commodity-auctions",
    "Closes commodity auctions, and schedules the next of each series.",
    _is_due,
    _keep_schedule,
)
