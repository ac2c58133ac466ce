"""Proposals of commodity auctions that come as files."""

import asyncio

from starlette.requests import Request
from starlette.responses import Response

from hub.access.vocabulary import Role
from hub.app.routes.http import hub_of, is_dry_run, json_response, read_body, writer_of
from hub.basics.money import plain
from loaders.submissions.commodity_proposal import read_proposal

MAX_BYTES = 1024 * 1024


async def propose(request: Request) -> Response:
    caller = writer_of(request)
    caller.require(Role.COMMODITY_CUSTOMER)
    data = await read_body(request, MAX_BYTES)
    command = await asyncio.to_thread(read_proposal, data, 4 * MAX_BYTES)
    store, is_dry = hub_of(request).store, is_dry_run(request)
    auction = await (store.rehearse if is_dry else store.submit)(command, caller.actor)
    times = {"startsAt": auction.starts_at, "endsAt": auction.ends_at}
    if not is_dry:
        return json_response({"id": str(auction.id)} | times)
    terms = auction.terms
    figures = {"lotSize": plain(terms.lot_size), "startPrice": plain(terms.start_price)}
    return json_response(times | {"terms": {"side": terms.side, "lots": terms.lots, **figures}})
