"""A chain is a request with all the answers to it, and to those. It binds each user once."""

from hub.rfq.commands.draft import RequestsDraft
from hub.rfq.tables import RfqRequest
from hub.rfq.vocabulary import RfqStatus


def _lineage(requests: RequestsDraft, request: RfqRequest) -> list[RfqRequest]:
    """The request, what it answers, and so on back to the first of its chain."""
    lineage = [request]
    while answered := lineage[-1].terms.reply_to:
        # A technical interest stands for its request.
        lineage.append(requests[requests[answered].source_id or answered])
    return lineage


def end_rivals(requests: RequestsDraft, matched: RfqRequest) -> None:
    """After a user's deal, ends whatever in the chain could give it a second one.

    That is its other orders and offers there, and others' answers to any of them. An answer to its
    interest or quote stays, since those ask for nothing.
    """
    user, first = matched.organisation_id, _lineage(requests, matched)[-1]
    for each in requests.having(RfqStatus.PENDING, RfqStatus.ACTIVE):
        if each.kind.binds and (lineage := _lineage(requests, each))[-1].id == first.id:
            is_its_own = (e.kind.binds and e.organisation_id == user for e in lineage[:2])
            if any(is_its_own):
                requests.end(each, RfqStatus.SUPERSEDED)
