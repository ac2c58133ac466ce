"""What the routes share: the caller, the body, parameters, and JSON answers."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from io import BytesIO
from typing import IO, TypeVar

import orjson
from starlette.requests import HTTPConnection, Request
from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from feeds.tables import CSV, XLSX
from hub.access.state import Caller
from hub.app.hub import Hub
from hub.basics.clock import parse_date, parse_moment
from hub.basics.errors import (
    Code,
    InvalidInput,
    LimitExceeded,
    RateLimited,
    Refusal,
    blaming,
    shown,
)
from hub.basics.selections import to_json
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from schema.common.context import Context
from schema.common.errors import format_refusal
from schema.executor.sharing import SendNow
from schema.reference.scope import scope_of

T = TypeVar("T")

# Where in the ASGI scope the gate leaves the context of a request that it admitted.
CONTEXT = "refhub.context"
# And where, in its state, the hub's own server leaves a way to send without waiting.
SEND_NOW = "refhub.send_now"
# Where `KeepingUp` says when a request arrived, before it waited for the node to be level.
ARRIVED_AT = "refhub.arrived_at"
JSON, GRAPHQL_RESPONSE = "application/json", "application/graphql-response+json"
_PRIVATE = {"cache-control": "no-store", "x-content-type-options": "nosniff"}
_MEDIA_TYPES = {
    "csv": CSV,
    "jsonl": "application/jsonl",
    "txt": "text/plain; charset=utf-8",
    "xlsx": XLSX,
    "xml": "application/xml",
    "zip": "application/zip",
}
_STATUSES = {
    Code.UNAUTHENTICATED: 401,
    Code.FORBIDDEN: 403,
    Code.NOT_FOUND: 404,
    Code.CONFLICT: 409,
    Code.LIMIT_EXCEEDED: 413,
    Code.RULE_VIOLATION: 422,
    Code.RATE_LIMITED: 429,
    Code.UNAVAILABLE: 503,
}


def hub_of(connection: HTTPConnection) -> Hub:
    hub: Hub = connection.scope["app"].state["hub"]
    return hub


def header_of(scope: Scope, wanted: bytes) -> str | None:
    for name, value in scope["headers"]:
        if name == wanted:
            return str(value, "latin-1")
    return None


def direct_sender(scope: Scope, before: bytes, after: bytes) -> SendNow | None:
    """For a socket or an event stream, whose messages have these around a result."""
    send = scope.get("state", {}).get(SEND_NOW)
    return partial(send, before, after) if send and scope.get("method") != "HEAD" else None


def media_type_for(scope: Scope) -> str:
    return GRAPHQL_RESPONSE if GRAPHQL_RESPONSE in (header_of(scope, b"accept") or "") else JSON


def context_of(request: Request) -> Context:
    hub = hub_of(request)
    hub.require_fresh()
    context: Context | None = request.scope.get(CONTEXT)
    if context is None:
        # The gate leaves none for a key that does not work, and this says why.
        context = hub.context(hub.authenticate(request.headers.get("authorization")))
    return context


def caller_of(request: Request) -> Caller:
    return context_of(request).caller


def writer_of(request: Request) -> Caller:
    """The caller of a route that changes something."""
    caller = caller_of(request)
    caller.require_writing()
    return caller


def too_large(max_bytes: int) -> LimitExceeded:
    return LimitExceeded(f"The request is larger than the limit of {max_bytes:,} bytes.")


async def read_body(request: Request, max_bytes: int) -> bytes:
    declared = header_of(request.scope, b"content-length") or ""
    if declared.isdecimal() and int(declared) > max_bytes:
        raise too_large(max_bytes)
    # Its `getvalue` makes no copy, which for a large file would stop every other request.
    body, is_whole = BytesIO(), False
    while not is_whole:
        message = await request.receive()
        if message["type"] == "http.disconnect":
            raise InvalidInput("The connection closed before the whole request had come.")
        body.write(message.get("body", b""))
        if body.tell() > max_bytes:
            raise too_large(max_bytes)
        is_whole = not message.get("more_body")
    return body.getvalue()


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


def is_dry_run(request: Request) -> bool:
    """For a route that has never refused other parameters."""
    return Parameters(request, *request.query_params).flag("dryRun")


def snapshot_for(request: Request, given: Parameters) -> Snapshot:
    """The reference data that the caller may see, at the times `asOf` and `knownAt`."""
    hub = hub_of(request)
    sections, master = scope_of(context_of(request)), hub.store.memory[Master]
    as_of = given.value("asOf", parse_date) or hub.store.today()
    return Snapshot(
        master, as_of, master.edition_at(given.value("knownAt", parse_moment)), sections
    )


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        yield from iter(partial(file.read, 1 << 20), b"")


def download(
    name: str, chunks: Iterator[bytes], headers: Mapping[str, str] | None = None
) -> Response:
    """`name` is of the hub's own making, and safe in a header."""
    disposition = {"content-disposition": f'attachment; filename="{name}"'}
    media_type = _MEDIA_TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    return StreamingResponse(
        chunks, 200, {**_PRIVATE, **disposition, **(headers or {})}, media_type
    )


def json_response(
    content: object,
    status: int = 200,
    headers: Mapping[str, str] | None = None,
    media_type: str = JSON,
) -> Response:
    response = _Json(to_json(content), status, media_type)
    if headers:
        response.headers.update(headers)
    return response


class _Json(Response):
    """With its usual headers ready-made."""

    _USUAL = tuple((name.encode(), value.encode()) for name, value in _PRIVATE.items())

    def __init__(self, body: bytes, status: int, media_type: str) -> None:
        self.body, self.status_code, self.background = body, status, None
        self.raw_headers = [
            *self._USUAL,
            (b"content-length", b"%d" % len(body)),
            (b"content-type", b"%b; charset=utf-8" % media_type.encode()),
        ]


class _Negotiated(Response):
    """Some clients read an error's message only from the media type that they asked for."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self.headers["content-type"] = f"{media_type_for(scope)}; charset=utf-8"
        await super().__call__(scope, receive, send)


def refusal_response(
    refusal: Refusal, status: int | None = None, headers: Mapping[str, str] | None = None
) -> Response:
    if refusal.code is Code.UNAUTHENTICATED:
        headers = {"www-authenticate": "Bearer"}
    elif isinstance(refusal, RateLimited):
        headers = {"retry-after": str(refusal.retry_after_seconds)}
    status = status or _STATUSES.get(refusal.code, 400)
    body = orjson.dumps({"errors": [format_refusal(refusal)]})
    return _Negotiated(body, status, {**_PRIVATE, **(headers or {})})
