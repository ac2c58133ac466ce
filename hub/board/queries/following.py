"""One subscriber's instruments: the state of each, and then its changes."""

from collections.abc import AsyncIterator, Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from hub.access.state import Caller
from hub.board.state.instruments import Instruments
from hub.board.tables import Instrument
from hub.store.watchers import Watch, Watchers

T = TypeVar("T")
# Hands an event to its subscriber without waiting, or answers that it could not.
Offer = Callable[[object], bool]


@dataclass(frozen=True, slots=True)
class Reading(Generic[T]):
    """What is followed. Those who name the same at once share one state."""

    name: Hashable
    # It may not depend on the caller.
    state_of: Callable[[Instrument], T]
    blank: Callable[[Instrument], T]


class Follower(Watch, Generic[T]):
    """Ten thousand are gone through each second, so each is kept small and flat."""

    __slots__ = ("_caller", "_instruments", "_name", "_offer", "_reading", "_sent", "_watchers")

    def __init__(
        self,
        watchers: Watchers,
        instruments: Instruments,
        reading: Reading[T],
        caller: Callable[[], Caller],
        offer: Offer,
    ) -> None:
        super().__init__()
        self._watchers, self._instruments = watchers, instruments
        self._reading, self._name = reading, reading.name
        self._caller, self._offer = caller, offer
        # By id, the state last sent, with the instrument as it was then.
        self._sent: dict[int, tuple[Instrument, T]] = {}

    async def follow(self, ids: Sequence[int], also_new: bool) -> AsyncIterator[T]:
        """A code that goes out of use is blanked once. What `offer` takes is not yielded.

        A state is read only when the reader is ready for it, so a slow one skips to the latest.
        """
        with self._watchers.watching(None if also_new else ids, self):
            while True:
                for instrument_id in ids:
                    former, last = self._sent.pop(instrument_id, (None, None))
                    now = self._visible(instrument_id)
                    if former and (not now or former.code != now[0].code):
                        yield self._reading.blank(former)
                    if now:
                        self._sent[instrument_id] = now
                        if now[1] != last:
                            yield now[1]
                ids = await self.changes()

    def serve(self, row_id: int) -> bool:
        last, now = self._sent.get(row_id), self._visible(row_id)
        if not (last and now and last[0] is now[0]):
            return False
        if is_served := now[1] == last[1] or self._offer(now[1]):
            self._sent[row_id] = now
        return is_served

    def _visible(self, instrument_id: int) -> tuple[Instrument, T] | None:
        """The state is shared, but whether the caller sees it is checked for each."""
        instrument, readings = self._instruments[instrument_id], self._watchers.readings
        is_open = instrument.allowed is None or instrument.is_open_to(self._caller())
        if not (is_open and instrument.is_listed):
            return None
        found: tuple[Instrument, T] | None = readings.find(key := (self._name, instrument.number))
        if found is None:
            readings.keep(key, found := (instrument, self._reading.state_of(instrument)))
        return found
