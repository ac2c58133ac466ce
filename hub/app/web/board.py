"""The delayed board, and a page for each instrument."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import Any

from starlette.responses import Response

from hub.app.web.bonds import bond_card
from hub.app.web.chart import lay_out
from hub.app.web.pages import Visit, places_for
from hub.basics.clock import business_date
from hub.basics.text import fold
from hub.board.queries.instruments import Description, describe, select_instruments
from hub.board.state.instruments import Instruments
from hub.board.state.sessions import Sessions
from hub.board.tables import DayResult
from hub.board.vocabulary import BarInterval
from hub.bonds.queries import Quoted, yields_of_quotes
from hub.bonds.rules.figures import Yields
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.vocabulary import SecurityKind

_RECENT_RESULTS = 10
_SPANS = {
    "day": (BarInterval.MINUTE, timedelta(days=1)),
    "week": (BarInterval.FIFTEEN_MINUTES, timedelta(days=7)),
    "year": (BarInterval.DAY, timedelta(days=365)),
}


@dataclass(slots=True)
class Line:
    rank: int
    instrument: Description
    bid: Decimal | None = None
    ask: Decimal | None = None


_SORTS: dict[str, Callable[[Line], Any]] = {
    "code": lambda line: line.instrument.code.upper(),
    "issuer": lambda line: fold(line.instrument.issuer_name or "") or None,
    "bid": lambda line: line.bid,
    "ask": lambda line: line.ask,
}


def _lines(visit: Visit) -> list[Line]:
    memory = visit.store.memory
    snapshot = Snapshot.latest(memory[Master], visit.store.today())
    kind, quoted_only = visit.choice("kind", list(SecurityKind)), "quoted" in visit.given
    prices = {quote.code: (quote.bid, quote.ask) for quote in visit.view.quotes(None)}
    lines = (
        Line(rank, each, *prices.get(each.code, ()))
        for rank, each in select_instruments(memory[Instruments], snapshot, visit.given.get("q"))
        if kind in (None, each.kind)
    )
    return [line for line in lines if line.bid or line.ask or not quoted_only]


def _sorted(lines: list[Line], sort: str | None) -> list[Line]:
    """Lines without the value come last either way."""
    lines.sort(key=lambda line: (line.rank, _SORTS["code"](line)))
    if sort is None:
        return lines
    value = _SORTS[sort.removeprefix("-")]
    known = sorted((e for e in lines if value(e) is not None), key=value, reverse=sort[0] == "-")
    return known + [line for line in lines if value(line) is None]


async def _yields(visit: Visit, lines: list[Line]) -> dict[str, Yields]:
    """Of the bonds among them, by code, at the lines' own delayed prices."""
    bonds = [each for each in lines if each.instrument.kind is SecurityKind.BOND]
    if not bonds:
        return {}
    quotes = [Quoted(each.instrument.security_id, each.bid, each.ask) for each in bonds]
    day = business_date(visit.view.horizon)
    found = await asyncio.to_thread(yields_of_quotes, visit.store.memory, quotes, day)
    return {line.instrument.code: each for line, each in zip(bonds, found, strict=True)}


async def board(visit: Visit) -> Response:
    sort = visit.choice("sort", [sign + name for name in _SORTS for sign in ("", "-")])
    lines = _sorted(_lines(visit), sort)
    window = visit.window(len(lines))
    lines = lines[window.start : window.stop]
    return visit.render(
        "board.html",
        lines=lines,
        yields=await _yields(visit, lines),
        window=window,
        sort=sort,
        kinds=list(SecurityKind),
        places=places_for(price for line in lines for price in (line.bid, line.ask)),
        is_empty=not visit.store.memory[Instruments].listed,
        session=visit.store.memory[Sessions].at(visit.store.now()),
    )


async def instrument(visit: Visit) -> Response:
    memory, code = visit.store.memory, visit.path_parameters["code"]
    found = memory[Instruments].get_last_holder(code)
    about = describe(memory[Instruments], memory[Master], found, visit.store.today())
    span = visit.choice("span", _SPANS) or "day"
    line, chart, results, is_overnight = Line(0, about), None, [], False
    if not about.restricted:
        for quote in visit.view.quotes([about.code] if about.listed else []):
            line.bid, line.ask = quote.bid, quote.ask
        interval, length = _SPANS[span]
        bars = await visit.view.bars(code, interval, visit.view.horizon - length, None)
        chart = lay_out(
            [bar.starts_at for bar in bars],
            bid=[bar.bid.close if bar.bid else None for bar in bars],
            ask=[bar.ask.close if bar.ask else None for bar in bars],
        )
        # Times alone will do only while all are of the day that the page is as of.
        is_overnight = bool(bars) and business_date(bars[0].starts_at) < business_date(
            visit.view.horizon
        )
        visible = visit.view.results(None, code)
        results = await visit.store.read(
            lambda reader: reader.rows(
                DayResult, *visible, limit=_RECENT_RESULTS, newest_first=True
            )
        )
    bond = None
    if about.kind is SecurityKind.BOND:
        day = business_date(visit.view.horizon)
        bond = await asyncio.to_thread(
            bond_card, memory, about.security_id, day, line.bid, line.ask
        )
    return visit.render(
        "instrument.html",
        bond=bond,
        about=about,
        line=line,
        chart=chart,
        is_overnight=is_overnight,
        span=span,
        spans=_SPANS,
        results=results,
        places=places_for((line.bid, line.ask, *(p for r in results for p in (r.bid, r.ask)))),
        session=memory[Sessions].at(visit.store.now()),
    )
