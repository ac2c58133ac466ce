"""What the live and the delayed board have in common: choosing instruments, and following them."""

from collections.abc import AsyncIterator, Sequence
from typing import TypeVar

from hub.access.state import Caller, Directory
from hub.board.queries.following import Follower, Offer, Reading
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

    def _follow(
        self, watchers: Watchers, codes: Sequence[str] | None, reading: Reading[T], offer: Offer
    ) -> AsyncIterator[T]:
        follower = Follower(watchers, self._instruments, reading, lambda: self._caller, offer)
        return follower.follow([each.id for each in self._chosen(codes)], also_new=codes is None)
