"""Best prices over time, as bars."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any

from sqlalchemy import case, func, literal_column, select

from hub.basics.calendar import midnight
from hub.basics.clock import local
from hub.basics.errors import InvalidInput, LimitExceeded
from hub.board.tables import BestPrice
from hub.board.vocabulary import BarInterval
from hub.store.reader import Reader

MAX_INTERVALS = 2000
DEFAULT_INTERVALS = 600
_MINUTE = timedelta(minutes=1)
_EPOCH = date(2020, 1, 1)
_MINUTES = dict(zip(BarInterval, (1, 5, 15, 60, 24 * 60), strict=True))


def minute_of(moment: datetime) -> int:
    """By the wall clock, so that a day's bar begins at midnight in summer and winter alike."""
    return (local(moment) - midnight(_EPOCH)) // _MINUTE


@dataclass(frozen=True, slots=True)
class PriceRange:
    open: Decimal
    high: Decimal
    low: Decimal
    close: Decimal


@dataclass(frozen=True, slots=True)
class Bar:
    starts_at: datetime
    bid: PriceRange | None
    ask: PriceRange | None


@dataclass(frozen=True, slots=True)
class Period:
    interval: BarInterval
    start: datetime
    end: datetime

    @classmethod
    def of(
        cls, interval: BarInterval, start: datetime | None, end: datetime | None, latest: datetime
    ) -> "Period":
        """It ends no later than `latest`. Whether it is refused depends on no price."""
        length = _MINUTES[interval] * _MINUTE
        if start and end and end < start:
            raise InvalidInput("`to` is before `from`.", "to")
        end = min(end or latest, latest)
        start = start or end - DEFAULT_INTERVALS * length
        if end - start > MAX_INTERVALS * length:
            raise LimitExceeded(f"Ask for at most {MAX_INTERVALS:,} intervals at a time.", "from")
        return cls(interval, start, end)


def read_bars(reader: Reader, instrument_id: int, period: Period) -> list[Bar]:
    """One for each interval in which a best price changed."""
    columns, minutes = BestPrice.columns(), _MINUTES[period.interval]
    own = (columns.instrument_id == instrument_id, columns.recorded_at <= period.end)
    first_minute = minute_of(period.start) // minutes * minutes
    bucket = (columns.minute - columns.minute % literal_column(str(minutes))).label("bucket")
    summaries = reader.select(
        select(bucket, func.max(columns.number), *_summary(columns.bid), *_summary(columns.ask))
        .where(*own, columns.minute.between(first_minute, minute_of(period.end)))
        .group_by(bucket)
        .order_by(bucket)
    )
    wanted = {number for each in summaries for number in (each[1], *each[2:4], *each[6:8])}
    rows = {row.number: row for row in reader.rows(BestPrice, columns.number.in_(wanted - {None}))}
    same_day = columns.minute.between(first_minute - _MINUTES[BarInterval.DAY], first_minute - 1)
    previous = reader.find(BestPrice, *own, same_day)
    bars = []
    for minute, last, *sides in summaries:
        starts_at = (midnight(_EPOCH) + minute * _MINUTE).astimezone(UTC)
        carried = previous if previous and starts_at < previous.lapses_at else None
        bars.append(
            Bar(
                starts_at,
                _range("bid", carried, rows, *sides[:4]),
                _range("ask", carried, rows, *sides[4:]),
            )
        )
        previous = rows[last]
    return bars


def _summary(price: Any) -> tuple[Any, ...]:
    priced = case((price.is_not(None), BestPrice.columns().number))
    return func.min(priced), func.max(priced), func.min(price), func.max(price)


def _range(
    side: str,
    carried: BestPrice | None,
    rows: dict[int, BestPrice],
    first: int,
    last: int,
    low: Decimal | None,
    high: Decimal | None,
) -> PriceRange | None:
    """A bar opens at the price that stood when its interval began, if one did."""
    opening, earliest, latest = (
        getattr(row, side, None) for row in (carried, rows.get(first), rows.get(last))
    )
    prices = [price for price in (opening, earliest, low, high, latest) if price is not None]
    return PriceRange(prices[0], max(prices), min(prices), prices[-1]) if prices else None
