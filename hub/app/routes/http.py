"""What the routes share: the caller, the body, parameters, and JSON answers."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import orjson
from starlette.requests import HTTPConnection, Request
from starlette.responses import Response

from hub.access.directory import Caller
from hub.app.hub import Hub
from hub.basics.errors import Code, InvalidInput, LimitExceeded, Refusal, blaming, shown
from schema.errors import format_refusal

T = TypeVar("T")

_STATUSES = {
    Code.UNAUTHENTICATED: 401,
    Code.FORBIDDEN: 403,
    Code.NOT_FOUND: 404,
    Code.CONFLICT: 409,
    Code.LIMIT_EXCEEDED: 413,
    Code.RULE_VIOLATION: 422,
    Code.RATE_LIMITED: 429,
}


def hub_of(connection: HTTPConnection) -> Hub:
    hub: Hub = connection.app.state.hub
    return hub


def caller_of(request: Request) -> Caller:
    return hub_of(request).authenticate(request.headers.get("authorization"))


async def read_body(request: Request, max_bytes: int) -> bytes:
    too_large = LimitExceeded(f"The request is larger than the limit of {max_bytes:,} bytes.")
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > max_bytes:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > max_bytes:
            raise too_large
    return bytes(body)


class Parameters:
    """A route's query string. A name that it does not know is refused, as a likely typo."""

    def __init__(self, request: Request, *known: str) -> None:
        self._given = request.query_params
        for name in self._given:
            if name not in known:
                raise InvalidInput(f"{shown(name)} is not one of: {', '.join(known)}.")

    def value(self, name: str, parse: Callable[[str], T]) -> T | None:
        with blaming(name):
            return parse(self._given[name]) if name in self._given else None

    def flag(self, name: str) -> bool:
        text = self._given.get(name, "false")
        if text not in ("true", "false"):
            raise InvalidInput(f"`{name}` must be true or false.", name)
        return text == "true"


def json_response(
    content: object,
    status: int = 200,
    headers: Mapping[str, str] | None = None,
    media_type: str = "application/json",
) -> Response:
    private = {"cache-control": "no-store", "x-content-type-options": "nosniff", **(headers or {})}
    return Response(orjson.dumps(content), status, private, f"{media_type}; charset=utf-8")


def refusal_response(
    refusal: Refusal, status: int | None = None, headers: Mapping[str, str] | None = None
) -> Response:
    if refusal.code is Code.UNAUTHENTICATED:
        headers = {"www-authenticate": "Bearer"}
    status = status or _STATUSES.get(refusal.code, 400)
    return json_response({"errors": [format_refusal(refusal)]}, status, headers)
