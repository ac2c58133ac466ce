"""The yields of a bond's best prices. Each follows from the price beside it, and from no other."""

from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal
from operator import attrgetter
from typing import Any, Protocol

import strawberry
from strawberry import Parent

from hub.basics.clock import business_date
from hub.bonds.queries import figures_of_quotes
from hub.reference.state.master import Master
from schema.common.context import Info
from schema.common.declaring import computed_for_each
from schema.reference.snapshots import Answer


class _Quote(Protocol):
    security_id: int
    as_of: datetime
    bid: Decimal | None
    ask: Decimal | None


def _figure(
    info: Info, quotes: Sequence[_Quote], price_of: Callable[[_Quote], Decimal | None], name: str
) -> Answer[list[Any]]:
    memory = info.context.memory

    def read() -> list[Any]:
        day = business_date(quotes[0].as_of)
        found = figures_of_quotes(memory, [(e.security_id, price_of(e)) for e in quotes], day)
        return [getattr(e, name) if e and e.effective_yield is not None else None for e in found]

    return memory[Master].archive.off_loop(read) if quotes else []


@strawberry.type
class WithYields:
    @computed_for_each(Decimal | None)
    @staticmethod
    def bid_yield(quotes: Parent[Sequence[_Quote]], info: Info) -> Answer[list[Decimal | None]]:
        """A bond's effective yield at the bid, in percent, settling on the next trading day."""
        return _figure(info, quotes, attrgetter("bid"), "effective_yield")

    @computed_for_each(Decimal | None)
    @staticmethod
    def ask_yield(quotes: Parent[Sequence[_Quote]], info: Info) -> Answer[list[Decimal | None]]:
        """The same at the ask."""
        return _figure(info, quotes, attrgetter("ask"), "effective_yield")

    @computed_for_each(str | None)
    @staticmethod
    def yield_assumed(quotes: Parent[Sequence[_Quote]], info: Info) -> Answer[list[str | None]]:
        """What those yields take for granted. Null if nothing."""
        return _figure(info, quotes, lambda each: each.bid or each.ask, "assumed")
