"""Sending, answering and reading requests."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from operator import attrgetter
from typing import Annotated

from strawberry import ID

from hub.access.vocabulary import Role
from hub.board.state.instruments import Instruments
from hub.rfq import queries, tables
from hub.rfq.commands import requests as commands
from hub.rfq.commands.annulments import ConsentToAnnul
from hub.rfq.queries import DealView, RequestView
from hub.rfq.rules import Terms
from hub.rfq.state import Deals, Requests, is_known_to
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
    Page,
    Resume,
    follow_rows,
    page_of_list,
    page_of_rows,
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


def _request(info: Info, request: tables.RfqRequest) -> RequestView:
    return queries.view_request(
        info.context.memory, request, info.context.caller, info.context.store.now()
    )


def _deal(info: Info, deal: tables.RfqDeal) -> DealView:
    return queries.view_deal(
        info.context.memory, deal, info.context.caller, info.context.store.now()
    )


def _event(info: Info, event: tables.RfqEvent) -> EventView:
    memory = info.context.memory
    request = _request(info, memory[Requests].get(event.request_id))
    deal = _deal(info, memory[Deals].get(event.deal_id)) if event.deal_id else None
    return EventView(
        row_cursor(tables.RfqEvent, event.number), event.kind, event.recorded_at, request, deal
    )


@area.query(TRADERS, RfqRequest | None)
def rfq_request(info: Info, id: RequestId) -> RequestView | None:
    """A request that the caller has sent or received."""
    request = info.context.memory[Requests].latest.get(parse_id(id))
    return (
        _request(info, request) if request and is_known_to(request, info.context.caller) else None
    )


@area.query(TRADERS, Connection[RfqRequest])
def rfq_requests(
    info: Info,
    kinds: Annotated[list[RfqKind] | None, argument("Only these kinds.")] = None,
    status: Annotated[RfqStatus | None, argument("Only those that stand so.")] = None,
    code: Annotated[str | None, argument("Only in this instrument.")] = None,
    own: Annotated[bool | None, argument("Only those sent, or only those received.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
) -> Page[RequestView]:
    """The registry of requests: those that the caller has sent or received, oldest first."""
    memory, caller, now = info.context.memory, info.context.caller, info.context.store.now()
    instrument = None if code is None else memory[Instruments].get_last_holder(code).id
    found = [
        each
        for each in memory[Requests].known_to(caller)
        if (kinds is None or each.kind in kinds)
        and status in (None, each.status_at(now, caller.organisation_id))
        and instrument in (None, each.instrument_id)
        and own in (None, each.organisation_id == caller.organisation_id)
    ]
    return page_of_list("request", found, attrgetter("id"), first, after).of(
        partial(_request, info)
    )


@area.query(TRADERS, RfqTerms)
def rfq_draft(info: Info, reply_to: RequestId) -> Terms:
    """An answer to a received request, filled in from it. Complete it for `rfqSubmit`."""
    requests = info.context.memory[Requests]
    request = requests.get(parse_id(reply_to, "replyTo"), "replyTo")
    if info.context.caller.organisation_id not in request.recipients:
        raise requests.missing(request.id, "replyTo")
    return queries.draft_reply(info.context.memory, request)


@area.query(TRADERS, Connection[RfqDeal])
def rfq_deals(
    info: Info,
    kind: Annotated[RfqDealKind | None, argument("Only this kind.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
) -> Page[DealView]:
    """The registry of the caller's agreements and contracts, oldest first."""
    deals = info.context.memory[Deals]
    found = [
        each
        for each in deals
        if kind in (None, each.kind) and queries.is_party(each, info.context.caller)
    ]
    return page_of_list("deal", found, attrgetter("id"), first, after).of(partial(_deal, info))


@area.query(TRADERS, Connection[RfqEvent])
async def rfq_inbox(
    info: Info, first: First = DEFAULT_PAGE, after: After = None
) -> Page[EventView]:
    """All that the caller has been told, oldest first."""
    own = matching(tables.RfqEvent, organisation_id=info.context.caller.require_key())
    return (await page_of_rows(info.context.store, tables.RfqEvent, own, first, after)).of(
        partial(_event, info)
    )


@area.subscription(TRADERS, RfqEvent, name="rfqInbox")
def follow_rfq_inbox(info: Info, after: Resume = None) -> AsyncIterator[EventView]:
    """Every entry in the caller's inbox after the cursor, then each new one."""
    events = follow_rows(
        info.context,
        tables.RfqEvent,
        after,
        organisation_id=info.context.caller.require_key(),
    )
    return (_event(info, event) async for event in events)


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
    return [_request(info, each) for each in requests]


@area.mutation(TRADERS, RfqDeal)
async def rfq_accept(
    info: Info,
    id: RequestId,
    input: Annotated[RfqAcceptInput, argument("Your own conditions.")],
    idempotency_key: IdempotencyKey = None,
) -> DealView:
    """Accepts a received order or offer as it is, which makes an agreement or a contract."""
    return _deal(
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
    return _request(
        info, await info.context.submit(commands.RejectRequest(parse_id(id)), idempotency_key)
    )


@area.mutation(TRADERS, RfqRequest)
async def rfq_withdraw(
    info: Info, id: RequestId, idempotency_key: IdempotencyKey = None
) -> RequestView:
    """Withdraws the caller's request, at any time."""
    return _request(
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
    return _request(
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
    return _deal(info, await info.context.submit(command, idempotency_key))
