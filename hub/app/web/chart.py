"""Lays out a chart of prices or rates. Floats here place pixels, and never stand for a price."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import ceil, floor

SIZE = 1000
_TIME_LABELS = 4
_MAX_PRICE_STEPS = 5
_WIDEST_COLUMN = 60


@dataclass(frozen=True, slots=True)
class Chart:
    """Paths in a square of SIZE. Bars stand side by side, so closed hours take no room."""

    # By the name of each one's style.
    paths: Mapping[str, str]
    # Evenly spaced, from the top.
    prices: Sequence[Decimal]
    # Each at the left edge of its equal share of the width.
    times: Sequence[date]


def lay_out(times: Sequence[date], **lines: Sequence[Decimal | None]) -> Chart | None:
    known = [price for line in lines.values() for price in line if price is not None]
    if not known:
        return None
    scale = _scale(min(known), max(known))

    def height(price: Decimal) -> float:
        return float((scale[0] - price) / (scale[0] - scale[-1])) * SIZE

    paths = {name: _steps(line, height) for name, line in lines.items()}
    return Chart(paths, scale, _labels(times))


def lay_out_columns(times: Sequence[date], **stacked: Sequence[Decimal]) -> Chart | None:
    """A column for each time, in which the amounts stand on one another."""
    tops = [sum(each, Decimal(0)) for each in zip(*stacked.values(), strict=True)]
    if not any(tops):
        return None
    scale = [each for each in _scale(Decimal(0), max(tops)) if each >= 0]
    width, paths = SIZE / len(times), dict.fromkeys(stacked, "")
    for index in range(len(times)):
        bottom = float(SIZE)
        for name, amounts in stacked.items():
            if height := float(amounts[index] / scale[0]) * SIZE:
                left, thickness = (index + 0.15) * width, min(0.7 * width, _WIDEST_COLUMN)
                paths[name] += (
                    f"M{left:.1f} {bottom:.1f}v{-height:.1f}h{thickness:.1f}v{height:.1f}z"
                )
                bottom -= height
    return Chart(paths, scale, _labels(times))


def _labels(times: Sequence[date]) -> list[date]:
    count = min(_TIME_LABELS, len(times))
    return [times[len(times) * index // count] for index in range(count)]


def _scale(low: Decimal, high: Decimal) -> list[Decimal]:
    """Round prices that enclose the range."""
    rough = ((high - low) or abs(high) / 100 or Decimal(1)) / _MAX_PRICE_STEPS
    unit = Decimal(1).scaleb(max(rough.adjusted(), high.adjusted() - 12))
    step = next(unit * each for each in (1, 2, 5, 10) if unit * each >= rough)
    top, bottom = floor(high / step) + 1, ceil(low / step) - 1
    return [step * index for index in range(top, bottom - 1, -1)]


def _steps(prices: Sequence[Decimal | None], height: Callable[[Decimal], float]) -> str:
    width, path = SIZE / len(prices), []
    for index, price in enumerate(prices):
        if price is not None:
            joined = index > 0 and prices[index - 1] is not None
            start = "V" if joined else f"M{index * width:.1f} "
            path.append(f"{start}{height(price):.1f}H{(index + 1) * width:.1f}")
    return "".join(path)
