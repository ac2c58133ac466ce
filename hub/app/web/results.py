"""Day results, as a page and as files."""

import asyncio
from datetime import date

from starlette.responses import Response

from feeds.tables import CSV, XLSX, Cell, csv_table, xlsx_table
from hub.app.web.pages import HEADERS, Visit, places_for
from hub.basics.clock import parse_date
from hub.basics.errors import NotFound
from hub.board.queries.instruments import price_unit_of
from hub.board.tables import DayResult

_COLUMNS = (
    *("time", "code", "isin", "issuer", "kind", "category", "face_value", "currency"),
    *("bid", "ask", "unit", "buy_count", "sell_count"),
)


async def _results(visit: Visit) -> tuple[date, list[DayResult]]:
    """The latest that are public, unless a date is given."""
    latest = max(visit.view.result_days(), default=visit.store.today())
    day = parse_date(visit.given["date"]) if "date" in visit.given else latest
    visible = visit.view.results(day, None)
    rows = await visit.store.read(lambda reader: reader.rows(DayResult, *visible))
    return day, sorted(rows, key=lambda row: row.code.upper())


async def results(visit: Visit) -> Response:
    day, rows = await _results(visit)
    window, days = visit.window(len(rows)), visit.view.result_days()
    rows = rows[window.start : window.stop]
    return visit.render(
        "results.html",
        day=day,
        earlier=max((each for each in days if each < day), default=None),
        later=min((each for each in days if each > day), default=None),
        rows=rows,
        window=window,
        unit_of=price_unit_of,
        places=places_for(price for row in rows for price in (row.bid, row.ask)),
    )


async def results_file(visit: Visit) -> Response:
    extension = visit.path.rpartition(".")[2]
    day, rows = await _results(visit)
    if not rows:
        raise NotFound(visit.words["no_results"])
    header = [visit.words[column] for column in _COLUMNS]
    cells = (_cells(visit, row) for row in rows)
    if extension == "csv":
        content = await asyncio.to_thread(csv_table, header, cells, visit.language == "ru")
    else:
        content = await asyncio.to_thread(xlsx_table, str(day), header, cells)
    disposition = {"content-disposition": f'attachment; filename="results_{day}.{extension}"'}
    return Response(content, 200, HEADERS | disposition, CSV if extension == "csv" else XLSX)


def _cells(visit: Visit, row: DayResult) -> tuple[Cell, ...]:
    return (
        *(
            row.closed_at,
            row.code,
            row.isin,
            row.issuer_name,
            visit.words[row.kind],
            visit.category(row.category),
        ),
        *(row.face_value, row.face_value_currency, row.bid, row.ask),
        *(visit.words[price_unit_of(row.kind)], row.buy_count, row.sell_count),
    )
