"""Whether this node is alive, and whether it is level with the database."""

from collections import deque
from math import ceil

from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hub.app.routes.graphql import GRAPHQL
from hub.app.routes.http import ARRIVED_AT, header_of, hub_of, json_response
from hub.store.store import Readiness, Store

READY, ALIVE = "/healthz", "/livez"
# The header of an answer from memory that may be out of date: by up to so many seconds.
STALE = "x-stale-seconds"
# Room for any bid. A larger body is left to its route, which may refuse it unread.
_SMALL_BODY_BYTES = 16 * 1024


async def ready(request: Request) -> Response:
    store = hub_of(request).store
    readiness = await store.keep_up()
    if readiness is Readiness.READY and store.clock_fault():
        readiness = Readiness.WRONG_CLOCK
    return json_response({"status": readiness}, 200 if readiness is Readiness.READY else 503)


async def alive(request: Request) -> Response:
    return json_response({"status": "alive"})


class KeepingUp:
    """Lets each request see all that any node had acknowledged before it.

    Without it, a key made through one worker could be unknown to the next request. A small GraphQL
    request is read and timed before the wait, so that the wait makes no bid in it late.
    """

    def __init__(self, app: ASGIApp, store: Store) -> None:
        self._app, self._store = app, store

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if (
            self._store.is_shared
            and scope["type"] == "http"
            and scope["path"] not in (READY, ALIVE)
        ):
            if _is_small_operation(scope):
                receive = await _read_ahead(receive)
                scope[ARRIVED_AT] = self._store.latest_moment()
            await self._store.keep_up()
            if (seconds := self._store.stale_seconds()) is not None:
                send = _marking_stale(send, seconds)
        await self._app(scope, receive, send)


async def _read_ahead(receive: Receive) -> Receive:
    unread = deque([await receive()])
    while unread[-1].get("more_body"):
        unread.append(await receive())

    async def received() -> Message:
        return unread.popleft() if unread else await receive()

    return received


def _is_small_operation(scope: Scope) -> bool:
    if scope["path"] != GRAPHQL.path or header_of(scope, b"transfer-encoding"):
        return False
    declared = header_of(scope, b"content-length") or ""
    return declared.isdecimal() and int(declared) <= _SMALL_BODY_BYTES


def _marking_stale(send: Send, seconds: float) -> Send:
    async def marked(message: Message) -> None:
        if message["type"] == "http.response.start":
            message["headers"] = [*message["headers"], (STALE.encode(), b"%d" % ceil(seconds))]
        await send(message)

    return marked
