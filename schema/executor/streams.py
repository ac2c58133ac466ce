"""The open subscriptions. Each ends as soon as its caller loses the right to it."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable
from contextlib import aclosing
from dataclasses import dataclass, field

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
    # From the first check on.
    fellows: "_Fellows | None" = None

    def end(self, cause: Exception) -> None:
        if self.cause is None:
            self.cause = cause
            self.deadline.reschedule(0)


@dataclass(slots=True)
class _Fellows:
    """Streams of one key and one audience, whose rights stand or fall together."""

    streams: set[_Stream] = field(default_factory=set)
    caller: Caller | None = None

    def check(self, check_node: Callable[[], None]) -> None:
        context = next(iter(self.streams)).context
        try:
            check_node()
            context.admit_again()
        except Refusal as refusal:
            for stream in self.streams:
                stream.end(refusal)
            return
        if context.caller is not self.caller:
            self.caller = context.caller
            for stream in self.streams:
                stream.context.caller = self.caller


class Streams:
    def __init__(self) -> None:
        self._open: set[_Stream] = set()
        self._unchecked: set[_Stream] = set()
        self._fellows: defaultdict[tuple[str | None, object], _Fellows] = defaultdict(_Fellows)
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
                self._unchecked.add(stream)
                try:
                    async for event in events:
                        await send(event)
                finally:
                    self._open.discard(stream)
                    (stream.fellows.streams if stream.fellows else self._unchecked).discard(stream)
        except TimeoutError as error:
            raise stream.cause or error from None

    def check_rights(self, check_node: Callable[[], None]) -> None:
        """Once for each key and audience: going through ten thousand would hold up them all."""
        while self._unchecked:
            stream = self._unchecked.pop()
            stream.fellows = self._fellows[stream.context.caller.secret, stream.context.admit]
            stream.fellows.streams.add(stream)
            stream.context.caller = stream.fellows.caller or stream.context.caller
        for key, fellows in list(self._fellows.items()):
            if fellows.streams:
                fellows.check(check_node)
            else:
                del self._fellows[key]

    def close(self) -> None:
        self._closed = True
        for stream in self._open:
            stream.end(ShuttingDown())
