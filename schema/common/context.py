"""What a resolver has to hand. Each operation gets a context of its own."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, TypeVar

import strawberry

from hub.access.state import Caller, Directory
from hub.jobs.runner import Runner
from hub.store.commands import Command
from hub.store.memory import Memory
from hub.store.store import Store
from schema.limiting.quotas import Holder, Quotas

T = TypeVar("T")


@dataclass(slots=True)
class Bookmark:
    """How far a subscription has got, for a transport that resumes by itself."""

    # Where the client left off. It counts for more than the subscription's `after`.
    resume_after: str | None
    announce_start: Callable[[str], Awaitable[None]]
    # That of the event being sent.
    cursor: str | None = None


@dataclass(slots=True)
class Context:
    """What one GraphQL operation runs with: the store, the caller and its quotas."""

    store: Store
    jobs: Runner
    caller: Caller
    quotas: Quotas
    holder: Holder
    # The check that let a subscription begin. It is repeated for as long as that is open.
    admit: Callable[["Context"], object] | None = None
    # By the path of the field that chose it: the pair of times that fields below it share.
    snapshots: dict[Any, Any] = field(default_factory=dict)
    bookmark: Bookmark | None = None
    # Sends a subscription's event without waiting, or answers that it must be yielded instead.
    offer: Callable[[object], bool] = lambda event: False
    # If its request was kept waiting before it ran.
    arrived_at: datetime | None = None

    @property
    def memory(self) -> Memory:
        return self.store.memory

    def admit_again(self) -> None:
        self.caller = self.memory[Directory].authenticate(self.caller.secret, self.store.now())
        if self.admit:
            self.admit(self)

    async def submit(self, command: Command[T], idempotency_key: str | None = None) -> T:
        return await self.store.submit(command, self.caller.actor, idempotency_key, self.arrived_at)


Info = strawberry.Info[Context, None]
