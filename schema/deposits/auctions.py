"""Announcing, bidding in and reading deposit auctions."""

from collections.abc import AsyncIterator, Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from operator import attrgetter
from typing import Annotated

from strawberry import ID

from feeds.deposits import SendBidsExtract
from hub.access.vocabulary import Role
from hub.basics.clock import business_date
from hub.deposits import tables
from hub.deposits.commands import amending, bidding, conducting
from hub.deposits.commands.announcing import AdoptAnnouncement, AnnounceDepositAuction
from hub.deposits.queries import AuctionView, BidView, read_ended_bids, view_auction, view_bid
from hub.deposits.state import DepositAuctions, TreasuryRecords
from hub.mailbox.tables import Document
from hub.store.commands import Command
from schema.access import OnBehalfOf, acting_for
from schema.common.context import Info
from schema.common.declaring import ADMINS, EVERYONE, Area, IdempotencyKey, argument, holders_of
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
)
from schema.common.scalars import optional_id, parse_id
from schema.common.watching import watch
from schema.deposits.types import (
    DepositAuction,
    DepositAuctionInput,
    DepositBid,
    DepositLimitInput,
    TreasuryAuction,
)
from schema.mailbox import FeedFile
from schema.notices import Why

area = Area()
TREASURY, BANKS = holders_of(Role.DEPOSIT_ORGANISER), holders_of(Role.DEPOSIT_BIDDER)
AuctionId = Annotated[ID, argument("The auction.")]
BidId = Annotated[ID, argument("The caller's bid.")]
TreasuryId = Annotated[ID, argument("The Treasury's own id of the auction.")]
MovedDate = Annotated[date | None, argument("Unless given, it moves by as many days.")]
Rate = Annotated[Decimal, argument("Percent a year or, if the rate floats, the spread.")]


async def _viewer(info: Info, auction_ids: Sequence[int]) -> Callable[[int], AuctionView]:
    store = info.context.store
    stored = await read_ended_bids(store, auction_ids)
    return lambda each: view_auction(store, stored, each, info.context.caller)


async def _view(info: Info, auction_id: int) -> AuctionView:
    return (await _viewer(info, [auction_id]))(auction_id)


async def _bid(info: Info, command: bidding.BankCommand, idempotency_key: str | None) -> BidView:
    context = info.context
    command = command.sharing(context.memory, context.caller.organisation_id)
    return view_bid(context.memory, await context.submit(command, idempotency_key))


async def _conduct(
    info: Info, command: Command[tables.DepositAuction], idempotency_key: str | None = None
) -> AuctionView:
    return await _view(info, (await info.context.submit(command, idempotency_key)).id)


def _limits(given: list[DepositLimitInput]) -> tuple[tables.Limit, ...]:
    return tuple(
        tables.Limit(parse_id(each.organisation_id, "limits"), each.amount) for each in given
    )


def _announcement(given: DepositAuctionInput) -> AnnounceDepositAuction:
    terms = {k: v for k, v in vars(given).items() if k not in ("limits", "treasury_id")}
    treasury_id = optional_id(given.treasury_id, "treasuryId")
    return AnnounceDepositAuction(tables.DepositTerms(**terms), _limits(given.limits), treasury_id)


@area.query(EVERYONE, DepositAuction | None)
async def deposit_auction(info: Info, id: AuctionId) -> AuctionView | None:
    """One auction."""
    return (
        await _view(info, parse_id(id))
        if parse_id(id) in info.context.memory[DepositAuctions].latest
        else None
    )


