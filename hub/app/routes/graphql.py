"""GraphQL over HTTP."""

from typing import Any

import orjson
from graphql import OperationType
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from hub.app.routes.http import (
    ARRIVED_AT,
    JSON,
    context_of,
    header_of,
    hub_of,
    json_response,
    media_type_for,
    read_body,
    refusal_response,
)
from hub.app.routes.persisted import NOT_FOUND, UnknownHash
from hub.app.routes.sse import EVENT_STREAM, EventStream, unrunnable_stream
from hub.app.web.developers import explorer
from hub.basics.errors import InvalidInput
from schema.common.errors import Unrunnable
from schema.executor import operations
from schema.executor.operations import Operation


async def graphql_over_http(request: Request) -> Response:
    scope, is_posted = request.scope, request.method == "POST"
    accepted = header_of(scope, b"accept") or ""
    if not is_posted and "text/html" in accepted and "query" not in request.query_params:
        return await explorer(request)
    content_type = (header_of(scope, b"content-type") or "").partition(";")[0].strip().lower()
    if is_posted and content_type != JSON:
        return refusal_response(InvalidInput(f"Send the request as {JSON}."), 415)

    context = context_of(request)
    context.arrived_at = scope.get(ARRIVED_AT)
    media_type = media_type_for(scope)
    try:
        parameters = scope["app"].state["persisted"].completed(await _parameters(request))
        operation = Operation(operations.Request.parse(parameters), context)
    except UnknownHash:
        return json_response({"errors": [NOT_FOUND]}, media_type=media_type)
    except Unrunnable as fault:
        if EVENT_STREAM in accepted and "json" not in accepted:
            return unrunnable_stream(fault.errors)
        status = 200 if media_type == JSON else 400
        return json_response({"errors": fault.errors}, status, media_type=media_type)
    if operation.type is OperationType.MUTATION and not is_posted:
        return refusal_response(InvalidInput("Send a mutation by POST."), 405, {"allow": "POST"})
    is_subscription = operation.type is OperationType.SUBSCRIPTION
    if EVENT_STREAM in accepted and (is_subscription or "json" not in accepted):
        return EventStream(operation, hub_of(request).streams, request.headers.get("last-event-id"))
    if is_subscription:
        advice = f"A subscription needs `Accept: {EVENT_STREAM}`, or a WebSocket."
        return refusal_response(InvalidInput(advice), 406)
    return json_response(await operation.execute(), media_type=media_type)


async def _parameters(request: Request) -> Any:
    try:
        if request.method == "POST":
            return orjson.loads(
                await read_body(request, hub_of(request).settings.max_request_bytes)
            )
        return {
            name: orjson.loads(value) if name in ("variables", "extensions") else value
            for name, value in request.query_params.items()
            if value
        }
    except orjson.JSONDecodeError as error:
        raise InvalidInput(f"The request is not valid JSON: {error}") from None


GRAPHQL = Route("/graphql", graphql_over_http, methods=["GET", "POST"])
