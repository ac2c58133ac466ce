"""Requests and deals in memory, and the desk at which one command changes them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from hub.access.directory import Caller
from hub.basics.errors import Conflict
from hub.rfq.tables import RfqAnnulment, RfqDeal, RfqEvent, RfqRequest
from hub.rfq.vocabulary import RfqEventKind, RfqStatus
from hub.store.commands import Work
from hub.store.registers import Register


class Requests(Register[RfqRequest]):
    model, noun = RfqRequest, "request"

    def __init__(self) -> None:
        super().__init__()
        self.open: dict[int, RfqRequest] = {}
        self._known_to: defaultdict[int | None, set[int]] = defaultdict(set)

    def _apply(self, rows: Sequence[RfqRequest]) -> None:
        super()._apply(rows)
        for row in rows:
            self.open[row.id] = row
            if not row.status.is_open:
                del self.open[row.id]
            for user in (row.organisation_id, *row.recipients):
                self._known_to[user].add(row.id)

    def known_to(self, caller: Caller) -> Iterator[RfqRequest]:
        ids = self.latest if caller.is_admin else self._known_to[caller.organisation_id]
        return (self.latest[each] for each in ids)

    def is_due(self, now: datetime) -> bool:
        return any(
            (each.starts_at if each.status is RfqStatus.PENDING else each.ends_at) <= now
            for each in self.open.values()
        )


class Deals(Register[RfqDeal]):
    model, noun = RfqDeal, "deal"


class Annulments(Register[RfqAnnulment]):
    model, noun = RfqAnnulment, "annulment"


def is_known_to(request: RfqRequest, caller: Caller) -> bool:
    return (
        caller.may_act_for(request.organisation_id) or caller.organisation_id in request.recipients
    )


class Desk:
    """The requests as memory has them, with what this command has changed so far."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self._requests = work.memory[Requests]
        self._touched = dict(self._requests.open)
        self._last_id = len(self._requests.latest)

    def __getitem__(self, request_id: int) -> RfqRequest:
        return self._touched.get(request_id) or self._requests.latest[request_id]

    def having(self, *statuses: RfqStatus) -> list[RfqRequest]:
        """Oldest first."""
        return [each for each in self._touched.values() if each.status in statuses]

    def get_sent(self, request_id: int, sender: Caller) -> RfqRequest:
        if not sender.may_act_for(self._requests.get(request_id).organisation_id):
            raise self._requests.missing(request_id)
        return _still_open(self[request_id], "id")

    def get_received(self, request_id: int, user: int, field: str = "id") -> RfqRequest:
        self._requests.get(request_id, field)
        if user not in self[request_id].recipients:
            raise self._requests.missing(request_id, field)
        if user in self[request_id].countered_by:
            raise Conflict(f"You have rejected offer {request_id} by a counter-offer.", field)
        return _still_open(self[request_id], field)

    def put(self, request: RfqRequest) -> RfqRequest:
        self._touched[request.id] = self.work.add(request)
        return request

    def register(self, request: RfqRequest) -> RfqRequest:
        self._last_id += 1
        return self.put(request.amended(id=self._last_id))

    def tell(
        self,
        users: Iterable[int],
        kind: RfqEventKind,
        request: RfqRequest,
        deal_id: int | None = None,
    ) -> None:
        for user in users:
            self.work.add(
                RfqEvent(organisation_id=user, kind=kind, request_id=request.id, deal_id=deal_id)
            )

    def deliver(self, request_id: int, users: Sequence[int], kind: RfqEventKind) -> None:
        request = self[request_id]
        if new := [user for user in users if user not in request.recipients]:
            self.put(request.amended(recipients=[*request.recipients, *new]))
        self.tell(users, kind, request)

    def technical_interest_of(self, request: RfqRequest) -> RfqRequest | None:
        """It is registered next after its request."""
        following = self._touched.get(request.id + 1)
        return following if following and following.source_id == request.id else None

    def end(self, request: RfqRequest, status: RfqStatus) -> RfqRequest:
        ended = self.put(self[request.id].amended(status=status))
        author = [ended.organisation_id] if ended.source_id is None else []
        others = (each for each in ended.recipients if each not in ended.countered_by)
        self.tell([*author, *others], RfqEventKind.ENDED, ended)
        if (interest := self.technical_interest_of(request)) and interest.status.is_open:
            self.end(interest, status)
        return ended


def _still_open(request: RfqRequest, field: str) -> RfqRequest:
    if not request.status.is_open:
        raise Conflict(f"Request {request.id} has ended: it is {request.status}.", field)
    return request
