"""Gives each request an id, and records how it was answered."""

from os import urandom
from time import perf_counter

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hub.app.hub import Hub
from hub.app.monitoring import logs
from hub.app.monitoring.metrics import Metrics
from hub.basics.errors import Refusal


class RequestLog:
    def __init__(self, app: ASGIApp, hub: Hub, metrics: Metrics) -> None:
        self._app, self._hub, self._metrics = app, hub, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # Random, because a counter would tell the public how busy the makers are.
        # It is not reset, so that the server's own report of a failure has it too.
        logs.request_id.set(request_id := urandom(8).hex())
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, answered = perf_counter(), False

        async def send_with_id(message: Message) -> None:
            nonlocal answered
            if message["type"] == "http.response.start":
                answered = True
                message["headers"] = [*message["headers"], (b"x-request-id", request_id.encode())]
                self._record(scope, message["status"], perf_counter() - began)
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except Exception:
            if not answered:
                self._record(scope, 500, perf_counter() - began)
            raise

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern, and never the URL: that is the caller's text, and may hold anything.
        route = getattr(scope.get("route"), "path", "none")
        self._metrics.count_request(route, status, seconds)
        if self._hub.settings.log_requests:
            details = {
                "method": scope["method"],
                "route": route,
                "status": status,
                "milliseconds": round(seconds * 1000, 2),
                "address": scope["client"][0] if scope.get("client") else None,
                "keyId": self._key_id(scope),
            }
            logs.requests.info("Answered", extra={"details": details})

    def _key_id(self, scope: Scope) -> int | None:
        try:
            return self._hub.authenticate(Headers(scope=scope).get("authorization")).key_id
        except Refusal:
            return None
