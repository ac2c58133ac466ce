"""The open subscriptions. Each ends as soon as its caller loses the right to it."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import aclosing
from dataclasses import dataclass

from graphql import OperationType

from hub.access.state import Caller
from hub.basics.errors import Refusal
from hub.basics.selections import to_json
from schema.common.context import Context
from schema.executor.operations import Operation
from schema.executor.sharing import Encoded, SendNow

Send = Callable[[bytes], Awaitable[None]]


class ShuttingDown(Exception):
    """The stream is not complete: its client should connect again."""


@dataclass(eq=False, slots=True)
class _Stream:
    context: Context
    deadline: asyncio.Timeout
    cause: Exception | None = None

    def end(self, cause: Exception) -> None:
        if self.cause is None:
            self.cause = cause
            self.deadline.reschedule(0)


class Streams:
    def __init__(self) -> None:
        self._open: set[_Stream] = set()
        self._closed = False
        self._encoded = Encoded()

    def __len__(self) -> int:
        return len(self._open)

    async def pump(self, operation: Operation, send: Send, send_now: SendNow | None) -> None:
        """Sends each result's JSON. The next is not looked at until the client has room for it."""
        if operation.type is not OperationType.SUBSCRIPTION:
            return await send(to_json(await operation.execute()))
        if self._closed:
            raise ShuttingDown
        with operation.context.quotas.subscriptions.holding(operation.context.holder):
            return await self._follow(operation, send, send_now)

    async def _follow(self, operation: Operation, send: Send, send_now: SendNow | None) -> None:
        stream = _Stream(operation.context, asyncio.timeout(None))
        events = operation.events(self._encoded, send_now)
        try:
            async with stream.deadline, aclosing(events):
                self._open.add(stream)
                try:
                    async for event in events:
                        await send(event)
                finally:
                    self._open.discard(stream)
        except TimeoutError as error:
            raise stream.cause or error from None

    def check_rights(self, check_node: Callable[[], None]) -> None:
        """Once for each key and audience: ten thousand checks would hold up every stream."""
        admitted: dict[tuple[str | None, object], Caller] = {}
        for stream in self._open:
            context = stream.context
            if caller := admitted.get(asking := (context.caller.secret, context.admit)):
                context.caller = caller
                continue
            try:
                check_node()
                context.admit_again()
                admitted[asking] = context.caller
            except Refusal as refusal:
                stream.end(refusal)

    def close(self) -> None:
        self._closed = True
        for stream in self._open:
            stream.end(ShuttingDown())
