"""Live quotes, as terminals read them."""

from collections.abc import AsyncIterator, Sequence
from datetime import datetime
from decimal import Decimal
from operator import attrgetter
from typing import Annotated

from strawberry import ID, Parent

from hub.access import tables as access
from hub.basics.side import Side
from hub.board import tables
from hub.board.queries import history, live
from hub.board.state.instruments import Instruments
from hub.board.vocabulary import LIVE_ROLES, BarInterval, QuoteAction, QuoteStatus, WithdrawalCause
from hub.store.reader import matching, recorded_between
from schema.access import Participant, Whose, organisation_of, whose, whose_stream
from schema.board.instruments import Code, Codes, OfCode, instrument_id_of
from schema.board.public import Adjusted, End, Interval, PriceBar, Start
from schema.board.yields import WithYields
from schema.common.context import Info
from schema.common.declaring import Area, about, argument, computed_for_each, holders_of, output
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    Page,
    Resume,
    Since,
    Until,
    follow_rows,
    page_of_list,
    page_of_rows,
    row_cursor,
)
from schema.common.scalars import BigInt, optional_id, parse_id

area = Area()
TERMINALS = holders_of(*LIVE_ROLES)


QuoteId = Annotated[ID, argument("The quote.")]
Levels = Annotated[int, argument("How many prices on each side, up to 1,000.")]


@output
class Quote:
    """An indicative quote. It binds nobody, and nothing is matched."""

    id: ID = about("Its unique number.")
    side: Side = about("To buy or to sell.")
    price: Decimal = about("US dollars or, for a bond, percent of face value.")
    quantity: BigInt = about("How many securities.")
    status: QuoteStatus = about("Whether it stands.")
    cause: WithdrawalCause | None = about("Who, or what, withdrew it.", name="withdrawnBy")
    posted_at: datetime = about("When it was registered.")
    recorded_at: datetime = about("When the last action on it was registered.", name="updatedAt")
    lapses_at: datetime = about("The close of its session.")

    @computed_for_each(str, is_same_for_all=True)
    @staticmethod
    def code(quotes: Parent[Sequence[tables.QuoteEvent]], info: Info) -> list[str]:
        """Its instrument's present code."""
        return [info.context.memory[Instruments][each.instrument_id].code for each in quotes]

    @computed_for_each(Participant, is_same_for_all=True)
    @staticmethod
    def author(
        quotes: Parent[Sequence[tables.QuoteEvent]], info: Info
    ) -> list[access.Organisation]:
        """Who posted it."""
        return [organisation_of(info, each.organisation_id) for each in quotes]


@output
class QuoteEvent:
    """An action on a quote."""

    action: QuoteAction = about("What was done.")
    recorded_at: datetime = about("When it was registered.", name="at")

    @computed_for_each(Quote, is_same_for_all=True)
    @staticmethod
    def quote(
        events: Parent[Sequence[tables.QuoteEvent]], info: Info
    ) -> Sequence[tables.QuoteEvent]:
        """The quote as this action left it."""
        return events

    @computed_for_each(str, is_same_for_all=True)
    @staticmethod
    def cursor(events: Parent[Sequence[tables.QuoteEvent]], info: Info) -> list[str]:
        """Pass it as `after` to go on from here."""
        return [row_cursor(tables.QuoteEvent, each.number) for each in events]


@output
class BestQuote(WithYields):
    """An instrument's best prices now. They may cross."""

    code: str = about("The instrument.")
    bid: Decimal | None = about("The highest price to buy.")
    ask: Decimal | None = about("The lowest price to sell.")
    bid_quantity: BigInt | None = about("All that is quoted at the bid.")
    ask_quantity: BigInt | None = about("All that is quoted at the ask.")
    as_of: datetime = about("When this was read.")


@output
class PriceLevel:
    """The quotes of one side at one price."""

    price: Decimal = about("The price.")
    quantity: BigInt = about("Their quantities together.")
    count: int = about("How many there are.")


@output
class QuoteDepth:
    """An instrument's prices, best first."""

    code: str = about("The instrument.")
    bids: list[PriceLevel] = about("To buy.")
    asks: list[PriceLevel] = about("To sell.")
    as_of: datetime = about("When this was read.")


def _view(info: Info) -> live.LiveView:
    return live.LiveView(info.context.store, info.context.caller)


@area.query(TERMINALS, list[BestQuote])
def quotes(info: Info, codes: Codes = None) -> list[live.BestQuote]:
    """The best prices now."""
    return _view(info).best(codes)


@area.subscription(TERMINALS, BestQuote, name="quotes")
def follow_quotes(info: Info, codes: Codes = None) -> AsyncIterator[live.BestQuote]:
    """The state of each instrument, then its updates. A slow reader skips to the latest."""
    return _view(info).follow_best(codes, info.context.offer)


@area.query(TERMINALS, QuoteDepth)
def quote_depth(info: Info, code: Code, levels: Levels = 20) -> live.Depth:
    """An instrument's quotes by price."""
    return _view(info).depth(code, levels)


@area.subscription(TERMINALS, QuoteDepth, name="quoteDepth")
def follow_quote_depth(info: Info, code: Code, levels: Levels = 20) -> AsyncIterator[live.Depth]:
    """An instrument's depth, and all of it again whenever it changes."""
    return _view(info).follow_depth(code, levels, info.context.offer)


@area.query(TERMINALS, Quote | None)
async def quote(info: Info, id: QuoteId) -> tables.QuoteEvent | None:
    """One of the caller's quotes, or another user's while it stands."""
    return await _view(info).find_quote(parse_id(id))


@area.query(TERMINALS, Connection[Quote])
def standing_quotes(
    info: Info,
    code: OfCode = None,
    mine: Annotated[bool, argument("Only the caller's own.")] = False,
    first: First = DEFAULT_PAGE,
    after: After = None,
) -> Page[tables.QuoteEvent]:
    """The quotes that stand, with their authors, oldest first."""
    found = _view(info).standing(code, info.context.caller.organisation_id if mine else None)
    return page_of_list("quote", found, attrgetter("id"), first, after)


@area.query(TERMINALS, Connection[QuoteEvent])
async def quote_events(
    info: Info,
    quote_id: Annotated[ID | None, argument("Only this quote's.")] = None,
    code: OfCode = None,
    organisation_id: Whose = None,
    since: Since = None,
    until: Until = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
) -> Page[tables.QuoteEvent]:
    """Every action on the caller's quotes, oldest first."""
    where = matching(
        tables.QuoteEvent,
        id=optional_id(quote_id, "quoteId"),
        instrument_id=instrument_id_of(info, code),
        organisation_id=whose(info, organisation_id),
    )
    where += recorded_between(tables.QuoteEvent, since, until)
    return await page_of_rows(info.context.store, tables.QuoteEvent, where, first, after)


@area.subscription(TERMINALS, QuoteEvent, name="quoteEvents")
def follow_quote_events(
    info: Info, after: Resume = None, organisation_id: Whose = None
) -> AsyncIterator[tables.QuoteEvent]:
    """Every action on the caller's quotes after the cursor, then each new one."""
    owner = whose_stream(info, organisation_id)
    return follow_rows(info.context, tables.QuoteEvent, after, organisation_id=owner)


@area.query(TERMINALS, list[PriceBar])
async def price_bars(
    info: Info,
    code: Code,
    interval: Interval = BarInterval.MINUTE,
    start: Start = None,
    end: End = None,
    adjusted: Adjusted = False,
) -> list[history.Bar]:
    """Best prices over up to 2,000 intervals, until now."""
    return await _view(info).bars(code, interval, start, end, adjusted)
