"""Keeps the hub answering while a thread works through a whole list of securities."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")

# The event loop waits this long for the interpreter, several times a request. Python's own is 5 ms.
_SWITCH_SECONDS = 0.0001
_BRIEF_COLLECTIONS_ONLY = 700, 10, 2**31 - 1
# In collections of the middle generation, each of which takes in some 7,000 objects.
_WORTH_FREEZING = 10


class _Interpreter:
    """Its settings belong to the process, so only the last to leave restores them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._at_work = 0

    def enter(self) -> None:
        with self._lock:
            self._at_work += 1
            if self._at_work == 1:
                self._usual = gc.get_threshold(), sys.getswitchinterval()
                gc.set_threshold(*_BRIEF_COLLECTIONS_ONLY)
                sys.setswitchinterval(_SWITCH_SECONDS)

    def leave(self) -> None:
        with self._lock:
            self._at_work -= 1
            if self._at_work == 0:
                gc.set_threshold(*self._usual[0])
                sys.setswitchinterval(self._usual[1])


_INTERPRETER = _Interpreter()


@contextmanager
def bulk_work(lasting: bool = False) -> Iterator[None]:
    """Puts off full garbage collections, each of which stops every thread for up to seconds.

    Work that is `lasting` fills memory for good. If it made much, later collections are told to
    pass over all that exists. Those objects are still freed when let go, unless they form a cycle.
    """
    _INTERPRETER.enter()
    before = gc.get_count()[2]
    try:
        yield
        if lasting and gc.get_count()[2] - before >= _WORTH_FREEZING:
            gc.freeze()
    finally:
        _INTERPRETER.leave()


@contextmanager
def importing() -> Iterator[None]:
    """Modules live for good, so collecting among them only slows a process's start and end."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def let_go(*collections: list[Any] | dict[Any, Any]) -> None:
    """Empties each an item at a time. Freeing a large one at a stroke stops every thread."""
    for each in collections:
        drop = each.pop if isinstance(each, list) else each.popitem
        while each:
            drop()


def drained(items: list[T]) -> Iterator[T]:
    """Empties the list as it goes, so that what is made of an item can take the item's room."""
    items.reverse()
    while items:
        yield items.pop()
