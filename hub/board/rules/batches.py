"""Requests that carry many items. One refused item refuses them all, and is named."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from hub.basics.errors import LimitExceeded, Refusal

T = TypeVar("T")
U = TypeVar("U")


def check_batch(items: Sequence[object], limit: int, field: str) -> None:
    if len(items) > limit:
        raise LimitExceeded(f"Send at most {limit:,} at a time.", field)


def each_of(items: Sequence[T], act: Callable[[T], U], field: str | None) -> list[U]:
    """`field` is the list's name in the request, or None if the one item was sent bare."""
    done: list[U] = []
    try:
        for item in items:
            done.append(act(item))
    except Refusal as refusal:
        if field:
            refusal.field = ".".join(filter(None, (f"{field}[{len(done)}]", refusal.field)))
        raise
    return done
