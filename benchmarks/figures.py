"""A measurement beside what it is compared with, and its target."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import nan
from statistics import median
from typing import NamedTuple

_COLUMNS = "Work", "Refhub", "Its processor time", "Compared with", "Ratio", "Target", "Result"
HEADING = f"| {' | '.join(_COLUMNS)} |\n{'|---' * len(_COLUMNS)}|"
# How often a rate is measured, and how often a job that takes many seconds.
ROUNDS, LONG_ROUNDS = 5, 3


class Failed(Exception):
    """A benchmark could not run, or got wrong answers, so its figures would mean nothing."""


class Cost(NamedTuple):
    """The hub's own processor time, which the load generator's use of the cores does not blur."""

    microseconds: float
    # What it is the time for: a request, a quote or a message.
    each: str

    def __str__(self) -> str:
        return f"{_rounded(self.microseconds)} µs a {self.each}"


@dataclass(frozen=True)
class Figure:
    work: str
    value: float
    unit: str
    # What it is compared with, by name and value. The target is then for their ratio.
    other: tuple[str, float] | None = None
    at_least: float | None = None
    at_most: float | None = None
    cost: Cost | None = None

    def __str__(self) -> str:
        judged, unit, other, ratio = self.value, f" {self.unit}", "", ""
        if self.other:
            name, value = self.other
            judged, other = self.value / value if value else nan, f"{name}: {_rounded(value)}{unit}"
            ratio, unit = f"{judged:.2f}×" if value else "", "×"
        target = result = ""
        if self.at_least is not None:
            target = f"≥ {self.at_least:,g}{unit}"
            result = "met" if judged >= self.at_least else "**missed**"
        if self.at_most is not None:
            target = f"≤ {self.at_most:,g}{unit}"
            result = "met" if judged <= self.at_most else "**missed**"
        own = f"{_rounded(self.value)} {self.unit}"
        cells = self.work, own, str(self.cost or ""), other, ratio, target, result
        return f"| {' | '.join(cells)} |"


def medians(rounds: int, *sides: Callable[[], float]) -> list[float]:
    """The sides take turns, so that a slow spell of the machine does not fall on one alone."""
    measured = [[measure() for measure in sides] for _ in range(rounds)]
    return [median(each) for each in zip(*measured, strict=True)]


def percentile(values: Sequence[float], percent: int) -> float:
    return sorted(values)[len(values) * percent // 100]


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
