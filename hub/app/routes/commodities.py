"""Proposals of commodity auctions that come as files."""

import asyncio

from starlette.requests import Request
from starlette.responses import Response

from hub.access.vocabulary import Role
from hub.app.routes.http import hub_of, json_response, read_body, writer_of
from loaders.submissions.commodity_proposal import read_proposal

MAX_BYTES = 1024 * 1024


async def propose(request: Request) -> Response:
    caller = writer_of(request)
    caller.require(Role.COMMODITY_CUSTOMER)
    data = await read_body(request, MAX_BYTES)
    command = await asyncio.to_thread(read_proposal, data, 4 * MAX_BYTES)
    auction = await hub_of(request).store.submit(command, caller.actor)
    return json_response(
        {"id": str(auction.id), "startsAt": auction.starts_at, "endsAt": auction.ends_at}
    )
