"""For programmers: how to call the API, its explorer, and its schema."""

import asyncio
from functools import cache
from hashlib import sha256

import orjson
from graphql import introspection_from_schema
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from feeds.documents import SCHEMAS
from hub.app.web.pages import HEADERS, Visit, page
from schema.root import SCHEMA

_sdl = cache(SCHEMA.as_str)


async def developers(visit: Visit) -> Response:
    return visit.render(
        "developers.html", schemas=sorted(each.name for each in SCHEMAS.glob("*.xsd"))
    )


@page
async def explorer(visit: Visit) -> Response:
    return visit.render("explorer.html")


async def schema_as_sdl(request: Request) -> Response:
    return PlainTextResponse(_sdl(), headers=HEADERS)


async def schema_as_json(request: Request) -> Response:
    """Every signed-in page reads it, so a browser may keep it for as long as it is current."""
    body, tag = await asyncio.to_thread(_introspection)
    headers = HEADERS | {"cache-control": "no-cache", "etag": tag}
    if tag in request.headers.get("if-none-match", ""):
        return Response(None, 304, headers)
    return Response(body, 200, headers, "application/json")


@cache
def _introspection() -> tuple[bytes, str]:
    body = orjson.dumps(introspection_from_schema(SCHEMA._schema))
    return body, f'"{sha256(body).hexdigest()[:32]}"'
