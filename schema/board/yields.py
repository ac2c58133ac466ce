"""The yields of a bond's best prices. Each follows from the price beside it, and from no other."""

from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal
from operator import attrgetter
from typing import Protocol, TypeVar

import strawberry
from strawberry import Parent

from hub.basics.clock import business_date
from hub.bonds.queries import Quoted, yields_of_quotes
from hub.bonds.rules.figures import Yields
from hub.reference.state.master import Master
from schema.common.context import Info
from schema.common.declaring import computed_for_each
from schema.reference.snapshots import Answer

T = TypeVar("T")


class _Quote(Protocol):
    security_id: int
    as_of: datetime
    bid: Decimal | None
    ask: Decimal | None


def _each(info: Info, quotes: Sequence[_Quote], pick: Callable[[Yields], T]) -> Answer[list[T]]:
    memory = info.context.memory

    def read() -> list[T]:
        quoted = [Quoted(each.security_id, each.bid, each.ask) for each in quotes]
        return list(map(pick, yields_of_quotes(memory, quoted, business_date(quotes[0].as_of))))

    return memory[Master].archive.off_loop(read) if quotes else []


@strawberry.type
class WithYields:
    @computed_for_each(Decimal | None, is_same_for_all=True)
    @staticmethod
    def bid_yield(quotes: Parent[Sequence[_Quote]], info: Info) -> Answer[list[Decimal | None]]:
        """A bond's effective yield at the bid, in percent, settling on the next trading day."""
        return _each(info, quotes, attrgetter("bid"))

    @computed_for_each(Decimal | None, is_same_for_all=True)
    @staticmethod
    def ask_yield(quotes: Parent[Sequence[_Quote]], info: Info) -> Answer[list[Decimal | None]]:
        """The same at the ask."""
        return _each(info, quotes, attrgetter("ask"))

    @computed_for_each(str | None, is_same_for_all=True)
    @staticmethod
    def yield_assumed(quotes: Parent[Sequence[_Quote]], info: Info) -> Answer[list[str | None]]:
        """What those yields take for granted. Null if nothing."""
        return _each(info, quotes, attrgetter("assumed"))
