"""The standing quotes in memory, by instrument, side and price."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from sortedcontainers import SortedDict

from hub.basics.side import Side
from hub.board.tables import Instrument, QuoteEvent, SessionClose
from hub.board.vocabulary import QuoteStatus
from hub.store.memory import Appliers, Projection
from hub.store.reader import Reader
from hub.store.watchers import Watchers


@dataclass(slots=True)
class Level:
    """Never changed, since readers keep it. It is not frozen, which would slow each quote."""

    price: Decimal
    quantity: int
    count: int


class Ladder:
    """One side of one instrument."""

    def __init__(self, side: Side) -> None:
        self._highest_first = side is Side.BUY
        self._levels: SortedDict = SortedDict()

    def __iter__(self) -> Iterator[Level]:
        """Best first."""
        prices = reversed(self._levels) if self._highest_first else iter(self._levels)
        return map(self._levels.__getitem__, prices)

    @property
    def best(self) -> Level | None:
        return self._levels.peekitem(-self._highest_first)[1] if self._levels else None

    def add(self, quote: QuoteEvent, sign: int) -> None:
        price, quantity, count = quote.price, sign * quote.quantity, sign
        if old := self._levels.get(price):
            quantity, count = old.quantity + quantity, old.count + count
        if count:
            self._levels[price] = Level(price, quantity, count)
        else:
            del self._levels[price]

    def best_price_after(self, changes: Mapping[Decimal, int]) -> Decimal | None:
        """If so many more, or fewer, quotes stood at these prices."""
        prices = [price for price, change in changes.items() if change > 0]
        for level in self:
            if level.count + changes.get(level.price, 0) > 0:
                prices.append(level.price)
                break
        return (max if self._highest_first else min)(prices, default=None)


EMPTY = {side: Ladder(side) for side in Side}


class Book(Projection):
    """The open session's standing quotes. It is live, so nothing public may read it."""

    def __init__(self) -> None:
        self.quotes: dict[int, QuoteEvent] = {}
        # The close of the session that has quotes.
        self.lapses_at: datetime | None = None
        self.watchers = Watchers()
        self._ladders: dict[int, dict[Side, Ladder]] = {}

    def ladders(self, instrument_id: int) -> Mapping[Side, Ladder]:
        return self._ladders.get(instrument_id, EMPTY)

    def has_lapsed(self, now: datetime) -> bool:
        """Whether its session is over, and only the recording of the close is still to come."""
        return self.lapses_at is not None and self.lapses_at <= now

    def standing(self, now: datetime) -> Sequence[QuoteEvent]:
        return () if self.has_lapsed(now) else list(self.quotes.values())

    def appliers(self) -> Appliers:
        return {
            QuoteEvent: self._apply_events,
            SessionClose: self._apply_closes,
            Instrument: lambda rows: self.watchers.mark(row.id for row in rows),
        }

    def restore(self, reader: Reader) -> None:
        close = reader.find(SessionClose)
        since_close = QuoteEvent.columns().number > (close.last_event if close else 0)
        self._apply_events(reader.rows(QuoteEvent, since_close))

    def _apply_events(self, events: Sequence[QuoteEvent]) -> None:
        changed, standing = set(), QuoteStatus.STANDING
        for event in events:
            changed.add(instrument_id := event.instrument_id)
            if instrument_id not in self._ladders:
                self._ladders[instrument_id] = {side: Ladder(side) for side in Side}
            ladder = self._ladders[instrument_id][event.side]
            if previous := self.quotes.pop(event.id, None):
                ladder.add(previous, -1)
            if event.status is standing:
                self.quotes[event.id] = event
                ladder.add(event, +1)
        if events:
            self.lapses_at = events[-1].lapses_at
        self.watchers.mark(changed)

    def _apply_closes(self, closes: Sequence[SessionClose]) -> None:
        if self.has_lapsed(closes[-1].closed_at):
            self.lapses_at = None
