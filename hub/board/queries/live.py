"""Live quotes, for terminals."""

from collections.abc import AsyncIterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from itertools import islice

from hub.access.state import Caller
from hub.basics.errors import InvalidInput
from hub.basics.side import Side
from hub.board.queries.adjusting import adjusted_bars
from hub.board.queries.following import Offer, Reading
from hub.board.queries.history import Bar, Period, read_bars
from hub.board.queries.views import View
from hub.board.state.book import EMPTY, Book, Ladder, Level
from hub.board.tables import Instrument, QuoteEvent
from hub.board.vocabulary import LIVE_ROLES, BarInterval
from hub.store.reader import matching
from hub.store.store import Store

MAX_LEVELS = 1000


@dataclass(slots=True)
class BestQuote:
    code: str
    security_id: int
    as_of: datetime = field(compare=False)
    bid: Decimal | None = None
    bid_quantity: int | None = None
    ask: Decimal | None = None
    ask_quantity: int | None = None


@dataclass(slots=True)
class Depth:
    code: str
    as_of: datetime = field(compare=False)
    bids: Sequence[Level] = ()
    asks: Sequence[Level] = ()


class LiveView(View):
    def __init__(self, store: Store, caller: Caller) -> None:
        caller.require(*LIVE_ROLES)
        super().__init__(store, caller)
        self._book = store.memory[Book]

    def best(self, codes: Sequence[str] | None) -> list[BestQuote]:
        return [self._best(each) for each in self._chosen(codes)]

    def follow_best(self, codes: Sequence[str] | None, offer: Offer) -> AsyncIterator[BestQuote]:
        def blank(instrument: Instrument) -> BestQuote:
            return BestQuote(instrument.code, instrument.security_id, self._store.now())

        reading = Reading(BestQuote, self._best, blank)
        return self._follow(self._book.watchers, codes, reading, offer)

    def depth(self, code: str, levels: int) -> Depth:
        _check_levels(levels)
        return self._depth(self._instruments.get(code, self._caller), levels)

    def follow_depth(self, code: str, levels: int, offer: Offer) -> AsyncIterator[Depth]:
        _check_levels(levels)
        reading = Reading(
            (Depth, levels),
            lambda each: self._depth(each, levels),
            lambda each: Depth(each.code, self._store.now()),
        )
        return self._follow(
            self._book.watchers, [self._instruments.get(code, self._caller).code], reading, offer
        )

    def standing(self, code: str | None, author_id: int | None) -> list[QuoteEvent]:
        visible = {each.id for each in self._chosen(None if code is None else [code])}
        return [
            quote
            for quote in self._book.standing(self._store.now())
            if quote.instrument_id in visible and author_id in (None, quote.organisation_id)
        ]

    async def find_quote(self, quote_id: int) -> QuoteEvent | None:
        """Its latest state. Another user's quote is to be seen only while it stands."""
        caller, own = self._caller, matching(QuoteEvent, id=quote_id)
        if quote := self._book.quotes.get(quote_id):
            return quote if self._instruments[quote.instrument_id].is_open_to(caller) else None
        own += matching(
            QuoteEvent, organisation_id=None if caller.is_admin else caller.organisation_id
        )
        return await self._store.read(lambda reader: reader.find(QuoteEvent, *own))

    async def bars(
        self,
        code: str,
        interval: BarInterval,
        start: datetime | None,
        end: datetime | None,
        adjusted: bool = False,
    ) -> list[Bar]:
        instrument = self._instruments.get_last_holder(code, self._caller)
        period = Period.of(interval, start, end, self._store.latest_moment())
        bars = await self._store.read(lambda reader: read_bars(reader, instrument.id, period))
        return await adjusted_bars(self._store, instrument, bars) if adjusted else bars

    def _ladders(self, instrument: Instrument, now: datetime) -> Mapping[Side, Ladder]:
        return EMPTY if self._book.has_lapsed(now) else self._book.ladders(instrument.id)

    def _best(self, instrument: Instrument) -> BestQuote:
        best = BestQuote(instrument.code, instrument.security_id, self._store.now())
        ladders = self._ladders(instrument, best.as_of)
        if bid := ladders[Side.BUY].best:
            best.bid, best.bid_quantity = bid.price, bid.quantity
        if ask := ladders[Side.SELL].best:
            best.ask, best.ask_quantity = ask.price, ask.quantity
        return best

    def _depth(self, instrument: Instrument, levels: int) -> Depth:
        now = self._store.now()
        bids, asks = (list(islice(self._ladders(instrument, now)[side], levels)) for side in Side)
        return Depth(instrument.code, now, bids, asks)


def _check_levels(levels: int) -> None:
    if not 0 < levels <= MAX_LEVELS:
        raise InvalidInput(f"Ask for 1 to {MAX_LEVELS:,} levels.", "levels")
