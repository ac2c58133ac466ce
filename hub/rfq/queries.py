"""Requests and deals as one user may see them. Nothing of them reaches a user any other way."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from sqlalchemy import or_, select

from hub.access.state import Caller, Directory
from hub.access.tables import Organisation
from hub.board.state.instruments import Instruments
from hub.rfq.rules import Terms
from hub.rfq.state import Annulments, Deals, OpenRequests, Requests, is_known_to
from hub.rfq.tables import RfqAnnulment, RfqDeal, RfqEvent, RfqRequest
from hub.rfq.vocabulary import RfqDealKind, RfqKind, RfqPriceType, RfqStatus
from hub.store.memory import Memory
from hub.store.reader import Condition
from hub.store.store import Store

DRAFT_LIFETIME_MINUTES = 15


@dataclass(frozen=True, slots=True)
class Related:
    """By id, all that the views of some requests and deals refer to."""

    memory: Memory
    requests: dict[int, RfqRequest]
    deals: dict[int, RfqDeal]
    annulments: dict[int, RfqAnnulment]


async def read_related(
    store: Store, request_ids: Collection[int] = (), deal_ids: Collection[int] = ()
) -> Related:
    """An id that does not exist is left out."""
    related = Related(store.memory, {}, {}, {})

    async def add_requests(ids: set[int]) -> None:
        still_open = store.memory[OpenRequests].by_id
        related.requests.update((each, still_open[each]) for each in ids if each in still_open)
        if ended := ids - related.requests.keys():
            related.requests.update(await store.read(lambda r: Requests(r).by_id(ended)))

    if deal_ids:
        related.deals.update(await store.read(lambda r: Deals(r).by_id(deal_ids)))
        related.annulments.update(await store.read(lambda r: Annulments(r).by_id(deal_ids)))
    of_deals = (party.request_id for deal in related.deals.values() for party in deal.parties)
    await add_requests({*request_ids, *of_deals})
    await add_requests({e.terms.reply_to for e in related.requests.values() if e.terms.reply_to})
    return related


def requests_told_of(viewer: Caller) -> list[Condition]:
    """What picks out the requests that the viewer may know of. `is_known_to` has the last word."""
    if viewer.is_admin:
        return []
    requests, inbox, user = RfqRequest.columns(), RfqEvent.columns(), viewer.organisation_id
    received = select(inbox.request_id).where(inbox.organisation_id == user)
    return [or_(requests.organisation_id == user, requests.id.in_(received))]


def deals_of(viewer: Caller) -> list[Condition]:
    """A deal is in the inbox of its two parties, and of no one else."""
    inbox = RfqEvent.columns()
    told = select(inbox.deal_id).where(inbox.organisation_id == viewer.organisation_id)
    return [] if viewer.is_admin else [RfqDeal.columns().id.in_(told)]


@dataclass(frozen=True, slots=True)
class RequestView:
    id: int
    kind: RfqKind
    status: RfqStatus
    code: str
    own: bool
    technical: bool
    sender: Organisation | None
    terms: Terms
    lot: Decimal | None
    submitted_at: datetime
    starts_at: datetime
    ends_at: datetime


def view_request(
    related: Related, request: RfqRequest, viewer: Caller, now: datetime
) -> RequestView:
    memory = related.memory
    terms, is_own = request.terms, request.organisation_id == viewer.organisation_id
    is_insider = is_own or viewer.is_admin
    is_named = is_insider or not terms.anonymous or request.disclosed_to == viewer.organisation_id
    code = memory[Instruments][request.instrument_id].code
    terms = replace(terms, codes=(code,))
    if not is_own:
        terms = replace(terms, private_note=None)
    if not is_insider:
        terms = terms.without_private()
    if not is_named:
        terms = replace(terms, representative=None)
    if terms.reply_to and not is_known_to(related.requests[terms.reply_to], viewer):
        terms = replace(terms, reply_to=None)
    return RequestView(
        id=request.id,
        kind=request.kind,
        status=request.status_at(now, viewer.organisation_id),
        code=code,
        own=is_own,
        technical=request.source_id is not None,
        sender=memory[Directory].get_organisation(request.organisation_id) if is_named else None,
        terms=terms,
        lot=request.lot,
        submitted_at=request.submitted_at,
        starts_at=request.starts_at,
        ends_at=request.ends_at,
    )


def draft_reply(memory: Memory, request: RfqRequest, earlier: RfqRequest) -> Terms:
    """04.04 §11. A reference price is fixed as it was, since the price centre's may have moved.

    `earlier` is what the request answers, or else the request itself.
    """
    # Whoever began anonymously stays so, unless it says otherwise.
    is_anonymous = request.kind is not RfqKind.OFFER and (
        request.terms.anonymous or earlier.terms.anonymous
    )
    return Terms(
        **request.terms.agreed(),
        codes=(memory[Instruments][request.instrument_id].code,),
        side=request.side.opposite,
        anonymous=bool(is_anonymous),
        price_type=RfqPriceType.EXPLICIT,
        lifetime_minutes=request.terms.lifetime_minutes or DRAFT_LIFETIME_MINUTES,
        reply_to=request.id,
    )


@dataclass(frozen=True, slots=True)
class AnnulmentView:
    buyer_consents: bool
    seller_consents: bool
    reason: str
    annulled_at: datetime | None


def _view_annulment(related: Related, deal: RfqDeal) -> AnnulmentView | None:
    if (asked := related.annulments.get(deal.id)) is None:
        return None
    buyer, seller = (each.organisation_id in asked.consents for each in deal.parties)
    return AnnulmentView(buyer, seller, asked.reason, asked.recorded_at if asked.granted else None)


@dataclass(frozen=True, slots=True)
class DealView:
    id: int
    kind: RfqDealKind
    contract_number: str | None
    concluded_at: datetime
    code: str
    isin: str | None
    price: Decimal | None
    quantity: int | None
    securities: Decimal
    amount: Decimal | None
    amount_currency: str | None
    settles_on: date | None
    accrued_interest: Decimal | None
    total_amount: Decimal | None
    exchange_rate: Decimal | None
    settlement_amount: Decimal | None
    assumed: str | None
    buy: RequestView
    sell: RequestView
    registration_number: str | None
    annulment: AnnulmentView | None


def view_deal(related: Related, deal: RfqDeal, viewer: Caller, now: datetime) -> DealView:
    buy, sell = (
        view_request(related, related.requests[each.request_id], viewer, now)
        for each in deal.parties
    )
    return DealView(
        id=deal.id,
        kind=deal.kind,
        contract_number=deal.contract_number,
        concluded_at=deal.recorded_at,
        code=deal.code,
        isin=deal.isin,
        price=buy.terms.price,
        quantity=buy.terms.quantity,
        securities=deal.securities,
        amount=deal.amount,
        amount_currency=deal.amount_currency,
        settles_on=deal.settles_on,
        accrued_interest=deal.accrued_interest,
        total_amount=deal.total_amount,
        exchange_rate=deal.exchange_rate,
        settlement_amount=deal.settlement_amount,
        assumed=deal.assumed,
        buy=buy,
        sell=sell,
        annulment=_view_annulment(related, deal),
        registration_number=deal.registration_number
        if viewer.may_act_for(deal.reporter_id or 0)
        else None,
    )
