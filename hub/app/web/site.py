"""The site's routes, and its small pages."""

from operator import attrgetter
from pathlib import Path

from starlette.responses import Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from feeds.documents import SCHEMAS
from feeds.services import Service
from hub.app.web import auctions, developers
from hub.app.web.board import board, instrument
from hub.app.web.pages import Visit, page
from hub.app.web.results import results, results_file
from hub.billing.state import Tariffs
from hub.board.queries.instruments import describe
from hub.board.state.instruments import Instruments
from hub.reference.state.master import Master


async def _changes(visit: Visit) -> Response:
    instruments, master = visit.store.memory[Instruments], visit.store.memory[Master]
    history = (change for versions in instruments.versions.values() for change in versions)
    changes = sorted(history, key=attrgetter("number"), reverse=True)
    window = visit.window(len(changes))
    rows = [
        (
            each,
            describe(instruments, master, each, visit.store.today()),
            instruments.former_code(each),
        )
        for each in changes[window.start : window.stop]
    ]
    return visit.render("changes.html", rows=rows, window=window)


async def _tariffs(visit: Visit) -> Response:
    tariffs, today = visit.store.memory[Tariffs], visit.store.today()
    rows = [
        (price, [each for each in tariffs.history(price.fee.code) if each.effective_on > today])
        for price in tariffs.in_force(today)
    ]
    return visit.render("tariffs.html", day=today, rows=rows)


async def _front(visit: Visit) -> Response:
    return await (board if Service.QUOTE_BOARD in visit.services else developers.developers)(visit)


def _workspace(area: str) -> list[Route]:
    """The same empty page at every address of an area. Its script draws it from the API."""

    @page
    async def show(visit: Visit) -> Response:
        return visit.render("workspace.html", area=area)

    return [Route(f"/{area}", show), Route(f"/{area}/{{page:path}}", show)]


class _Revalidated(StaticFiles):
    """Or after an upgrade a browser would run old scripts beside new ones."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["cache-control"] = "no-cache"
        return response


@page
async def not_found(visit: Visit) -> Response:
    return visit.render("error.html", 404, title="not_found", message=None)


ROUTES: list[BaseRoute] = [
    Route("/", page(_front)),
    Route("/instruments/{code}", page(instrument)),
    Route("/results", page(results)),
    Route("/results.csv", page(results_file)),
    Route("/results.xlsx", page(results_file)),
    Route("/changes", page(_changes)),
    Route("/auctions/deposits", page(auctions.deposit_auctions)),
    Route("/auctions/commodities", page(auctions.commodity_auctions)),
    Route("/auctions/notices", page(auctions.notices)),
    Route("/tariffs", page(_tariffs)),
    Route("/developers", page(developers.developers)),
    Route("/schema.graphql", developers.schema_as_sdl),
    Route("/schema.json", developers.schema_as_json),
    *_workspace("securities"),
    *_workspace("terminal"),
    *_workspace("console"),
    Mount("/xsd", StaticFiles(directory=SCHEMAS)),
    Mount("/static", _Revalidated(directory=Path(__file__).with_name("static"))),
]
