"""GraphQL over server-sent events, with a connection for each operation."""

import asyncio
from collections.abc import Sequence
from contextlib import ExitStack

import orjson
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from hub.app.routes.http import direct_sender, refusal_response
from hub.basics.errors import LimitExceeded
from schema.common.context import Bookmark
from schema.common.errors import Payload, format_errors
from schema.executor.operations import Operation
from schema.executor.streams import ShuttingDown, Streams

EVENT_STREAM = "text/event-stream"
KEEP_ALIVE_SECONDS = 12
# Marks the ASGI scope of an event stream.
STREAMING = "refhub.streaming"
_HEADERS = [
    (b"content-type", b"text/event-stream; charset=utf-8"),
    (b"cache-control", b"no-store"),
    (b"x-accel-buffering", b"no"),
]
_NEXT = b"event: next\ndata: "
_COMPLETE = b"event: complete\ndata:\n\n"


def _id(cursor: str | None) -> bytes:
    return b"id: %b\n" % cursor.encode() if cursor else b""


def _next(payload: bytes, cursor: str | None = None) -> bytes:
    return b"%b%b\n%b\n" % (_NEXT, payload, _id(cursor))


def unrunnable_stream(errors: Sequence[Payload]) -> Response:
    """A browser's EventSource can read errors only from a stream that was accepted."""
    body = _next(orjson.dumps({"errors": errors})) + _COMPLETE
    return Response(body, headers={name.decode(): value.decode() for name, value in _HEADERS})


class EventStream(Response):
    def __init__(self, operation: Operation, streams: Streams, last_event_id: str | None) -> None:
        super().__init__()
        self._operation, self._streams = operation, streams
        self._last_event_id = last_event_id

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        context, answer = self._operation.context, self._stream
        with ExitStack() as held:
            try:
                held.enter_context(context.quotas.connections.holding(context.holder))
            except LimitExceeded as refusal:
                answer = refusal_response(refusal, 429).__call__
            await answer(scope, receive, send)

    async def _stream(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def write(chunk: bytes) -> None:
            await send({"type": "http.response.body", "body": chunk, "more_body": True})

        async def until_disconnected() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass

        async def keep_alive() -> None:
            while True:
                await asyncio.sleep(KEEP_ALIVE_SECONDS)
                await write(b":\n\n")

        async def answer() -> None:
            last = _COMPLETE
            # An id with no event, so that a client that is cut off before the first loses none.
            place = Bookmark(self._last_event_id, lambda cursor: write(_id(cursor) + b"\n"))
            self._operation.context.bookmark = place
            try:
                await self._streams.pump(
                    self._operation,
                    lambda result: write(_next(result, place.cursor)),
                    direct_sender(scope, _NEXT, b"\n\n"),
                )
            except ShuttingDown:
                last = b""
            except Exception as error:
                last = _next(orjson.dumps({"errors": format_errors(error)})) + _COMPLETE
            await send({"type": "http.response.body", "body": last})

        scope[STREAMING] = True
        await send({"type": "http.response.start", "status": 200, "headers": _HEADERS})
        tasks = [asyncio.create_task(each()) for each in (answer, until_disconnected, keep_alive)]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
