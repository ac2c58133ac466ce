"""What a resolver has to hand. Each operation gets a context of its own."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

import strawberry

from hub.access.directory import Caller
from hub.store.commands import Command
from hub.store.memory import Memory
from hub.store.store import Store

T = TypeVar("T")


@dataclass(slots=True)
class Context:
    store: Store
    caller: Caller
    # By the path of the field that chose it: the pair of times that fields below it share.
    snapshots: dict[Any, Any] = field(default_factory=dict)

    @property
    def memory(self) -> Memory:
        return self.store.memory

    async def submit(self, command: Command[T], idempotency_key: str | None = None) -> T:
        return await self.store.submit(command, self.caller.actor, idempotency_key)


Info = strawberry.Info[Context, None]
