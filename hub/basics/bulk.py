"""Keeps the hub answering while a thread works through a whole list of securities."""

import ctypes
import gc
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

# The event loop waits this long for the interpreter, several times a request. Python's own is 5 ms.
_SWITCH_SECONDS = 0.0001
# Each is of the newest 2,000 objects, and what outlives one is not looked at again.
_BRIEF_COLLECTIONS_ONLY = 2000, 2**31 - 1, 2**31 - 1
# In those collections.
_WORTH_FREEZING = 35
_WORTH_RELEASING_SECONDS = 1
_FREED_AT_A_TIME = 512
# By glibc's numbers: the free bytes that a heap may end in, and the size that is mapped by itself.
_MALLOC_OPTIONS = {-1: 8 << 20, -3: 2 << 20}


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
    _limit_reserves()
    _INTERPRETER.enter()
    before, began = gc.get_count()[1], time.monotonic()
    try:
        yield
        if lasting and gc.get_count()[1] - before >= _WORTH_FREEZING:
            gc.freeze()
    finally:
        _INTERPRETER.leave()
        if time.monotonic() - began >= _WORTH_RELEASING_SECONDS:
            _release_free_memory()


@contextmanager
def importing() -> Iterator[None]:
    """Modules live for good, so collecting among them only slows a process's start and end."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def give_memory_back() -> None:
    """After work that has let go of very much. It stops every thread for a moment."""
    gc.collect()
    _release_free_memory()


@cache
def _limit_reserves() -> None:
    """Once it has seen large buffers, glibc would keep up to 64 MB for each thread for good."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, value in _MALLOC_OPTIONS.items():
            set_option(option, value)


def _release_free_memory() -> None:
    """Returns to the system what the allocators of Python, Arrow and C hold in reserve."""
    unpin_memory()
    # Not imported here, since a quick command comes this way too.
    if pyarrow := sys.modules.get("pyarrow"):
        pyarrow.default_memory_pool().release_unused()
        pyarrow.system_memory_pool().release_unused()


def unpin_memory() -> None:
    """Empties Python's cache of attribute names. Each can keep a free megabyte resident."""
    getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()


def let_go(*collections: list[Any] | dict[Any, Any]) -> None:
    """Empties each a little at a time. Freeing a large one at a stroke stops every thread."""
    for each in collections:
        while each:
            if isinstance(each, list):
                del each[-_FREED_AT_A_TIME:]
            else:
                each.popitem()
