"""What the live and the delayed board have in common: choosing instruments, and following them."""

from collections.abc import AsyncIterator, Callable, Hashable, Sequence
from typing import TypeVar

from hub.access.state import Caller, Directory
from hub.board.rules.batches import check_batch
from hub.board.state.instruments import Instruments
from hub.board.tables import Instrument
from hub.board.vocabulary import MAX_INSTRUMENTS
from hub.store.store import Store
from hub.store.watchers import Watchers

T = TypeVar("T")


class View:
    """The board as one caller may see it."""

    def __init__(self, store: Store, caller: Caller) -> None:
        self._store = store
        self._organisation_id = caller.organisation_id
        self._instruments = store.memory[Instruments]

    @property
    def _caller(self) -> Caller:
        # Looked up each time: a subscription outlives the rights that it began with.
        return self._store.memory[Directory].standing_of(self._organisation_id)

    def _chosen(self, codes: Sequence[str] | None) -> list[Instrument]:
        """With no codes, all that the caller may see."""
        caller = self._caller
        if codes is None:
            return [each for each in self._instruments.listed.values() if each.is_open_to(caller)]
        check_batch(codes, MAX_INSTRUMENTS, "codes")
        return [self._instruments.get(code, caller, "codes") for code in codes]

    async def _follow(
        self,
        watchers: Watchers,
        codes: Sequence[str] | None,
        state_of: Callable[[Instrument], T],
        blank: Callable[[Instrument], T],
        reading: Hashable,
    ) -> AsyncIterator[T]:
        """Each instrument's state, then its changes. A code that goes out of use is blanked once.

        A state is read only when the reader is ready for it, so a slow one skips to the latest.
        Those who name the same `reading` at once share one state, so `state_of` may not depend
        on the caller. Whether the caller sees the instrument at all is checked for each.
        """
        ids = [each.id for each in self._chosen(codes)]
        # By id: the instrument as it was, and the state, when that was last sent.
        shown: dict[int, Instrument] = {}
        sent: dict[int, T] = {}
        find, keep = watchers.readings.find, watchers.readings.keep
        with watchers.watching(None if codes is None else ids) as watch:
            while True:
                for instrument in map(self._instruments.__getitem__, ids):
                    former, last = shown.get(instrument.id), sent.get(instrument.id)
                    state, key = None, (reading, instrument.number)
                    is_open = instrument.allowed is None or instrument.is_open_to(self._caller)
                    if is_open and instrument.is_listed:
                        state = find(key) or keep(key, state_of(instrument))
                    if former and (not state or former.code != instrument.code):
                        del shown[instrument.id], sent[instrument.id]
                        yield blank(former)
                    if state:
                        shown[instrument.id], sent[instrument.id] = instrument, state
                        if state != last:
                            yield state
                ids = await watch.changes()
