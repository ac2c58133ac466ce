"""The one way by which a price reaches a caller without the right to live quotes (05.01 §14)."""

from collections.abc import AsyncIterator, Sequence
from datetime import date, datetime

from hub.access.state import Caller
from hub.board.queries.adjusting import adjusted_bars
from hub.board.queries.following import Offer, Reading
from hub.board.queries.history import Bar, Period, read_bars
from hub.board.queries.views import View
from hub.board.state.delay import DelayedBoard, DelayedQuote
from hub.board.state.sessions import Sessions
from hub.board.tables import DayResult, Instrument
from hub.board.vocabulary import LIVE_ROLES, BarInterval
from hub.store.reader import Condition, matching
from hub.store.store import Store

# What is public may import this module, but not the one that reads bars.
__all__ = ["Bar", "DelayedView"]


class DelayedView(View):
    def __init__(self, store: Store, caller: Caller) -> None:
        super().__init__(store, caller)
        self._board = store.memory[DelayedBoard]
        self.delay_minutes = self._board.delay_minutes
        self.horizon = self._board.horizon()

    def quotes(self, codes: Sequence[str] | None) -> list[DelayedQuote]:
        return [self._board.quote(each) for each in self._chosen(codes)]

    def follow_quotes(
        self, codes: Sequence[str] | None, offer: Offer
    ) -> AsyncIterator[DelayedQuote]:
        def blank(instrument: Instrument) -> DelayedQuote:
            return DelayedQuote(
                instrument.code, instrument.security_id, self._board.horizon(), self.delay_minutes
            )

        reading = Reading(DelayedQuote, self._board.quote, blank)
        return self._follow(self._board.watchers, codes, reading, offer)

    async def bars(
        self,
        code: str,
        interval: BarInterval,
        start: datetime | None,
        end: datetime | None,
        adjusted: bool = False,
    ) -> list[Bar]:
        instrument = self._instruments.get_last_holder(code, self._caller)
        period = Period.of(interval, start, end, self.horizon)
        bars = await self._store.read(lambda reader: read_bars(reader, instrument.id, period))
        return await adjusted_bars(self._store, instrument, bars) if adjusted else bars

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
