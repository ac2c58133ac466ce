"""Lays out the bid and ask chart. Floats here place pixels, and never stand for a price."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from hub.board.delay import Bar

SIZE = 1000
_TIME_LABELS = 4
_MAX_PRICE_STEPS = 5


@dataclass(frozen=True, slots=True)
class Chart:
    """Paths in a square of SIZE. Bars stand side by side, so closed hours take no room."""

    bid: str
    ask: str
    # Evenly spaced, from the top.
    prices: Sequence[Decimal]
    # Each at the left edge of its equal share of the width.
    times: Sequence[datetime]


def lay_out(bars: Sequence[Bar]) -> Chart | None:
    bids = [bar.bid.close if bar.bid else None for bar in bars]
    asks = [bar.ask.close if bar.ask else None for bar in bars]
    known = [price for price in (*bids, *asks) if price is not None]
    if not known:
        return None
    scale = _scale(min(known), max(known))

    def height(price: Decimal) -> float:
        return float((scale[0] - price) / (scale[0] - scale[-1])) * SIZE

    labels = min(_TIME_LABELS, len(bars))
    times = [bars[len(bars) * index // labels].starts_at for index in range(labels)]
    return Chart(_steps(bids, height), _steps(asks, height), scale, times)


def _scale(low: Decimal, high: Decimal) -> list[Decimal]:
    """Round prices that enclose the range."""
    rough = ((high - low) or high / 100) / _MAX_PRICE_STEPS
    unit = Decimal(1).scaleb(max(rough.adjusted(), high.adjusted() - 12))
    step = next(unit * each for each in (1, 2, 5, 10) if unit * each >= rough)
    top, bottom = int(high / step) + 1, int(low / step) - (low % step == 0)
    return [step * index for index in range(top, bottom - 1, -1)]


def _steps(prices: Sequence[Decimal | None], height: Callable[[Decimal], float]) -> str:
    width, path = SIZE / len(prices), []
    for index, price in enumerate(prices):
        if price is not None:
            joined = index > 0 and prices[index - 1] is not None
            start = "V" if joined else f"M{index * width:.1f} "
            path.append(f"{start}{height(price):.1f}H{(index + 1) * width:.1f}")
    return "".join(path)
