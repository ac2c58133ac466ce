"""The requests that wait for the writer, and which of them may share a commit."""

import asyncio
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

from hub.basics.precedence import note_traffic
from hub.store.transactions import Request

MAX_BATCH = 1000


class Waiting(NamedTuple):
    request: Request
    answer: asyncio.Future[Any]

    def settle(self, outcome: Any) -> None:
        if self.answer.cancelled():
            return
        if isinstance(outcome, Exception):
            self.answer.set_exception(outcome)
        else:
            self.answer.set_result(outcome)


@dataclass(slots=True)
class Batch:
    waiting: list[Waiting]
    # Their conflict keys. None if no other may join.
    taken: set[Hashable] | None = None


class Queue:
    """First in, first out. The event loop adds, and one thread at a time takes."""

    def __init__(self) -> None:
        self._waiting: deque[Waiting] = deque()

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, request: Request) -> asyncio.Future[Any]:
        note_traffic()
        answer = asyncio.get_running_loop().create_future()
        self._waiting.append(Waiting(request, answer))
        return answer

    def take(self) -> Batch:
        first = self._waiting.popleft()
        self.top_up(batch := Batch([first], _conflict_keys(first.request)))
        return batch

    def top_up(self, batch: Batch) -> None:
        while batch.taken is not None and self._waiting and len(batch.waiting) < MAX_BATCH:
            conflict_keys = _conflict_keys(self._waiting[0].request)
            if conflict_keys is None or not batch.taken.isdisjoint(conflict_keys):
                break
            batch.taken |= conflict_keys
            batch.waiting.append(self._waiting.popleft())


def _conflict_keys(request: Request) -> set[Hashable] | None:
    conflict_keys = request.command.conflict_keys()
    if conflict_keys is None:
        return None
    if request.idempotency_key is None:
        return set(conflict_keys)
    return {*conflict_keys, (request.actor.organisation_id, request.idempotency_key)}
