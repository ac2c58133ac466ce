"""Files sent to the OTC registry."""

import asyncio
from typing import Any

from starlette.requests import Request
from starlette.responses import Response

from feeds.documents import SCHEMAS
from feeds.otc import XSD
from feeds.otc_messages import command_for
from hub.access.state import Caller
from hub.app.routes.http import download, hub_of, is_dry_run, json_response, read_body, writer_of
from hub.basics.errors import Refusal
from hub.basics.hours import Hours
from hub.basics.money import plain
from hub.otc.commands.attorneys import require_reporter
from hub.otc.commands.terminal import EnterTradeReports, TradeReport
from hub.otc.tables import OtcTrade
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
    store = hub_of(request).store
    document, content = await (store.rehearse if is_dry_run(request) else store.submit)(
        command, caller.actor
    )
    return download(document.name, iter([content]))


async def trade_reports(request: Request) -> Response:
    hub, (caller, data) = hub_of(request), await _received(request)
    rows = await asyncio.to_thread(read_trade_reports, data, MAX_UNPACKED_BYTES)
    command = EnterTradeReports(list(rows.values()), Hours.parse(hub.settings.exchange_session))
    is_dry = is_dry_run(request)
    outcomes = await (hub.store.rehearse if is_dry else hub.store.submit)(command, caller.actor)
    results = [
        {"line": line} | _result(rows[line], outcome, is_dry)
        for line, outcome in zip(rows, outcomes, strict=True)
    ]
    return json_response({"results": results})


def _result(
    row: TradeReport | Refusal, outcome: OtcTrade | Refusal, is_dry: bool
) -> dict[str, Any]:
    if isinstance(outcome, Refusal):
        return {"column": outcome.field, "reason": outcome.message}
    if not is_dry:
        return {"registrationNumber": outcome.registration_number}
    assert isinstance(row, TradeReport)
    return {
        "security": row.terms.security,
        "side": outcome.side,
        "price": plain(outcome.price),
        "priceCurrency": outcome.price_currency,
        "quantity": plain(outcome.quantity),
    }
