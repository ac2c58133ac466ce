"""Puts a second core to work that needs no interpreter, while Python uses the last outcome."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")

_ITEMS_AHEAD = 4


def worked_ahead(work: Callable[[T], U], items: Iterable[T]) -> Iterator[tuple[T, U]]:
    """Each item with its outcome, in order."""
    with ThreadPoolExecutor(1, "refhub-ahead") as thread:
        starting = ((each, thread.submit(work, each)) for each in items)
        begun = deque(islice(starting, _ITEMS_AHEAD))
        while begun:
            begun.extend(islice(starting, 1))
            item, outcome = begun.popleft()
            yield item, outcome.result()
