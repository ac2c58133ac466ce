"""Simulated makers. They quote through the same commands as real ones."""

import asyncio
import random
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import islice

from hub.access.vocabulary import Role
from hub.app.demo.users import User, register
from hub.basics.calendar import DAY, days
from hub.basics.errors import Refusal
from hub.basics.side import Side
from hub.board.commands.close import keep_sessions
from hub.board.commands.listing import ChangeCode, ExcludeInstrument, IncludeInstruments
from hub.board.commands.quotes import Amendment, AmendQuotes, NewQuote, PostQuotes
from hub.board.queries.instruments import security_of
from hub.board.state.book import Book
from hub.board.state.instruments import Instruments
from hub.board.vocabulary import ExclusionGround
from hub.calendars.commands import OverrideDays
from hub.calendars.vocabulary import CalendarKind
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.vocabulary import ListStatus, SecurityKind
from hub.store.store import Store

INSTRUMENTS = 80
_MAKERS = ("Imaginary Capital", "Fabled Securities")
_STEP_SECONDS = 2
_MOVED_IN_A_STEP = 8


def past_moments(now: datetime) -> Iterator[datetime]:
    """Sparse long ago, and dense in the stretch that the delayed board is about to show."""
    minutes = (*range(2 * 24 * 60 - 60, 120, -240), *range(120, 15, -4))
    seconds = (*range(15 * 60, 14 * 60, -4), *range(14 * 60, 0, -20))
    yield from (now - timedelta(minutes=each) for each in minutes)
    yield from (now - timedelta(seconds=each) for each in seconds)


class Market:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._chance = random.Random(0)
        self._makers: list[User] = []
        # By instrument: the middle price, in cents.
        self._middles: dict[int, int] = {}

    async def open(self) -> None:
        store, today = self._store, self._store.today()
        every_day = dict.fromkeys(days(today, today + 40 * DAY), True)
        await store.submit(OverrideDays(CalendarKind.WORKING, every_day, "The demo never rests."))
        self._makers = [await register(store, name, Role.QUOTE_MAKER) for name in _MAKERS]
        securities = Snapshot.latest(store.memory[Master], today).securities()
        listed = (each for each in securities if each.status is ListStatus.LISTED)
        chosen = tuple((each.id, None) for each in islice(listed, INSTRUMENTS + 1))
        *included, last = await store.submit(IncludeInstruments(chosen))
        await store.submit(ExcludeInstrument(last.code, ExclusionGround.BANKRUPTCY))
        await store.submit(ChangeCode(included[-1].code, f"{included[-1].code}P"))
        for each in included:
            is_bond = security_of(store.memory[Master], each, today).kind is SecurityKind.BOND
            self._middles[each.id] = self._chance.randint(
                *(9200, 10400) if is_bond else (800, 40000)
            )

    async def step(self, moved: int = _MOVED_IN_A_STEP) -> None:
        await keep_sessions(self._store)
        moving = self._chance.sample(sorted(self._middles), moved)
        for each in moving:
            self._middles[each] += round(self._middles[each] * self._chance.gauss(0, 0.001))
        await asyncio.gather(*(self._quote(maker, set(moving)) for maker in self._makers))

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_STEP_SECONDS)
            # A visitor with the admin key may well suspend a maker, or close the day.
            with suppress(Refusal):
                await self.step()

    async def _quote(self, maker: User, moving: set[int]) -> None:
        memory = self._store.memory
        own = [q for q in memory[Book].quotes.values() if q.organisation_id == maker.id]
        if own:
            moved = (quote for quote in own if quote.instrument_id in moving)
            amendments = tuple(
                Amendment(q.id, *self._terms(q.instrument_id, q.side)) for q in moved
            )
            await self._store.submit(AmendQuotes(amendments), maker.actor)
        else:
            listed = [e for e in memory[Instruments].listed.values() if e.id in self._middles]
            new = (
                NewQuote(e.code, side, *self._terms(e.id, side)) for e in listed for side in Side
            )
            await self._store.submit(PostQuotes(tuple(new)), maker.actor)

    def _terms(self, instrument_id: int, side: Side) -> tuple[Decimal, int]:
        middle = self._middles[instrument_id]
        margin = 1 + middle * self._chance.randint(8, 16) // 10_000
        cents = middle - margin if side is Side.BUY else middle + margin
        return Decimal(cents).scaleb(-2), 100 * self._chance.randint(1, 50)
