"""What happens when a request becomes active: it is delivered, and may meet another."""

from collections import Counter
from datetime import timedelta
from itertools import takewhile

from hub.access.directory import caller_for
from hub.board.instruments import Instruments
from hub.rfq.deals import conclude
from hub.rfq.desk import Desk, Requests
from hub.rfq.tables import RfqRequest
from hub.rfq.users import active_users
from hub.rfq.vocabulary import RfqDelivery, RfqEventKind, RfqKind, RfqStatus
from hub.store.commands import Work

RATED_USERS = 10
RATED_PERIOD = timedelta(days=30)
POINTS_FOR_A_DEAL = 5


def open_desk(work: Work) -> Desk:
    """With all done that the clock has brought, so that no answer depends on when a job woke."""
    desk = Desk(work)
    for request in desk.having(RfqStatus.PENDING, RfqStatus.ACTIVE):
        if request.ends_at <= work.now and desk[request.id].status.is_open:
            desk.end(request, request.fate)
    for request in sorted(desk.having(RfqStatus.PENDING), key=lambda each: each.starts_at):
        activate_if_due(desk, request.id)
    return desk


def activate_if_due(desk: Desk, request_id: int) -> None:
    request = desk[request_id]
    if request.status is not RfqStatus.PENDING or request.starts_at > desk.work.now:
        return
    users = _users_in_reach(desk.work, request)
    if request.terms.delivery is RfqDelivery.RATED:
        request = request.amended(audience=_highest_rated(desk.work, request, users))
    request = desk.put(request.amended(status=RfqStatus.ACTIVE))
    if request.source_id is None and (
        request.audience or request.terms.delivery is RfqDelivery.ALL
    ):
        desk.deliver(request.id, list(filter(request.may_reach, users)), RfqEventKind.RECEIVED)
    if request.kind is RfqKind.INTEREST:
        _introduce_opposite_interests(desk, request)
    elif request.kind is RfqKind.ORDER:
        _match_order(desk, request)
    elif request.kind is RfqKind.OFFER and request.terms.reply_to:
        _answer_offer(desk, request, desk[request.terms.reply_to])


def _users_in_reach(work: Work, request: RfqRequest) -> list[int]:
    instrument = work.memory[Instruments][request.instrument_id]
    users = active_users(work.memory)
    return [u.id for u in users if request.may_reach(u.id) and instrument.is_open_to(caller_for(u))]


def _highest_rated(work: Work, request: RfqRequest, users: list[int]) -> list[int]:
    """04.01 §13: a point for each recent request in the instrument, and five if it made a deal."""
    since, points = work.now - RATED_PERIOD, Counter[int]()
    newest_first = reversed(work.memory[Requests].latest.values())
    for each in takewhile(lambda each: each.submitted_at >= since, newest_first):
        if each.instrument_id == request.instrument_id and each.source_id is None:
            points[each.organisation_id] += (
                POINTS_FOR_A_DEAL if each.status is RfqStatus.MATCHED else 1
            )
    return sorted(filter(points.get, users), key=lambda user: -points[user])[:RATED_USERS]


def _opposites(desk: Desk, request: RfqRequest) -> list[RfqRequest]:
    """04.02 §7, oldest first. Neither goes to a user whom its author left out."""
    return [
        other
        for other in desk.having(RfqStatus.ACTIVE)
        if (other.kind, other.instrument_id, other.side)
        == (request.kind, request.instrument_id, request.side.opposite)
        and request.may_reach(other.organisation_id)
        and other.may_reach(request.organisation_id)
    ]


def _would_unmask(seeker: RfqRequest, found: RfqRequest) -> bool:
    """A user who names the only ones it will meet knows whose anonymous request it has met."""
    is_aimed = bool(seeker.terms.addressees) or seeker.terms.reply_to not in (None, found.id)
    return bool(found.terms.anonymous) and is_aimed and found.terms.reply_to != seeker.id


def _introduce_opposite_interests(desk: Desk, interest: RfqRequest) -> None:
    """04.02 §8. A request with no addressee goes along with its technical interest."""
    for other in _opposites(desk, interest):
        for seeker, found in ((interest, other), (other, interest)):
            if _would_unmask(seeker, found):
                continue
            user = seeker.organisation_id
            desk.deliver(found.id, [user], RfqEventKind.OPPOSITE)
            if found.source_id and user not in desk[found.source_id].recipients:
                desk.deliver(found.source_id, [user], RfqEventKind.RECEIVED)


def _match_order(desk: Desk, order: RfqRequest) -> None:
    """04.01 §4: the order that it answers, or else the oldest that agrees with it."""
    for other in sorted(_opposites(desk, order), key=lambda each: each.id != order.terms.reply_to):
        is_safe = not _would_unmask(order, other) and not _would_unmask(other, order)
        if other.terms.agrees_with(order.terms) and (is_safe or other.id == order.terms.reply_to):
            conclude(desk, other, order)
            if not desk[order.id].status.is_open:
                return


def _answer_offer(desk: Desk, answer: RfqRequest, offer: RfqRequest) -> None:
    """04.05 §13: unchanged, it is an acceptance; changed, it rejects the offer with another."""
    user = answer.organisation_id
    if (
        offer.kind is not RfqKind.OFFER
        or offer.status_at(desk.work.now, user) is not RfqStatus.ACTIVE
    ):
        return
    if answer.terms.agreed() == offer.terms.agreed():
        conclude(desk, offer, desk[answer.id])
    elif offer.audience:
        desk.end(offer, RfqStatus.COUNTERED)
    else:
        offer = desk.put(offer.amended(countered_by=[*offer.countered_by, user]))
        desk.tell([user], RfqEventKind.ENDED, offer)
