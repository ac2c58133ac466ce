"""The requests as one command sees and changes them, before its commit."""

from collections.abc import Iterable, Sequence

from hub.access.state import Caller
from hub.basics.errors import Conflict
from hub.rfq.state import OpenRequests, Requests
from hub.rfq.tables import RfqEvent, RfqRequest
from hub.rfq.vocabulary import RfqEventKind, RfqStatus
from hub.store.commands import CommandContext


class RequestsDraft:
    """The requests as they are stored, with what this command has changed so far."""

    def __init__(self, context: CommandContext) -> None:
        self.context = context
        self._touched = dict(context.memory[OpenRequests].by_id)
        self._last_id = context.memory[OpenRequests].last_id
        self._ended: dict[int, RfqRequest] = {}

    def __getitem__(self, request_id: int) -> RfqRequest:
        return self.get(request_id)

    def get(self, request_id: int, field: str = "id") -> RfqRequest:
        if request_id in self._touched:
            return self._touched[request_id]
        if request_id not in self._ended:
            self._ended[request_id] = Requests(self.context.reader).get(request_id, field)
        return self._ended[request_id]

    def having(self, *statuses: RfqStatus) -> list[RfqRequest]:
        """Oldest first."""
        return [each for each in self._touched.values() if each.status in statuses]

    def get_sent(self, request_id: int, sender: Caller) -> RfqRequest:
        if not sender.may_act_for(self[request_id].organisation_id):
            raise Requests.missing(request_id)
        return _still_open(self[request_id], "id")

    def get_received(self, request_id: int, user: int, field: str = "id") -> RfqRequest:
        if user not in self.get(request_id, field).recipients:
            raise Requests.missing(request_id, field)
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
