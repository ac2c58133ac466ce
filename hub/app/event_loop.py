"""The event loop that commands and the server run on."""

import asyncio
import sys
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

T = TypeVar("T")
LoopFactory = Callable[[], asyncio.AbstractEventLoop]


def factory(preferred: LoopFactory | None = None) -> LoopFactory | None:
    # PostgreSQL's driver cannot use the loop that Windows has by default.
    return asyncio.SelectorEventLoop if sys.platform == "win32" else preferred


def run(main: Coroutine[Any, Any, T], preferred: LoopFactory | None = None) -> T:
    with asyncio.Runner(loop_factory=factory(preferred)) as runner:
        return runner.run(main)
