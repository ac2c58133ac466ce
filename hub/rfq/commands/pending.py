"""The requests as one command sees and changes them, before its commit."""

from collections.abc import Iterable, Sequence

from hub.access.state import Caller
from hub.basics.errors import Conflict
from hub.rfq.state import Requests
from hub.rfq.tables import RfqEvent, RfqRequest
from hub.rfq.vocabulary import RfqEventKind, RfqStatus
from hub.store.commands import CommandContext


class PendingRequests:
    """The requests as memory has them, with what this command has changed so far."""

    def __init__(self, context: CommandContext) -> None:
        self.context = context
        self._requests = context.memory[Requests]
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
        self._touched[request.id] = self.context.add(request)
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
            self.context.add(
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
