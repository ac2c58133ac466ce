"""Sending, answering and reading requests."""

from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Annotated

from strawberry import ID

from hub.access.vocabulary import Role
from hub.board.state.instruments import Instruments
from hub.rfq import queries, tables
from hub.rfq.commands import requests as commands
from hub.rfq.commands.annulments import ConsentToAnnul
from hub.rfq.queries import DealView, RequestView
from hub.rfq.rules import Terms
from hub.rfq.state import Deals, OpenRequests, Requests, is_known_to
from hub.rfq.vocabulary import RfqDealKind, RfqEventKind, RfqKind, RfqStatus
from hub.store.reader import matching
from schema.access import OnBehalfOf, acting_for
from schema.common.context import Info
from schema.common.declaring import Area, IdempotencyKey, argument, holders_of
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    NewestFirst,
    Page,
    Resume,
    follow_rows,
    page_of_rows,
    page_of_stored,
    row_cursor,
)
from schema.common.scalars import parse_id
from schema.rfq.types import (
    RfqAcceptInput,
    RfqDeal,
    RfqEvent,
    RfqInput,
    RfqQuoteAmendInput,
    RfqRequest,
    RfqTerms,
    terms_of,
)

area = Area()
TRADERS = holders_of(Role.RFQ_TRADER)
RequestId = Annotated[ID, argument("The request.")]


@dataclass(frozen=True, slots=True)
class EventView:
    cursor: str
    kind: RfqEventKind
    at: datetime
    request: RequestView
    deal: DealView | None


async def _viewer_of_requests(
    info: Info, requests: Sequence[tables.RfqRequest]
) -> Callable[[tables.RfqRequest], RequestView]:
    store, answered = info.context.store, {e.terms.reply_to for e in requests if e.terms.reply_to}
    related = await queries.read_related(store, answered)
    return partial(queries.view_request, related, viewer=info.context.caller, now=store.now())


async def _request(info: Info, request: tables.RfqRequest) -> RequestView:
    return (await _viewer_of_requests(info, [request]))(request)


async def _viewer_of_deals(
    info: Info, deals: Sequence[tables.RfqDeal]
) -> Callable[[tables.RfqDeal], DealView]:
    store = info.context.store
    related = await queries.read_related(store, deal_ids=[each.id for each in deals])
    return partial(queries.view_deal, related, viewer=info.context.caller, now=store.now())


async def _deal(info: Info, deal: tables.RfqDeal) -> DealView:
    return (await _viewer_of_deals(info, [deal]))(deal)


async def _viewer_of_events(
    info: Info, events: Sequence[tables.RfqEvent]
) -> Callable[[tables.RfqEvent], EventView]:
    store, deal_ids = info.context.store, {each.deal_id for each in events if each.deal_id}
    related = await queries.read_related(store, {each.request_id for each in events}, deal_ids)

    def view(event: tables.RfqEvent) -> EventView:
        seen_by = info.context.caller, store.now()
        deal = related.deals.get(event.deal_id or 0)
        return EventView(
            row_cursor(tables.RfqEvent, event.number),
            event.kind,
            event.recorded_at,
            queries.view_request(related, related.requests[event.request_id], *seen_by),
            queries.view_deal(related, deal, *seen_by) if deal else None,
        )

    return view


@area.query(TRADERS, RfqRequest | None)
async def rfq_request(info: Info, id: RequestId) -> RequestView | None:
    """A request that the caller has sent or received."""
    store, caller = info.context.store, info.context.caller
    related = await queries.read_related(store, [parse_id(id)])
    request = related.requests.get(parse_id(id))
    is_known = request and is_known_to(request, caller)
    return (
        queries.view_request(related, request, caller, store.now())
        if request and is_known
        else None
    )


