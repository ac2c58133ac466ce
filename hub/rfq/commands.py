"""What users do in negotiation, and what the clock and the operator do to their requests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hub.access.directory import Directory, caller_for
from hub.access.ownership import sender_of
from hub.access.tables import Organisation
from hub.access.vocabulary import Role
from hub.basics.errors import Conflict, InvalidInput, RuleViolation
from hub.board.instruments import Instruments
from hub.board.tables import Instrument
from hub.jobs.runner import Job
from hub.rfq.activation import activate_if_due, open_desk
from hub.rfq.deals import find_obstacle
from hub.rfq.desk import Desk, Requests
from hub.rfq.submission import checked, drafted, for_instrument
from hub.rfq.tables import RfqDeal, RfqRequest
from hub.rfq.terms import Terms
from hub.rfq.users import AnnulAfterAccessEnds
from hub.rfq.views import draft_reply
from hub.rfq.vocabulary import RfqEventKind, RfqKind, RfqPriceType, RfqStatus
from hub.store.commands import Command, Consequence, Work
from hub.store.store import Store


def _given(terms: Terms) -> dict[str, Any]:
    return {name: value for name, value in vars(terms).items() if value is not None}


def _submit(desk: Desk, kind: RfqKind, terms: Terms) -> list[RfqRequest]:
    registered = []
    for draft in drafted(desk, kind, terms):
        if kind is RfqKind.INTEREST:
            _check_is_the_only_interest(desk, draft)
        request = desk.register(draft)
        registered.append(request.id)
        # 04.03 §2 and 04.04 §2.
        is_new = kind is not RfqKind.INTEREST and terms.reply_to is None
        technical = (
            [desk.register(request.amended(kind=RfqKind.INTEREST, source_id=request.id))]
            if is_new
            else []
        )
        for each in (request, *technical):
            activate_if_due(desk, each.id)
    return [desk[each] for each in registered]


def _check_is_the_only_interest(desk: Desk, new: RfqRequest) -> None:
    def subject(each: RfqRequest) -> object:
        return each.organisation_id, each.kind, each.instrument_id, each.side, each.source_id

    for other in desk.having(RfqStatus.PENDING, RfqStatus.ACTIVE):
        if subject(other) == subject(new):
            code = desk.work.memory[Instruments][new.instrument_id].code
            raise Conflict(
                f"You may have one interest to {new.side} {code} at a time (04.02 §2).", "codes"
            )


@dataclass(frozen=True)
class SubmitRequest(Command[list[RfqRequest]]):
    kind: RfqKind
    terms: Terms

    def decide(self, work: Work) -> list[RfqRequest]:
        if self.kind is RfqKind.ACCEPTANCE:
            raise InvalidInput("Use `rfqAccept`, or answer with the same OFFER.", "kind")
        return _submit(open_desk(work), self.kind, self.terms)


@dataclass(frozen=True)
class AcceptRequest(Command[RfqDeal]):
    request_id: int
    # Only the conditions that are each party's own.
    own: Terms

    def decide(self, work: Work) -> RfqDeal:
        desk = open_desk(work)
        request = desk.get_received(self.request_id, sender_of(work).require_key())
        if not request.kind.binds:
            raise RuleViolation(
                "Only an order or an offer is accepted (04.04 §12). Answer with one.", "id"
            )
        if obstacle := find_obstacle(work, request):
            raise Conflict(f"Request {request.id} can no longer be accepted. {obstacle}", "id")
        draft = draft_reply(work.memory, request)
        _submit(desk, request.kind, replace(draft, **_given(self.own)))
        return work.added(RfqDeal)[-1]


@dataclass(frozen=True)
class RejectRequest(Command[RfqRequest]):
    request_id: int

    def decide(self, work: Work) -> RfqRequest:
        desk = open_desk(work)
        request = desk.get_received(self.request_id, sender_of(work).require_key())
        if request.kind is RfqKind.INTEREST or not request.audience:
            raise RuleViolation(
                "Only a quote, order or offer addressed to you is rejected (04.04 §12).", "id"
            )
        return desk.end(request, RfqStatus.REJECTED)


@dataclass(frozen=True)
class WithdrawRequest(Command[RfqRequest]):
    request_id: int

    def decide(self, work: Work) -> RfqRequest:
        desk = open_desk(work)
        request = desk.get_sent(self.request_id, sender_of(work))
        if request.source_id:
            raise RuleViolation(
                f"It is technical, and ends with request {request.source_id}.", "id"
            )
        return desk.end(request, RfqStatus.WITHDRAWN)


@dataclass(frozen=True)
class AmendRfqQuote(Command[RfqRequest]):
    request_id: int
    changes: Terms

    def decide(self, work: Work) -> RfqRequest:
        desk, changes = open_desk(work), _given(self.changes)
        quote = desk.get_sent(self.request_id, sender_of(work))
        if quote.kind is not RfqKind.QUOTE:
            raise RuleViolation(
                "Only a quote is amended (04.01 §10). Withdraw it, and send another.", "id"
            )
        if not changes:
            raise InvalidInput("Give what changes.", "input")
        user, old = quote.organisation_id, quote.terms
        amended = replace(old, **changes | _pricing(old, self.changes))
        terms = checked(work, quote.kind, amended)
        if (self.changes.price, self.changes.offset, self.changes.offset_unit) == (
            None,
            None,
            None,
        ):
            # A reference price stays as it was worked out.
            terms = replace(terms, price=old.price)
        terms = for_instrument(
            work, user, quote.kind, terms, work.memory[Instruments][quote.instrument_id]
        )
        for each in filter(None, (quote, desk.technical_interest_of(quote))):
            desk.put(each.amended(terms=terms))
        if terms.without_private() != old.without_private():
            desk.tell(quote.recipients, RfqEventKind.AMENDED, quote)
        return desk[quote.id]


def _pricing(old: Terms, changes: Terms) -> dict[str, Any]:
    """A new price replaces an offset, and the other way round."""
    is_reference = changes.offset is not None or changes.offset_unit is not None
    if is_reference or (old.price_type is RfqPriceType.REFERENCE and changes.price is None):
        return {"price_type": RfqPriceType.REFERENCE, "price": changes.price}
    return {"price_type": RfqPriceType.EXPLICIT, "offset": None, "offset_unit": None}


class KeepRequestTimes(Command[int]):
    def decide(self, work: Work) -> int:
        open_desk(work)
        return len({each.id for each in work.added(RfqRequest)})


async def _keep_times(store: Store) -> str:
    return f"Requests activated or ended: {await store.submit(KeepRequestTimes())}."


REQUEST_JOB = Job(
    "negotiation",
    "Activates requests, and ends those whose time is up.",
    lambda store: store.memory[Requests].is_due(store.now()),
    _keep_times,
)


def _withdraw(work: Work, is_barred: Callable[[RfqRequest], bool]) -> None:
    desk = Desk(work)
    for each in desk.having(RfqStatus.PENDING, RfqStatus.ACTIVE):
        if desk[each.id].status_at(work.now).is_open and is_barred(each):
            desk.end(each, RfqStatus.WITHDRAWN)


@dataclass(frozen=True)
class WithdrawRequestsOfUsers(Command[None]):
    organisations: Sequence[Organisation]

    def decide(self, work: Work) -> None:
        barred = {
            each.id for each in self.organisations if not caller_for(each).has(Role.RFQ_TRADER)
        }
        _withdraw(work, lambda request: request.organisation_id in barred)


@dataclass(frozen=True)
class WithdrawRequestsInInstruments(Command[None]):
    instruments: Sequence[Instrument]

    def decide(self, work: Work) -> None:
        changed = {each.id: each for each in self.instruments}

        def is_barred(request: RfqRequest) -> bool:
            instrument = changed.get(request.instrument_id)
            author = work.memory[Directory].standing_of(request.organisation_id)
            return instrument is not None and not (
                instrument.is_listed and instrument.is_open_to(author)
            )

        _withdraw(work, is_barred)


CONSEQUENCES: Sequence[Consequence] = (
    (Organisation, AnnulAfterAccessEnds),
    (Organisation, WithdrawRequestsOfUsers),
    (Instrument, WithdrawRequestsInInstruments),
)
