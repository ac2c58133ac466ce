"""The one way by which a price reaches a caller without the right to live quotes (05.01 §14).

Everything here is cut at the *horizon*: now, less the delay. No answer, refusal or wake-up may
depend on anything recorded after it.
"""

from collections import deque
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal

from hub.access.directory import Caller
from hub.basics.clock import Clock
from hub.board.history import Bar, Period, read_bars
from hub.board.sessions import Sessions
from hub.board.tables import BestPrice, DayResult, Instrument, SessionClose
from hub.board.views import View
from hub.board.vocabulary import LIVE_ROLES, BarInterval
from hub.store.memory import Appliers, Projection
from hub.store.reader import Condition, Reader, matching
from hub.store.store import Store
from hub.store.watchers import Watchers

__all__ = ["Bar", "DelayedBoard", "DelayedQuote", "DelayedView"]


class DelayedBoard(Projection):
    """Best prices wait in line here until the horizon passes them."""

    def __init__(self, delay_minutes: int, clock: Clock) -> None:
        self.delay_minutes = delay_minutes
        self.watchers = Watchers()
        self._clock = clock
        self._waiting: deque[BestPrice] = deque()
        self._released: dict[int, BestPrice] = {}
        self._lapses_at: datetime | None = None

    def horizon(self) -> datetime:
        return self._clock.now() - timedelta(minutes=self.delay_minutes)

    def appliers(self) -> Appliers:
        # A new price releases nothing: the moment of that release would betray it.
        return {
            BestPrice: self._waiting.extend,
            Instrument: lambda rows: self.watchers.mark(row.id for row in rows),
        }

    def restore(self, reader: Reader) -> None:
        close = reader.find(SessionClose, SessionClose.columns().closed_at <= self.horizon())
        since_close = BestPrice.columns().number > (close.last_price if close else 0)
        self._waiting.extend(reader.rows(BestPrice, since_close))

    def release(self) -> datetime:
        """Brings the board up to the horizon, which it returns."""
        horizon = self.horizon()
        while self._waiting and self._waiting[0].recorded_at <= horizon:
            price = self._waiting.popleft()
            self._lapse_by(price.recorded_at)
            self._released[price.instrument_id] = price
            self._lapses_at = price.lapses_at
            self.watchers.mark((price.instrument_id,))
        self._lapse_by(horizon)
        return horizon

    def quote(self, instrument: Instrument) -> "DelayedQuote":
        horizon, price = self.release(), self._released.get(instrument.id)
        bid, ask = (price.bid, price.ask) if price else (None, None)
        return DelayedQuote(instrument.code, horizon, self.delay_minutes, bid, ask)

    def _lapse_by(self, moment: datetime) -> None:
        if self._lapses_at is not None and self._lapses_at <= moment:
            self.watchers.mark(self._released)
            self._released, self._lapses_at = {}, None


@dataclass(slots=True)
class DelayedQuote:
    code: str
    as_of: datetime = field(compare=False)
    delay_minutes: int
    bid: Decimal | None = None
    ask: Decimal | None = None


class DelayedView(View):
    def __init__(self, store: Store, caller: Caller) -> None:
        super().__init__(store, caller)
        self._board = store.memory[DelayedBoard]
        self.delay_minutes = self._board.delay_minutes
        self.horizon = self._board.horizon()

    def quotes(self, codes: Sequence[str] | None) -> list[DelayedQuote]:
        return [self._board.quote(each) for each in self._chosen(codes)]

    def follow_quotes(self, codes: Sequence[str] | None) -> AsyncIterator[DelayedQuote]:
        def blank(instrument: Instrument) -> DelayedQuote:
            return DelayedQuote(instrument.code, self._board.horizon(), self.delay_minutes)

        return self._follow(self._board.watchers, codes, self._board.quote, blank, DelayedQuote)

    async def bars(
        self, code: str, interval: BarInterval, start: datetime | None, end: datetime | None
    ) -> list[Bar]:
        instrument = self._instruments.get_last_holder(code, self._caller)
        period = Period.of(interval, start, end, self.horizon)
        return await self._store.read(lambda reader: read_bars(reader, instrument.id, period))

    def result_days(self) -> list[date]:
        """Those whose results the caller may see, oldest first."""
        until = self._results_horizon()
        return [each.day for each in self._store.memory[Sessions].closes if each.closed_at <= until]

    def all_results(self) -> list[Condition]:
        """What picks out the day results that the caller may see."""
        caller, columns = self._caller, DayResult.columns()
        everything = (versions[-1] for versions in self._instruments.versions.values())
        hidden = [each.id for each in everything if not each.is_open_to(caller)]
        return [columns.closed_at <= self._results_horizon(), columns.instrument_id.not_in(hidden)]

    def results(self, day: date | None, code: str | None) -> list[Condition]:
        """Of those, one day's or one instrument's. Unless told, the latest day's."""
        only = None if code is None else self._instruments.get_last_holder(code, self._caller).id
        wanted = matching(DayResult, day=day, instrument_id=only)
        return self.all_results() + (
            wanted or [DayResult.columns().day.in_(self.result_days()[-1:])]
        )

    def _results_horizon(self) -> datetime:
        """Results show closing prices, so only who sees live quotes has them at once."""
        return self._store.now() if self._caller.has(*LIVE_ROLES) else self.horizon
