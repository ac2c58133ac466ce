"""The auctions' pages: schedules, results and notices."""

from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

from starlette.responses import Response

from hub.access.state import PUBLIC
from hub.app.web.chart import Chart, lay_out
from hub.app.web.pages import Visit
from hub.basics.clock import parse_date
from hub.commodities import queries as commodities
from hub.commodities.state import Commodities, Schedule
from hub.deposits import queries as deposits
from hub.deposits.rules import status_of
from hub.deposits.state import DepositAuctions, TreasuryRecords, auction_at
from hub.deposits.tables import DepositTerms, Result
from hub.deposits.vocabulary import DepositAuctionStatus
from hub.notices.tables import Notice

_CHARTED = 200


@dataclass(frozen=True, slots=True)
class DepositLine:
    """One of the hub's own auctions, or one that the Treasury has published."""

    name: str
    venue: str | None
    status: str
    terms: DepositTerms
    cut_off_rate: Decimal | None
    # That of an auction held here takes its bids, so it is worked out only if the line is shown.
    result: Result | None
    auction_id: int | None = None


def _deposit_lines(visit: Visit) -> list[DepositLine]:
    """Newest first."""
    memory, venue = visit.store.memory, visit.hub.settings.operator_name
    records = memory[TreasuryRecords].latest
    now, lines = visit.store.now(), []
    for stored in (each for each in memory[DepositAuctions] if each.moved_to_id is None):
        own = auction_at(memory, stored.id, now)
        name = f"{own.treasury_id or own.id} · {own.instrument_code}"
        rate = own.cut_off_rate if own.outcome is DepositAuctionStatus.PLACED else None
        lines.append(DepositLine(name, venue, status_of(own, now), own.terms, rate, None, own.id))
    # One that was held here is shown once. One called off here may have been held elsewhere.
    adopted = {
        each.treasury_id
        for each in memory[DepositAuctions]
        if each.treasury_id in records
        and not (
            each.outcome is DepositAuctionStatus.CANCELLED and records[each.treasury_id].result
        )
    }
    lines += [
        DepositLine(
            str(each.treasury_id),
            each.venue,
            each.status,
            each.terms,
            each.result.cut_off_rate if each.result else None,
            each.result,
        )
        for each in records.values()
        if each.treasury_id not in adopted
    ]
    return sorted(lines, key=lambda line: line.terms.opens_at)[::-1]


def _cut_off_chart(lines: list[DepositLine], is_floating: bool) -> Chart | None:
    points = [
        (line.terms.opens_at, line.cut_off_rate)
        for line in reversed(lines)
        if line.cut_off_rate is not None and bool(line.terms.floating_base) == is_floating
    ][-_CHARTED:]
    times: list[datetime] = [time for time, _ in points]
    return lay_out(times, bid=[rate for _, rate in points])


async def _with_results(visit: Visit, lines: list[DepositLine]) -> list[DepositLine]:
    ids = [each.auction_id for each in lines if each.auction_id]
    bids = await deposits.read_ended_bids(visit.store, ids)
    results = {each: deposits.view_auction(visit.store, bids, each, PUBLIC).result for each in ids}
    return [replace(e, result=results[e.auction_id]) if e.auction_id else e for e in lines]


async def deposit_auctions(visit: Visit) -> Response:
    lines = _deposit_lines(visit)
    window = visit.window(len(lines))
    charts = {
        "cut_off_rates": _cut_off_chart(lines, False),
        "cut_off_spreads": _cut_off_chart(lines, True),
    }
    shown = {title: chart for title, chart in charts.items() if chart}
    return visit.render(
        "deposits.html",
        lines=await _with_results(visit, lines[window.start : window.stop]),
        window=window,
        charts=shown,
    )


async def commodity_auctions(visit: Visit) -> Response:
    """Today's, or else the next day's that has any, or else the last."""
    memory, today = visit.store.memory, visit.store.today()
    days = memory[Schedule].days()
    nearest = next((each for each in days if each >= today), max(days, default=today))
    day = parse_date(visit.given["date"]) if "date" in visit.given else nearest
    ids = [each.id for each in memory[Schedule].on(day)]
    contracts = await commodities.read_contracts(visit.store, ids)
    return visit.render(
        "commodities.html",
        day=day,
        earlier=max((each for each in days if each < day), default=None),
        later=min((each for each in days if each > day), default=None),
        auctions=[commodities.view_auction(visit.store, contracts, each, PUBLIC) for each in ids],
        specification=[
            each for each in memory[Commodities] if not each.excluded_on or today < each.excluded_on
        ],
    )


async def notices(visit: Visit) -> Response:
    total = visit.store.last_number(Notice)
    window = visit.window(total)
    of_page = Notice.columns().number.between(total - window.stop + 1, total - window.start)
    rows = await visit.store.read(lambda reader: reader.rows(Notice, of_page, newest_first=True))
    return visit.render("notices.html", rows=rows, window=window)