@area.query(EVERYONE, Connection[DepositAuction])
async def deposit_auctions(
    info: Info,
    since: FromDate = None,
    until: ToDate = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[AuctionView]:
    """The hub's auctions, in the order of their announcement."""
    found = [
        each.id
        for each in info.context.memory[DepositAuctions]
        if (since or date.min) <= each.trade_date <= (until or date.max)
    ]
    page = page_of_list("deposit", found, int, first, after, newest_first)
    return page.of(await _viewer(info, page.nodes))


@area.subscription(EVERYONE, DepositAuction, name="depositAuction")
def follow_deposit_auction(info: Info, id: AuctionId) -> AsyncIterator[AuctionView]:
    """The auction now, and again whenever what the caller may see of it changes."""
    auction = info.context.memory[DepositAuctions].get(parse_id(id))
    store = info.context.store
    return watch(
        store,
        tables.DepositBid,
        lambda stored: view_auction(store, stored, auction.id, info.context.caller),
        lambda: read_ended_bids(store, [auction.id]),
        read_after=[tables.DepositAuction],
    )


@area.query(EVERYONE, TreasuryAuction | None)
def treasury_auction(info: Info, id: TreasuryId) -> tables.TreasuryRecord | None:
    """One auction that the Treasury has published."""
    return info.context.memory[TreasuryRecords].latest.get(parse_id(id))


@area.query(EVERYONE, Connection[TreasuryAuction])
def treasury_auctions(
    info: Info,
    since: FromDate = None,
    until: ToDate = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
) -> Page[tables.TreasuryRecord]:
    """The auctions that the Treasury has published, by its ids."""
    records = info.context.memory[TreasuryRecords].latest.values()
    found = [
        each
        for each in records
        if (since or date.min) <= business_date(each.terms.opens_at) <= (until or date.max)
    ]
    return page_of_list("treasury", found, attrgetter("treasury_id"), first, after)


@area.mutation(TREASURY, DepositAuction)
async def deposit_auction_announce(
    info: Info,
    input: Annotated[DepositAuctionInput, argument("The auction.")],
    idempotency_key: IdempotencyKey = None,
) -> AuctionView:
    """Announces an auction, and tells each admitted bank its limit."""
    return await _conduct(info, _announcement(input), idempotency_key)


@area.mutation(TREASURY, DepositAuction)
async def deposit_auction_adopt(
    info: Info,
    treasury_id: TreasuryId,
    limits: Annotated[list[DepositLimitInput], argument("The admitted banks.")],
    idempotency_key: IdempotencyKey = None,
) -> AuctionView:
    """Announces an auction on the terms of a loaded announcement, as they are."""
    command = AdoptAnnouncement(parse_id(treasury_id, "treasuryId"), _limits(limits))
    return await _conduct(info, command, idempotency_key)


@area.mutation(TREASURY, DepositAuction)
async def deposit_auction_amend(
    info: Info,
    auction_id: AuctionId,
    input: Annotated[DepositAuctionInput, argument("The whole announcement, as it should be.")],
    idempotency_key: IdempotencyKey = None,
) -> AuctionView:
    """Replaces an announcement, until the first bid is placed."""
    command = amending.AmendAnnouncement(parse_id(auction_id, "auctionId"), _announcement(input))
    return await _conduct(info, command, idempotency_key)


@area.mutation(TREASURY, DepositAuction)
async def deposit_limits_set(
    info: Info,
    auction_id: AuctionId,
    limits: Annotated[list[DepositLimitInput], argument("All the admitted banks.")],
) -> AuctionView:
    """Replaces the limits, until the close. None may go under what its bank has bid."""
    command = amending.SetLimits(parse_id(auction_id, "auctionId"), _limits(limits))
    return await _conduct(info, command)


@area.mutation(TREASURY, DepositAuction)
async def deposit_auction_move(
    info: Info,
    auction_id: AuctionId,
    opens_at: Annotated[datetime, argument("Its new start. The other times follow it.")],
    placement_date: MovedDate = None,
    return_date: MovedDate = None,
    reason: Why = None,
    idempotency_key: IdempotencyKey = None,
) -> AuctionView:
    """Cancels an auction with its bids, and gives a new one on the same terms at another time."""
    command = amending.MoveAuction(
        parse_id(auction_id, "auctionId"), opens_at, placement_date, return_date, reason
    )
    return await _conduct(info, command, idempotency_key)


@area.mutation(ADMINS, DepositAuction)
async def deposit_result_withdraw(
    info: Info, auction_id: AuctionId, reason: Annotated[str, argument("Why. It is public.")]
) -> AuctionView:
    """Takes back a cut-off or a failure, until the day of placement. The bids stand again."""
    return await _conduct(info, amending.WithdrawResult(parse_id(auction_id, "auctionId"), reason))


@area.mutation(BANKS, DepositBid)
async def deposit_bid_place(
    info: Info,
    auction_id: AuctionId,
    amount: Annotated[Decimal, argument("Roubles.")],
    rate: Rate,
    idempotency_key: IdempotencyKey = None,
) -> BidView:
    """Registers a bid, before any competition has begun."""
    command = bidding.PlaceDepositBid(parse_id(auction_id, "auctionId"), amount, rate)
    return await _bid(info, command, idempotency_key)


@area.mutation(BANKS, DepositBid)
async def deposit_bid_raise(
    info: Info, id: BidId, rate: Rate, idempotency_key: IdempotencyKey = None
) -> BidView:
    """Replaces a bid by a new one, of the same amount at a higher rate."""
    return await _bid(info, bidding.RaiseDepositBid(parse_id(id), rate), idempotency_key)


@area.mutation(BANKS, DepositBid)
async def deposit_bid_withdraw(
    info: Info, id: BidId, idempotency_key: IdempotencyKey = None
) -> BidView:
    """Withdraws a bid, before the close and before any competition."""
    return await _bid(info, bidding.WithdrawDepositBid(parse_id(id)), idempotency_key)


@area.mutation(TREASURY, DepositAuction)
async def deposit_auction_cut_off(
    info: Info, auction_id: AuctionId, rate: Rate, idempotency_key: IdempotencyKey = None
) -> AuctionView:
    """Fills the bids of a closed auction, and sends each bank that won its FTP06."""
    return await _conduct(
        info, conducting.CutOff(parse_id(auction_id, "auctionId"), rate), idempotency_key
    )


@area.mutation(TREASURY, DepositAuction)
async def deposit_auction_fail(
    info: Info, auction_id: AuctionId, reason: Why = None
) -> AuctionView:
    """Declares a closed auction failed."""
    return await _conduct(
        info, conducting.DeclareFailure(parse_id(auction_id, "auctionId"), reason)
    )


@area.mutation(ADMINS, DepositAuction)
async def deposit_auction_suspend(
    info: Info, auction_id: AuctionId, reason: Why = None
) -> AuctionView:
    """Stops an auction's clock, or puts off its start."""
    return await _conduct(
        info, conducting.SuspendDepositAuction(parse_id(auction_id, "auctionId"), reason)
    )


@area.mutation(ADMINS, DepositAuction)
async def deposit_auction_resume(info: Info, auction_id: AuctionId) -> AuctionView:
    """Resumes an auction, with all the bidding time that it had left."""
    return await _conduct(info, conducting.ResumeDepositAuction(parse_id(auction_id, "auctionId")))


@area.mutation(TREASURY, DepositAuction)
async def deposit_auction_cancel(
    info: Info, auction_id: AuctionId, reason: Why = None
) -> AuctionView:
    """Cancels an auction that has no result, and removes its bids."""
    return await _conduct(
        info, conducting.CancelDepositAuction(parse_id(auction_id, "auctionId"), reason)
    )


@area.mutation(BANKS, FeedFile)
async def deposit_extract_request(
    info: Info,
    date: Annotated[date | None, argument("Today, unless given.")] = None,
    organisation_id: OnBehalfOf = None,
) -> Document:
    """Sends FTP01, all the bank's bids of a day, to its mailbox."""
    return await info.context.submit(SendBidsExtract(acting_for(info, organisation_id), date))
