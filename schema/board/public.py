"""Prices for the public. They all come through `DelayedView`."""

from collections.abc import AsyncIterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated

from strawberry import ID, Parent

from hub.board import tables
from hub.board.queries import delayed
from hub.board.queries.adjusting import adjusted_results
from hub.board.state import delay, sessions
from hub.board.vocabulary import BarInterval
from hub.reference.vocabulary import SecurityKind
from schema.board.instruments import Code, Codes, OfCode
from schema.board.yields import WithYields
from schema.common.context import Info
from schema.common.declaring import EVERYONE, Area, about, argument, computed_for_each, output
from schema.common.paging import DEFAULT_PAGE, After, Connection, First, Page, page_of_rows

area = Area()

Interval = Annotated[BarInterval, argument("The length of a bar.")]
Adjusted = Annotated[bool, argument("Adjusts prices for the splits up to today.")]
Start = Annotated[datetime | None, argument("600 intervals before the end, unless given.", "from")]
End = Annotated[
    datetime | None, argument("The latest that the caller may see, unless given.", "to")
]


@output
class DelayedQuote(WithYields):
    """The best prices as they stood one delay ago."""

    code: str = about("The instrument.")
    bid: Decimal | None = about("The highest price to buy.")
    ask: Decimal | None = about("The lowest price to sell.")
    as_of: datetime = about("The moment shown: now, less the delay.")
    delay_minutes: int = about("The delay.")


@output
class PriceRange:
    """One side's best price during an interval."""

    open: Decimal = about("The one that stood when it began or, if none did, the first.")
    high: Decimal = about("The highest.")
    low: Decimal = about("The lowest.")
    close: Decimal = about("The last.")


@output
class PriceBar:
    """An interval in which a best price changed."""

    starts_at: datetime = about("When it began.")
    bid: PriceRange | None = about("The best price to buy, if there was one.")
    ask: PriceRange | None = about("The best price to sell, if there was one.")


@output
class DayResult:
    """An instrument at the close of a session (quote board rules, 05.01 §12)."""

    day: date = about("The session's date.", name="date")
    closed_at: datetime = about("The close.", name="asOf")
    instrument_id: ID = about("The instrument.")
    code: str = about("Its code then.")
    isin: str | None = about("Its ISIN then.")
    issuer_name: str | None = about("Its issuer's full name.")
    kind: SecurityKind = about("Kind of security.")
    category: str | None = about("Its category or type.")
    face_value: Decimal | None = about("Its face value, if it has one.")
    face_value_currency: str | None = about("ISO 4217 letters.")
    bid: Decimal | None = about("The highest price to buy.")
    ask: Decimal | None = about("The lowest price to sell.")
    buy_count: int = about("How many quotes to buy stood.")
    sell_count: int = about("How many quotes to sell stood.")


@output
class BoardSession:
    """The time in which quotes are taken."""

    day: date = about("Its date.", name="date")
    opens_at: datetime = about("When it opens.")
    closes_at: datetime = about("When it closes, and its quotes lapse.")
    is_open: bool = about("Whether it is open now.")

    @computed_for_each(int)
    @staticmethod
    def delay_minutes(shown: Parent[Sequence[sessions.Session]], info: Info) -> list[int]:
        """How late the public sees prices."""
        return [_view(info).delay_minutes] * len(shown)


def _view(info: Info) -> delayed.DelayedView:
    return delayed.DelayedView(info.context.store, info.context.caller)


@area.query(EVERYONE, BoardSession)
def board_session(info: Info) -> sessions.Session:
    """The session that is open or, if none is, the next."""
    return info.context.memory[sessions.Sessions].at(info.context.store.now())


@area.query(EVERYONE, list[DelayedQuote])
def delayed_quotes(info: Info, codes: Codes = None) -> list[delay.DelayedQuote]:
    """The best prices of one delay ago."""
    return _view(info).quotes(codes)


@area.subscription(EVERYONE, DelayedQuote, name="delayedQuotes")
def follow_delayed_quotes(info: Info, codes: Codes = None) -> AsyncIterator[delay.DelayedQuote]:
    """The delayed state of each instrument, then its updates."""
    return _view(info).follow_quotes(codes, info.context.offer)


@area.query(EVERYONE, list[PriceBar])
async def delayed_price_bars(
    info: Info,
    code: Code,
    interval: Interval = BarInterval.MINUTE,
    start: Start = None,
    end: End = None,
    adjusted: Adjusted = False,
) -> list[delayed.Bar]:
    """Best prices over up to 2,000 intervals, until one delay ago."""
    return await _view(info).bars(code, interval, start, end, adjusted)


@area.query(EVERYONE, Connection[DayResult])
async def day_results(
    info: Info,
    day: Annotated[
        date | None, argument("With neither this nor a code, the latest.", "date")
    ] = None,
    code: OfCode = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    adjusted: Adjusted = False,
) -> Page[tables.DayResult]:
    """Results, oldest first. Terminals have them at the close, and the public one delay later."""
    where = _view(info).results(day, code)
    page = await page_of_rows(info.context.store, tables.DayResult, where, first, after)
    if adjusted:
        page.nodes = await adjusted_results(info.context.store, page.nodes)
    return page