@area.query(TRADERS, Connection[RfqRequest])
async def rfq_requests(
    info: Info,
    kinds: Annotated[list[RfqKind] | None, argument("Only these kinds.")] = None,
    status: Annotated[RfqStatus | None, argument("Only those that stand so.")] = None,
    code: Annotated[str | None, argument("Only in this instrument.")] = None,
    own: Annotated[bool | None, argument("Only those sent, or only those received.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[RequestView]:
    """The registry of requests: those that the caller has sent or received, oldest first."""
    memory, caller, now = info.context.memory, info.context.caller, info.context.store.now()
    instrument = None if code is None else memory[Instruments].get_last_holder(code).id

    def is_wanted(each: tables.RfqRequest) -> bool:
        return (
            is_known_to(each, caller)
            and (kinds is None or each.kind in kinds)
            and status in (None, each.status_at(now, caller.organisation_id))
            and own in (None, each.organisation_id == caller.organisation_id)
        )

    where = queries.requests_told_of(caller) + matching(tables.RfqRequest, instrument_id=instrument)
    if status and status.is_open:
        where.append(tables.RfqRequest.columns().id.in_(list(memory[OpenRequests].by_id)))
    store = info.context.store
    page = await page_of_stored(
        store, "request", Requests, where, first, after, is_wanted, newest_first
    )
    return page.of(await _viewer_of_requests(info, page.nodes))


@area.query(TRADERS, RfqTerms)
async def rfq_draft(info: Info, reply_to: RequestId) -> Terms:
    """An answer to a received request, filled in from it. Complete it for `rfqSubmit`."""
    request_id = parse_id(reply_to, "replyTo")
    requests = (await queries.read_related(info.context.store, [request_id])).requests
    request = requests.get(request_id)
    if request is None or info.context.caller.organisation_id not in request.recipients:
        raise Requests.missing(request_id, "replyTo")
    earlier = requests[request.terms.reply_to or request.id]
    return queries.draft_reply(info.context.memory, request, earlier)


@area.query(TRADERS, Connection[RfqDeal])
async def rfq_deals(
    info: Info,
    kind: Annotated[RfqDealKind | None, argument("Only this kind.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[DealView]:
    """The registry of the caller's agreements and contracts, oldest first."""
    where = queries.deals_of(info.context.caller) + matching(tables.RfqDeal, kind=kind)
    page = await page_of_stored(
        info.context.store, "deal", Deals, where, first, after, newest_first=newest_first
    )
    return page.of(await _viewer_of_deals(info, page.nodes))


@area.query(TRADERS, Connection[RfqEvent])
async def rfq_inbox(
    info: Info, first: First = DEFAULT_PAGE, after: After = None, newest_first: NewestFirst = False
) -> Page[EventView]:
    """All that the caller has been told, oldest first."""
    own = matching(tables.RfqEvent, organisation_id=info.context.caller.require_key())
    page = await page_of_rows(info.context.store, tables.RfqEvent, own, first, after, newest_first)
    return page.of(await _viewer_of_events(info, page.nodes))


@area.subscription(TRADERS, RfqEvent, name="rfqInbox")
def follow_rfq_inbox(info: Info, after: Resume = None) -> AsyncIterator[EventView]:
    """Every entry in the caller's inbox after the cursor, then each new one."""
    events = follow_rows(
        info.context,
        tables.RfqEvent,
        after,
        organisation_id=info.context.caller.require_key(),
    )

    async def views() -> AsyncIterator[EventView]:
        async for event in events:
            yield (await _viewer_of_events(info, [event]))(event)

    return views()


@area.mutation(TRADERS, list[RfqRequest])
async def rfq_submit(
    info: Info,
    kind: Annotated[RfqKind, argument("INTEREST, QUOTE, ORDER or OFFER.")],
    input: Annotated[RfqInput, argument("Its conditions.")],
    idempotency_key: IdempotencyKey = None,
) -> list[RequestView]:
    """Registers a request. An interest becomes one for each instrument and side."""
    requests = await info.context.submit(
        commands.SubmitRequest(kind, terms_of(input)), idempotency_key
    )
    return list(map(await _viewer_of_requests(info, requests), requests))


@area.mutation(TRADERS, RfqDeal)
async def rfq_accept(
    info: Info,
    id: RequestId,
    input: Annotated[RfqAcceptInput, argument("Your own conditions.")],
    idempotency_key: IdempotencyKey = None,
) -> DealView:
    """Accepts a received order or offer as it is, which makes an agreement or a contract."""
    return await _deal(
        info,
        await info.context.submit(
            commands.AcceptRequest(parse_id(id), terms_of(input)), idempotency_key
        ),
    )


@area.mutation(TRADERS, RfqRequest)
async def rfq_reject(
    info: Info, id: RequestId, idempotency_key: IdempotencyKey = None
) -> RequestView:
    """Rejects a quote, order or offer that is addressed to the caller."""
    return await _request(
        info, await info.context.submit(commands.RejectRequest(parse_id(id)), idempotency_key)
    )


@area.mutation(TRADERS, RfqRequest)
async def rfq_withdraw(
    info: Info, id: RequestId, idempotency_key: IdempotencyKey = None
) -> RequestView:
    """Withdraws the caller's request, at any time."""
    return await _request(
        info, await info.context.submit(commands.WithdrawRequest(parse_id(id)), idempotency_key)
    )


@area.mutation(TRADERS, RfqRequest)
async def rfq_quote_amend(
    info: Info,
    id: RequestId,
    input: Annotated[RfqQuoteAmendInput, argument("What changes.")],
    idempotency_key: IdempotencyKey = None,
) -> RequestView:
    """Amends the caller's quote. No other kind of request can be."""
    return await _request(
        info,
        await info.context.submit(
            commands.AmendRfqQuote(parse_id(id), terms_of(input)), idempotency_key
        ),
    )


@area.mutation(TRADERS, RfqDeal)
async def rfq_deal_annul(
    info: Info,
    id: Annotated[ID, argument("The deal.")],
    reason: Annotated[str, argument("Why. The other party sees it.")],
    consent: Annotated[bool, argument("False takes it back, or turns the other's down.")] = True,
    organisation_id: OnBehalfOf = None,
    idempotency_key: IdempotencyKey = None,
) -> DealView:
    """Consents to undo a deal. Once both parties have, its fee and its report are taken back."""
    command = ConsentToAnnul(parse_id(id), acting_for(info, organisation_id), reason, consent)
    return await _deal(info, await info.context.submit(command, idempotency_key))
