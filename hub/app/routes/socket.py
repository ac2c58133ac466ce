"""GraphQL over a WebSocket, by the graphql-transport-ws protocol."""

import asyncio
from contextlib import ExitStack, suppress
from datetime import datetime
from typing import Any

import orjson
from graphql import OperationType
from starlette.websockets import WebSocket, WebSocketDisconnect

from hub.app.routes.gate import address_of
from hub.app.routes.http import direct_sender, hub_of
from hub.basics.errors import LimitExceeded, Refusal, Unavailable
from schema.common.errors import format_errors
from schema.executor.operations import Operation, Request
from schema.executor.streams import ShuttingDown
from schema.limiting.quotas import holder_of

PROTOCOL = "graphql-transport-ws"
INIT_TIMEOUT_SECONDS = 10
# With this many queries and mutations unanswered, a socket is not read until one is.
MAX_UNANSWERED = 256
_MAX_REASON_BYTES = 123
_TRY_AGAIN_LATER = 1013


class _Close(Exception):
    def __init__(self, code: int, reason: str) -> None:
        self.code = code
        self.reason = reason.encode()[:_MAX_REASON_BYTES].decode(errors="ignore")


async def graphql_over_socket(socket: WebSocket) -> None:
    if PROTOCOL not in socket.scope["subprotocols"]:
        await socket.accept()
        await socket.close(4406, f"Use the subprotocol {PROTOCOL}.")
        return
    await socket.accept(PROTOCOL)
    await _Connection(socket).serve()


class _Connection:
    def __init__(self, socket: WebSocket) -> None:
        self._socket = socket
        self._hub = hub_of(socket)
        self._authorization: object = socket.headers.get("authorization")
        self._address = address_of(socket.scope)
        self._acknowledged = False
        self._held = ExitStack()
        self._unanswered: set[asyncio.Task[Any] | None] = set()
        self._has_room: asyncio.Event | None = None
        self._operations: dict[str, asyncio.Task[None]] = {}

    async def serve(self) -> None:
        try:
            try:
                async with asyncio.timeout(INIT_TIMEOUT_SECONDS):
                    while not self._acknowledged:
                        await self._handle(await self._receive())
            except TimeoutError:
                raise _Close(4408, "Connection initialisation timeout") from None
            while True:
                await self._handle(await self._receive())
        except _Close as close:
            with suppress(WebSocketDisconnect, RuntimeError):
                await self._socket.close(close.code, close.reason)
        except WebSocketDisconnect:
            pass
        finally:
            self._held.close()
            tasks = list(self._operations.values())
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def _receive(self) -> dict[str, Any]:
        frame = await self._socket.receive()
        if frame["type"] == "websocket.disconnect":
            raise WebSocketDisconnect
        try:
            message = orjson.loads(frame.get("text") or frame.get("bytes") or "")
        except orjson.JSONDecodeError:
            message = None
        if not isinstance(message, dict):
            raise _Close(4400, "A message is a JSON object.")
        return message

    async def _handle(self, message: dict[str, Any]) -> None:
        match message:
            case {"type": "connection_init"}:
                await self._keep_up()
                await self._initialise(message.get("payload"))
            case {"type": "ping"}:
                await self._send(b'{"type":"pong"}')
            case {"type": "pong"}:
                pass
            case {"type": "subscribe", "id": str(name), "payload": dict(payload)} if name:
                if not self._acknowledged:
                    raise _Close(4401, "Unauthorized")
                if name in self._operations:
                    raise _Close(4409, f"Subscriber for {name} already exists")
                await self._start(name, payload)
            case {"type": "complete", "id": str(name)}:
                if task := self._operations.pop(name, None):
                    task.cancel()
            case _:
                raise _Close(4400, f"That is not a message of {PROTOCOL}.")

    async def _keep_up(self) -> datetime | None:
        """Waits as a request does in `KeepingUp`, and says when the message had arrived."""
        store = self._hub.store
        if not store.is_shared:
            return None
        arrived_at = store.latest_moment()
        await store.keep_up()
        return arrived_at

    async def _initialise(self, payload: object) -> None:
        if self._acknowledged:
            raise _Close(4429, "Too many initialisation requests")
        if not isinstance(payload, dict | None):
            raise _Close(4400, "The payload of connection_init is an object.")
        given = {name.lower(): value for name, value in (payload or {}).items()}
        self._authorization = given.get("authorization", self._authorization)
        try:
            holder = holder_of(self._hub.authenticate(self._authorization), self._address)
            self._held.enter_context(self._hub.quotas.connections.holding(holder))
        except (LimitExceeded, Unavailable) as refusal:
            raise _Close(_TRY_AGAIN_LATER, refusal.message) from None
        except Refusal as refusal:
            raise _Close(4403, refusal.message) from None
        self._acknowledged = True
        await self._send(b'{"type":"connection_ack"}')

    async def _start(self, name: str, payload: dict[str, Any]) -> None:
        arrived_at = await self._keep_up()
        self._operations[name] = task = asyncio.create_task(self._run(name, payload, arrived_at))
        self._unanswered.add(task)
        task.add_done_callback(self._make_room)
        while len(self._unanswered) >= MAX_UNANSWERED:
            self._has_room = asyncio.Event()
            await self._has_room.wait()

    def _make_room(self, task: asyncio.Task[Any] | None) -> None:
        self._unanswered.discard(task)
        if self._has_room:
            self._has_room.set()

    async def _run(self, name: str, payload: dict[str, Any], arrived_at: datetime | None) -> None:
        self._socket.app.state.metrics.socket_operations.inc()
        head = b'{"id":%b,"type":' % orjson.dumps(name)
        before = head + b'"next","payload":'

        async def send_next(result: bytes) -> None:
            await self._send(b"%b%b}" % (before, result))

        try:
            self._hub.require_fresh()
            # The key is checked anew for each operation: it may have been revoked since.
            context = self._hub.admit(self._authorization, self._address)
            context.arrived_at = arrived_at
            operation = Operation(Request.parse(payload), context)
            if operation.type is OperationType.SUBSCRIPTION:
                self._make_room(asyncio.current_task())
            send_now = direct_sender(self._socket.scope, before, b"}")
            await self._hub.streams.pump(operation, send_next, send_now)
            last = head + b'"complete"}'
        except (ShuttingDown, WebSocketDisconnect):
            return
        except Exception as error:
            last = b'%b"error","payload":%b}' % (head, orjson.dumps(format_errors(error)))
        self._operations.pop(name, None)
        # A subscription that has ended counts again, until its client has room for the last word.
        self._unanswered.add(asyncio.current_task())
        with suppress(WebSocketDisconnect):
            await self._send(last)

    async def _send(self, message: bytes) -> None:
        try:
            await self._socket.send({"type": "websocket.send", "text": message.decode()})
        except RuntimeError:  # how Starlette says that the socket has been closed
            raise WebSocketDisconnect from None
