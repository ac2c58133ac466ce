"""Past prices in today's securities: adjusted for the splits since."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import astuple
from datetime import date
from decimal import Decimal
from fractions import Fraction

from hub.actions.queries import Splits
from hub.actions.tables import CorporateAction
from hub.basics.clock import business_date
from hub.basics.money import as_decimal
from hub.board.queries.history import Bar, PriceRange
from hub.board.state.instruments import Instruments
from hub.board.tables import DayResult, Instrument
from hub.reference.state.master import Master
from hub.store.store import Store

# From a security's id, a date and a price on that date.
_Adjust = Callable[[int, date, Decimal], Decimal]


async def _adjusting(store: Store, security_ids: Collection[int]) -> _Adjust:
    master, last, today = store.memory[Master], store.last_number(CorporateAction), store.today()
    splits = await store.read(lambda reader: Splits(reader, master, security_ids, last))
    return lambda n, day, price: as_decimal(Fraction(price) * splits.factor(n, day, today))


async def adjusted_bars(store: Store, instrument: Instrument, bars: Sequence[Bar]) -> list[Bar]:
    adjust = await _adjusting(store, [instrument.security_id])

    def side(bar: Bar, prices: PriceRange | None) -> PriceRange | None:
        day = business_date(bar.starts_at)
        return prices and PriceRange(
            *(adjust(instrument.security_id, day, e) for e in astuple(prices))
        )

    return [Bar(each.starts_at, side(each, each.bid), side(each, each.ask)) for each in bars]


async def adjusted_results(store: Store, results: Sequence[DayResult]) -> list[DayResult]:
    ids = [store.memory[Instruments][each.instrument_id].security_id for each in results]
    adjust = await _adjusting(store, set(ids))
    return [
        each.amended(
            bid=each.bid and adjust(n, each.day, each.bid),
            ask=each.ask and adjust(n, each.day, each.ask),
        )
        for n, each in zip(ids, results, strict=True)
    ]
