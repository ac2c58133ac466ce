"""GraphQL over HTTP."""

from typing import Any

import orjson
from graphql import OperationType
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from strawberry.http.ides import get_graphql_ide_html

from hub.app.routes.http import caller_of, hub_of, json_response, read_body, refusal_response
from hub.basics.errors import InvalidInput
from schema import execution
from schema.context import Context
from schema.execution import Operation, Unrunnable

JSON = "application/json"
GRAPHQL_RESPONSE = "application/graphql-response+json"


async def graphql_over_http(request: Request) -> Response:
    accepted = request.headers.get("accept", "")
    if request.method != "POST" and "text/html" in accepted and "query" not in request.query_params:
        return HTMLResponse(get_graphql_ide_html("graphiql"))
    content_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if request.method == "POST" and content_type != JSON:
        return refusal_response(InvalidInput(f"Send the request as {JSON}."), 415)

    context = Context(hub_of(request).store, caller_of(request))
    media_type = GRAPHQL_RESPONSE if GRAPHQL_RESPONSE in accepted else JSON
    try:
        operation = Operation(execution.Request.parse(await _parameters(request)), context)
    except Unrunnable as fault:
        status = 200 if media_type == JSON else 400
        return json_response({"errors": fault.errors}, status, media_type=media_type)
    if operation.type is OperationType.MUTATION and request.method != "POST":
        return refusal_response(InvalidInput("Send a mutation by POST."), 405, {"allow": "POST"})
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
