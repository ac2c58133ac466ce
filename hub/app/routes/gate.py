"""What a request passes before it reaches a route: its origin, its rate and the size of its URL."""

from contextlib import suppress
from functools import lru_cache
from ipaddress import IPv6Address, IPv6Network

from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from hub.app.hub import Hub
from hub.app.routes.health import STALE
from hub.app.routes.http import CONTEXT, header_of, refusal_response, too_large
from hub.basics.errors import Forbidden, Refusal, Unauthenticated, Unavailable

# A balancer's probes must never be turned away, and a page's files are not requests of their own.
_UNCOUNTED = ("/healthz", "/livez", "/static/")


def gates(hub: Hub) -> list[Middleware]:
    cors = Middleware(
        CORSMiddleware,
        allow_origins=hub.settings.allowed_origins,
        allow_methods=("GET", "POST"),
        allow_headers=("*",),
        expose_headers=("content-disposition", "retry-after", "x-request-id", STALE),
    )
    return [*([cors] if hub.settings.allowed_origins else []), Middleware(Gate, hub)]


def address_of(scope: Scope) -> str:
    """The server has already put in its place what a trusted proxy forwarded."""
    host: str = (scope.get("client") or ("",))[0]
    return _network_of(host) if ":" in host else host


@lru_cache(maxsize=4096)
def _network_of(host: str) -> str:
    """One subscriber has a whole /64 of IPv6 addresses to choose from."""
    try:
        address = IPv6Address(host)
    except ValueError:
        return host
    return str(address.ipv4_mapped or IPv6Network((int(address), 64), strict=False))


class Gate:
    def __init__(self, app: ASGIApp, hub: Hub) -> None:
        self._app, self._hub = app, hub

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope["type"] != "lifespan" and not scope["path"].startswith(_UNCOUNTED):
            try:
                self._check(scope)
            except Refusal as refusal:
                answer = refusal_response(refusal)
        await answer(scope, receive, send)

    def _check(self, scope: Scope) -> None:
        if scope["type"] == "websocket":
            self._check_origin(scope)
        if len(scope["query_string"]) > self._hub.settings.max_request_bytes:
            raise too_large(self._hub.settings.max_request_bytes)
        # A wrong key is for the route to refuse: the website takes no notice of keys.
        with suppress(Unauthenticated, Unavailable):
            scope[CONTEXT] = self._hub.admit(header_of(scope, b"authorization"), address_of(scope))

    def _check_origin(self, scope: Scope) -> None:
        """Browsers do not apply CORS to sockets. Other clients send no origin."""
        origin, allowed = header_of(scope, b"origin"), self._hub.settings.allowed_origins
        if origin is None or origin in allowed or "*" in allowed:
            return
        if origin.partition("://")[2].lower() != (header_of(scope, b"host") or "").lower():
            raise Forbidden("Pages of this origin may not open a socket. Ask the hub's operator.")
