"""The registry's totals for a day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from sqlalchemy import func, select

from hub.otc.tables import OtcTrade, in_registry
from hub.store.reader import Condition, Reader


@dataclass(frozen=True, slots=True)
class DailyTotal:
    trade_date: date
    security_id: int
    price_currency: str
    isin: str | None
    trades: int
    quantity: Decimal
    value: Decimal


def daily_totals(reader: Reader, where: Sequence[Condition]) -> list[DailyTotal]:
    c = OtcTrade.columns()
    groups = (c.trade_date, c.security_id, c.price_currency)
    totals = (func.max(c.isin), func.count(), func.sum(c.quantity), func.sum(c.value))
    query = select(*groups, *totals).where(*where, *in_registry()).group_by(*groups)
    return [DailyTotal(*row) for row in reader.select(query)]
