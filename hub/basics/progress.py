"""Word in the log of work that keeps a hub from starting."""

import logging
from collections.abc import Callable, Iterable, Iterator
from time import monotonic
from typing import TypeVar

log = logging.getLogger(__name__)
T = TypeVar("T")

_SECONDS_BETWEEN = 5


def logging_progress(
    items: Iterable[T], work: str, total: int, records_in: Callable[[T], int] = lambda _: 1
) -> Iterator[T]:
    """The items. Nothing is logged if they are soon gone through."""
    done, due_at, has_told = 0, monotonic() + _SECONDS_BETWEEN, False
    for each in items:
        if monotonic() >= due_at:
            due_at, has_told = monotonic() + _SECONDS_BETWEEN, True
            log.warning("%s: %s of %s records.", work, f"{done:,}", f"{total:,}")
        yield each
        done += records_in(each)
    if has_told:
        log.warning("%s: all %s records.", work, f"{done:,}")
