"""Files sent to the OTC registry."""

import asyncio

from starlette.requests import Request
from starlette.responses import Response

from feeds.documents import SCHEMAS
from feeds.otc import XSD
from feeds.otc_messages import command_for
from hub.access.state import Caller
from hub.app.routes.http import download, hub_of, json_response, read_body, writer_of
from hub.basics.errors import Refusal
from hub.basics.hours import Hours
from hub.otc.commands.attorneys import require_reporter
from hub.otc.commands.terminal import EnterTradeReports
from loaders.parsing.unpacking import unpack
from loaders.submissions.otc import read_message, read_trade_reports

MAX_BYTES = 8 * 1024 * 1024
MAX_UNPACKED_BYTES = 4 * MAX_BYTES


async def _received(request: Request) -> tuple[Caller, bytes]:
    store, caller = hub_of(request).store, writer_of(request)
    require_reporter(store.memory, caller, store.today())
    return caller, await asyncio.to_thread(
        unpack, await read_body(request, MAX_BYTES), MAX_UNPACKED_BYTES
    )


async def message(request: Request) -> Response:
    caller, data = await _received(request)
    command = command_for(await asyncio.to_thread(read_message, data, SCHEMAS / XSD))
    document, content = await hub_of(request).store.submit(command, caller.actor)
    return download(document.name, iter([content]))


async def trade_reports(request: Request) -> Response:
    hub, (caller, data) = hub_of(request), await _received(request)
    rows = await asyncio.to_thread(read_trade_reports, data, MAX_UNPACKED_BYTES)
    command = EnterTradeReports(list(rows.values()), Hours.parse(hub.settings.exchange_session))
    results = [
        {"line": line, "column": outcome.field, "reason": outcome.message}
        if isinstance(outcome, Refusal)
        else {"line": line, "registrationNumber": outcome.registration_number}
        for line, outcome in zip(rows, await hub.store.submit(command, caller.actor), strict=True)
    ]
    return json_response({"results": results})
