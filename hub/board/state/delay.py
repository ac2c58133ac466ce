"""The best prices as the public may know them.

Everything here is cut at the *horizon*: now, less the delay. No answer, refusal or wake-up may
depend on anything recorded after it.
"""

from collections import deque
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal

from hub.basics.clock import Clock
from hub.board.tables import BestPrice, Instrument, SessionClose
from hub.store.memory import Appliers, Projection
from hub.store.reader import Reader
from hub.store.watchers import Watchers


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
        return DelayedQuote(
            instrument.code, instrument.security_id, horizon, self.delay_minutes, bid, ask
        )

    def _lapse_by(self, moment: datetime) -> None:
        if self._lapses_at is not None and self._lapses_at <= moment:
            self.watchers.mark(self._released)
            self._released, self._lapses_at = {}, None


@dataclass(slots=True)
class DelayedQuote:
    code: str
    security_id: int
    as_of: datetime = field(compare=False)
    delay_minutes: int
    bid: Decimal | None = None
    ask: Decimal | None = None
