"""Hands the commonest requests to their routes, ahead of the router.

With its layers, that takes an eighth of a lookup's time, and is held for each open socket.
"""

from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocket

from hub.app.routes.graphql import GRAPHQL, graphql_over_http
from hub.app.routes.http import refusal_response
from hub.app.routes.socket import graphql_over_socket
from hub.basics.errors import Refusal


class Express:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("path") != GRAPHQL.path:
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await graphql_over_socket(WebSocket(scope, receive, send))
        elif scope["method"] == "POST":
            scope["route"] = GRAPHQL
            try:
                response = await graphql_over_http(Request(scope, receive))
            except Refusal as refusal:
                response = refusal_response(refusal)
            await response(scope, receive, send)
        else:
            await self._app(scope, receive, send)
