"""Whether this node is alive, and whether it is level with the database."""

from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hub.app.routes.http import hub_of, json_response
from hub.store.store import Readiness, Store

READY, ALIVE = "/healthz", "/livez"


async def ready(request: Request) -> Response:
    readiness = await hub_of(request).store.keep_up()
    return json_response({"status": readiness}, 200 if readiness is Readiness.READY else 503)


async def alive(request: Request) -> Response:
    return json_response({"status": "alive"})


class KeepingUp:
    """Lets each request and socket message see all that any node had acknowledged before it.

    Without it, a key made through one worker could be unknown to the next request.
    """

    def __init__(self, app: ASGIApp, store: Store) -> None:
        self._app, self._store = app, store

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._store.is_shared and scope["type"] == "websocket":
            receive = self._after_keeping_up(receive)
        elif self._store.is_shared and scope.get("path") not in (READY, ALIVE):
            await self._store.keep_up()
        await self._app(scope, receive, send)

    def _after_keeping_up(self, receive: Receive) -> Receive:
        async def received() -> Message:
            message = await receive()
            if message["type"] == "websocket.receive":
                await self._store.keep_up()
            return message

        return received
