"""What users do in negotiation, and what the clock and the operator do to their requests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from hub.access.rules.ownership import sender_of
from hub.access.state import Directory, caller_for
from hub.access.tables import Organisation
from hub.access.vocabulary import Role
from hub.basics.errors import Conflict, InvalidInput, RuleViolation
from hub.board.state.instruments import Instruments
from hub.board.tables import Instrument
from hub.rfq.commands.activation import activate_if_due, current_requests
from hub.rfq.commands.deals import find_obstacle
from hub.rfq.commands.draft import RequestsDraft
from hub.rfq.commands.submission import checked, drafted, for_instrument
from hub.rfq.queries import draft_reply
from hub.rfq.rules import Terms
from hub.rfq.state import OpenRequests
from hub.rfq.tables import RfqDeal, RfqRequest
from hub.rfq.vocabulary import RfqEventKind, RfqKind, RfqPriceType, RfqStatus
from hub.store.commands import Command, CommandContext
from hub.store.declaring import Job
from hub.store.store import Store


def _given(terms: Terms) -> dict[str, Any]:
    return {name: value for name, value in vars(terms).items() if value is not None}


def _submit(requests: RequestsDraft, kind: RfqKind, terms: Terms) -> list[RfqRequest]:
    registered = []
    for draft in drafted(requests, kind, terms):
        if kind is RfqKind.INTEREST:
            _check_is_the_only_interest(requests, draft)
        request = requests.register(draft)
        registered.append(request.id)
        # 04.03 §2 and 04.04 §2.
        is_new = kind is not RfqKind.INTEREST and terms.reply_to is None
        technical = (
            [requests.register(request.amended(kind=RfqKind.INTEREST, source_id=request.id))]
            if is_new
            else []
        )
        for each in (request, *technical):
            activate_if_due(requests, each.id)
    return [requests[each] for each in registered]


def _check_is_the_only_interest(requests: RequestsDraft, new: RfqRequest) -> None:
    def subject(each: RfqRequest) -> object:
        return each.organisation_id, each.kind, each.instrument_id, each.side, each.source_id

    for other in requests.having(RfqStatus.PENDING, RfqStatus.ACTIVE):
        if subject(other) == subject(new):
            code = requests.context.memory[Instruments][new.instrument_id].code
            raise Conflict(
                f"You may have one interest to {new.side} {code} at a time (04.02 §2).", "codes"
            )


@dataclass(frozen=True)
class SubmitRequest(Command[list[RfqRequest]]):
    kind: RfqKind
    terms: Terms

    def decide(self, context: CommandContext) -> list[RfqRequest]:
        if self.kind is RfqKind.ACCEPTANCE:
            raise InvalidInput("Use `rfqAccept`, or answer with the same OFFER.", "kind")
        return _submit(current_requests(context), self.kind, self.terms)


@dataclass(frozen=True)
class AcceptRequest(Command[RfqDeal]):
    request_id: int
    # Only the conditions that are each party's own.
    own: Terms

    def decide(self, context: CommandContext) -> RfqDeal:
        requests = current_requests(context)
        request = requests.get_received(self.request_id, sender_of(context).require_key())
        if not request.kind.binds:
            raise RuleViolation(
                "Only an order or an offer is accepted (04.04 §12). Answer with one.", "id"
            )
        if obstacle := find_obstacle(context, request):
            raise Conflict(f"Request {request.id} can no longer be accepted. {obstacle}", "id")
        draft = draft_reply(context.memory, request, requests[request.terms.reply_to or request.id])
        _submit(requests, request.kind, replace(draft, **_given(self.own)))
        return context.added(RfqDeal)[-1]


@dataclass(frozen=True)
class RejectRequest(Command[RfqRequest]):
    request_id: int

    def decide(self, context: CommandContext) -> RfqRequest:
        requests = current_requests(context)
        request = requests.get_received(self.request_id, sender_of(context).require_key())
        if request.kind is RfqKind.INTEREST or not request.audience:
            raise RuleViolation(
                "Only a quote, order or offer addressed to you is rejected (04.04 §12).", "id"
            )
        return requests.end(request, RfqStatus.REJECTED)


@dataclass(frozen=True)
class WithdrawRequest(Command[RfqRequest]):
    request_id: int

    def decide(self, context: CommandContext) -> RfqRequest:
        requests = current_requests(context)
        request = requests.get_sent(self.request_id, sender_of(context))
        if request.source_id:
            raise RuleViolation(
                f"It is technical, and ends with request {request.source_id}.", "id"
            )
        return requests.end(request, RfqStatus.WITHDRAWN)


@dataclass(frozen=True)
class AmendRfqQuote(Command[RfqRequest]):
    request_id: int
    changes: Terms

    def decide(self, context: CommandContext) -> RfqRequest:
        requests, changes = current_requests(context), _given(self.changes)
        quote = requests.get_sent(self.request_id, sender_of(context))
        if quote.kind is not RfqKind.QUOTE:
            raise RuleViolation(
                "Only a quote is amended (04.01 §10). Withdraw it, and send another.", "id"
            )
        if not changes:
            raise InvalidInput("Give what changes.", "input")
        user, old = quote.organisation_id, quote.terms
        amended = replace(old, **changes | _pricing(old, self.changes))
        terms = checked(context, quote.kind, amended)
        if (self.changes.price, self.changes.offset, self.changes.offset_unit) == (
            None,
            None,
            None,
        ):
            # A reference price stays as it was worked out.
            terms = replace(terms, price=old.price)
        terms = for_instrument(
            context, user, quote.kind, terms, context.memory[Instruments][quote.instrument_id]
        )
        for each in filter(None, (quote, requests.technical_interest_of(quote))):
            requests.put(each.amended(terms=terms))
        if terms.without_private() != old.without_private():
            requests.tell(quote.recipients, RfqEventKind.AMENDED, quote)
        return requests[quote.id]


def _pricing(old: Terms, changes: Terms) -> dict[str, Any]:
    """A new price replaces an offset, and the other way round."""
    is_reference = changes.offset is not None or changes.offset_unit is not None
    if is_reference or (old.price_type is RfqPriceType.REFERENCE and changes.price is None):
        return {"price_type": RfqPriceType.REFERENCE, "price": changes.price}
    return {"price_type": RfqPriceType.EXPLICIT, "offset": None, "offset_unit": None}


class KeepRequestTimes(Command[int]):
    def decide(self, context: CommandContext) -> int:
        current_requests(context)
        return len({each.id for each in context.added(RfqRequest)})


async def _keep_times(store: Store) -> str:
    return f"Requests activated or ended: {await store.submit(KeepRequestTimes())}."


REQUEST_JOB = Job(
    "negotiation",
    "Activates requests, and ends those whose time is up.",
    lambda store: store.memory[OpenRequests].is_due(store.now()),
    _keep_times,
)


def _withdraw(context: CommandContext, is_barred: Callable[[RfqRequest], bool]) -> None:
    requests = RequestsDraft(context)
    for each in requests.having(RfqStatus.PENDING, RfqStatus.ACTIVE):
        if requests[each.id].status_at(context.now).is_open and is_barred(each):
            requests.end(each, RfqStatus.WITHDRAWN)


@dataclass(frozen=True)
class WithdrawRequestsOfUsers(Command[None]):
    organisations: Sequence[Organisation]

    def decide(self, context: CommandContext) -> None:
        barred = {
            each.id for each in self.organisations if not caller_for(each).has(Role.RFQ_TRADER)
        }
        _withdraw(context, lambda request: request.organisation_id in barred)


@dataclass(frozen=True)
class WithdrawRequestsInInstruments(Command[None]):
    instruments: Sequence[Instrument]

    def decide(self, context: CommandContext) -> None:
        changed = {each.id: each for each in self.instruments}

        def is_barred(request: RfqRequest) -> bool:
            instrument = changed.get(request.instrument_id)
            author = context.memory[Directory].standing_of(request.organisation_id)
            return instrument is not None and not (
                instrument.is_listed and instrument.is_open_to(author)
            )

        _withdraw(context, is_barred)
