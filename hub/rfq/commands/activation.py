"""What happens when a request becomes active: it is delivered, and may meet another."""

from collections import Counter
from datetime import timedelta

from hub.access.state import caller_for
from hub.board.state.instruments import Instruments
from hub.rfq.commands.deals import conclude
from hub.rfq.commands.draft import RequestsDraft
from hub.rfq.commands.users import active_users
from hub.rfq.state import Requests
from hub.rfq.tables import RfqRequest
from hub.rfq.vocabulary import RfqDelivery, RfqEventKind, RfqKind, RfqStatus
from hub.store.commands import CommandContext

RATED_USERS = 10
RATED_PERIOD = timedelta(days=30)
POINTS_FOR_A_DEAL = 5


def current_requests(context: CommandContext) -> RequestsDraft:
    """With all done that the clock has brought, so that no answer depends on when a job woke."""
    requests = RequestsDraft(context)
    for request in requests.having(RfqStatus.PENDING, RfqStatus.ACTIVE):
        if request.ends_at <= context.now and requests[request.id].status.is_open:
            requests.end(request, request.fate)
    for request in sorted(requests.having(RfqStatus.PENDING), key=lambda each: each.starts_at):
        activate_if_due(requests, request.id)
    return requests


def activate_if_due(requests: RequestsDraft, request_id: int) -> None:
    request = requests[request_id]
    if request.status is not RfqStatus.PENDING or request.starts_at > requests.context.now:
        return
    users = _users_in_reach(requests.context, request)
    if request.terms.delivery is RfqDelivery.RATED:
        request = request.amended(audience=_highest_rated(requests.context, request, users))
    request = requests.put(request.amended(status=RfqStatus.ACTIVE))
    if request.source_id is None and (
        request.audience or request.terms.delivery is RfqDelivery.ALL
    ):
        requests.deliver(request.id, list(filter(request.may_reach, users)), RfqEventKind.RECEIVED)
    if request.kind is RfqKind.INTEREST:
        _introduce_opposite_interests(requests, request)
    elif request.kind is RfqKind.ORDER:
        _match_order(requests, request)
    elif request.kind is RfqKind.OFFER and request.terms.reply_to:
        _answer_offer(requests, request, requests[request.terms.reply_to])


def _users_in_reach(context: CommandContext, request: RfqRequest) -> list[int]:
    instrument = context.memory[Instruments][request.instrument_id]
    users = active_users(context.memory)
    return [u.id for u in users if request.may_reach(u.id) and instrument.is_open_to(caller_for(u))]


def _highest_rated(context: CommandContext, request: RfqRequest, users: list[int]) -> list[int]:
    """04.01 §13: a point for each recent request in the instrument, and five if it made a deal."""
    since, points = context.now - RATED_PERIOD, Counter[int]()
    columns = RfqRequest.columns()
    for each in Requests(context.reader).each(
        columns.submitted_at >= since,
        columns.instrument_id == request.instrument_id,
        columns.source_id.is_(None),
    ):
        is_deal = each.status is RfqStatus.MATCHED
        points[each.organisation_id] += POINTS_FOR_A_DEAL if is_deal else 1
    return sorted(filter(points.get, users), key=lambda user: -points[user])[:RATED_USERS]


def _opposites(requests: RequestsDraft, request: RfqRequest) -> list[RfqRequest]:
    """04.02 §7, oldest first. Neither goes to a user whom its author left out."""
    return [
        other
        for other in requests.having(RfqStatus.ACTIVE)
        if (other.kind, other.instrument_id, other.side)
        == (request.kind, request.instrument_id, request.side.opposite)
        and request.may_reach(other.organisation_id)
        and other.may_reach(request.organisation_id)
    ]


def _would_unmask(seeker: RfqRequest, found: RfqRequest) -> bool:
    """A user who names the only ones it will meet knows whose anonymous request it has met."""
    is_aimed = bool(seeker.terms.addressees) or seeker.terms.reply_to not in (None, found.id)
    return bool(found.terms.anonymous) and is_aimed and found.terms.reply_to != seeker.id


def _introduce_opposite_interests(requests: RequestsDraft, interest: RfqRequest) -> None:
    """04.02 §8. A request with no addressee goes along with its technical interest."""
    for other in _opposites(requests, interest):
        for seeker, found in ((interest, other), (other, interest)):
            if _would_unmask(seeker, found):
                continue
            user = seeker.organisation_id
            requests.deliver(found.id, [user], RfqEventKind.OPPOSITE)
            if found.source_id and user not in requests[found.source_id].recipients:
                requests.deliver(found.source_id, [user], RfqEventKind.RECEIVED)


def _match_order(requests: RequestsDraft, order: RfqRequest) -> None:
    """04.01 §4: the order that it answers, or else the oldest that agrees with it."""
    for other in sorted(
        _opposites(requests, order), key=lambda each: each.id != order.terms.reply_to
    ):
        is_safe = not _would_unmask(order, other) and not _would_unmask(other, order)
        if other.terms.agrees_with(order.terms) and (is_safe or other.id == order.terms.reply_to):
            conclude(requests, other, order)
            if not requests[order.id].status.is_open:
                return


def _answer_offer(requests: RequestsDraft, answer: RfqRequest, offer: RfqRequest) -> None:
    """04.05 §13: unchanged, it is an acceptance; changed, it rejects the offer with another."""
    user = answer.organisation_id
    if (
        offer.kind is not RfqKind.OFFER
        or offer.status_at(requests.context.now, user) is not RfqStatus.ACTIVE
    ):
        return
    if answer.terms.agreed() == offer.terms.agreed():
        conclude(requests, offer, requests[answer.id])
    elif offer.audience:
        requests.end(offer, RfqStatus.COUNTERED)
    else:
        offer = requests.put(offer.amended(countered_by=[*offer.countered_by, user]))
        requests.tell([user], RfqEventKind.ENDED, offer)
