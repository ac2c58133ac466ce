"""What every page shares: its language, its links, its way of writing figures, and its headers."""

from collections.abc import Awaitable, Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import jinja2
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from feeds.services import Service, services_in_use
from hub.access.state import PUBLIC
from hub.app.routes.http import hub_of
from hub.app.web.words import CATEGORIES, LANGUAGES, WORDS
from hub.basics.clock import MOSCOW, business_zone, local
from hub.basics.errors import Code, Refusal
from hub.basics.money import plain
from hub.board.queries.delayed import DelayedView
from hub.reference.vocabulary import RUSSIAN_VENUES

PAGE_SIZE = 50
HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "cache-control": "no-store",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
    finalize=lambda value: "" if value is None else value,
)
# A page is in the menu if any of its services is in use.
_MENU: tuple[tuple[str, str, set[Service]], ...] = (
    ("/", "board", {Service.QUOTE_BOARD}),
    ("/results", "results", {Service.QUOTE_BOARD}),
    ("/changes", "changes", {Service.QUOTE_BOARD}),
    ("/auctions/deposits", "auctions", {Service.DEPOSIT_AUCTIONS, Service.COMMODITY_AUCTIONS}),
    ("/tariffs", "tariffs", set(Service)),
    ("/developers", "developers", set()),
    ("/securities", "securities", set()),
    ("/terminal", "terminal", set(Service) - {Service.MFB30}),
    ("/console", "console", set()),
)
_RUSSIAN_FIGURES = str.maketrans(",.", "\u00a0,")


@dataclass(frozen=True, slots=True)
class Window:
    """One page of a list."""

    number: int
    start: int
    stop: int
    total: int


class Visit:
    """One request for a page. The site shows everyone what the public may see."""

    def __init__(self, request: Request) -> None:
        self.hub = hub_of(request)
        self.store = self.hub.store
        self.view = DelayedView(self.store, PUBLIC)
        self.path_parameters = request.path_params
        self.given = {name: value for name, value in request.query_params.items() if value}
        self.root = self.hub.settings.root_path
        self.path = quote(request.scope["path"])
        self.services = services_in_use(self.store)
        usual = "ru" if self.hub.settings.home_venue in RUSSIAN_VENUES else "en"
        preferred = request.headers.get("accept-language", usual)[:2].lower()
        self.language = self.choice("lang", LANGUAGES) or ("ru" if preferred == "ru" else "en")
        self.words, self.categories = WORDS[self.language], CATEGORIES[self.language]

    @property
    def menu(self) -> list[tuple[str, str]]:
        """Each page's path and word."""
        return [
            (path, word) for path, word, needs in _MENU if not needs or needs & {*self.services}
        ]

    @property
    def times(self) -> str:
        """The sentence that says whose they are."""
        is_moscow = business_zone() is MOSCOW
        return (
            self.words["moscow_time"] if is_moscow else f"{self.words['zone']} {business_zone()}."
        )

    def choice(self, name: str, choices: Collection[str]) -> str | None:
        return self.given.get(name) if self.given.get(name) in choices else None

    def window(self, total: int) -> Window:
        asked = self.given.get("page", "1")
        number = int(asked) if asked.isdecimal() and len(asked) < 10 else 1
        number = max(1, min(number, -(-total // PAGE_SIZE)))
        return Window(number, (number - 1) * PAGE_SIZE, min(number * PAGE_SIZE, total), total)

    def link(self, path: str, **parameters: object) -> str:
        given = {name: value for name, value in parameters.items() if value is not None}
        return f"{self.root}{path}?{urlencode({'lang': self.language} | given)}"

    def here(self, **changes: object) -> str:
        known = ("q", "kind", "quoted", "sort", "page", "date", "span")
        return self.link(self.path, **{n: self.given.get(n) for n in known} | changes)

    def instrument_link(self, code: str) -> str:
        return self.link(f"/instruments/{quote(code, safe='')}")

    def figure(self, number: Decimal | int | None, places: int | None = None) -> str:
        if number is None:
            return "–"
        text = f"{Decimal(number):,.{_places(Decimal(number)) if places is None else places}f}"
        return text.translate(_RUSSIAN_FIGURES) if self.language == "ru" else text

    def category(self, text: str | None) -> str | None:
        return text and self.categories.get(text, text)

    def places(self, prices: Iterable[Decimal | None]) -> int:
        return places_for(prices)

    def day(self, day: date | datetime) -> str:
        day = local(day) if isinstance(day, datetime) else day
        return f"{day:%d.%m.%Y}" if self.language == "ru" else f"{day:%Y-%m-%d}"

    def month(self, day: date) -> str:
        return f"{day:%m.%Y}" if self.language == "ru" else f"{day:%Y-%m}"

    def year(self, day: date) -> str:
        return str(day.year)

    def time(self, moment: datetime, seconds: bool = False) -> str:
        return local(moment).strftime("%H:%M:%S" if seconds else "%H:%M")

    def moment(self, moment: datetime, seconds: bool = False) -> str:
        return f"{self.day(moment)} {self.time(moment, seconds)}"

    def render(self, template: str, status: int = 200, **values: Any) -> Response:
        html = _TEMPLATES.get_template(template).render(visit=self, t=self.words, **values)
        return HTMLResponse(html, status, HEADERS | {"content-language": self.language})


def _places(number: Decimal) -> int:
    return len(plain(number).partition(".")[2])


def places_for(prices: Iterable[Decimal | None]) -> int:
    """As many as line a column up at the point, with no price rounded."""
    return max([2, *(_places(price) for price in prices if price is not None)])


_ERRORS = {
    Code.NOT_FOUND: ("not_found", "check_address", 404),
    Code.UNAVAILABLE: ("unavailable", "try_later", 503),
}


def page(show: Callable[[Visit], Awaitable[Response]]) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        visit = Visit(request)
        try:
            visit.hub.require_fresh()
            return await show(visit)
        except Refusal as refusal:
            title, advice, status = _ERRORS.get(refusal.code, ("bad_request", "check_address", 400))
            # Refusals are worded in English.
            message = refusal.message if visit.language == "en" else visit.words[advice]
            return visit.render("error.html", status, title=title, message=message)

    return endpoint
