"""Several nodes on one listening socket, each a process, and the parent that keeps them running."""

import asyncio
import logging
import multiprocessing
import os
import signal
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from hub.basics.errors import Conflict, Refusal

log = logging.getLogger(__name__)

RESTART_AFTER_SECONDS = 1.0

# Serves on the socket until it is signalled. It calls its second argument once it is ready.
Node = Callable[[socket.socket, Callable[[], None]], None]


class Workers:
    def __init__(
        self, node: Node, listener: socket.socket, on_ended: Callable[[int], None]
    ) -> None:
        self._node, self._listener, self._on_ended = node, listener, on_ended
        self._processes: set[BaseProcess] = set()
        self._stopping = False

    async def serve_until_signalled(self, count: int, announce: Callable[[], None]) -> None:
        """A worker that cannot start stops them all. One that ends later is replaced."""
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, self._stop)
        try:
            first = await asyncio.gather(*(self._start() for _ in range(count)))
            if self._stopping:
                return
            if failure := next((failure for _, failure in first if failure), None):
                raise Conflict(failure)
            announce()
            await asyncio.gather(*(self._keep_running(process) for process, _ in first))
        finally:
            self._stop()
            for process in self._processes:
                process.join()

    async def _start(self) -> tuple[BaseProcess, str | None]:
        """The process and, unless it is ready, why not."""
        spawning = multiprocessing.get_context("spawn")
        ours, theirs = spawning.Pipe(duplex=False)
        process = spawning.Process(target=_run_worker, args=(self._node, self._listener, theirs))
        with ours:
            with theirs:
                process.start()
            self._processes.add(process)
            await _readable(ours.fileno())
            try:
                return process, ours.recv()
            except EOFError:
                return process, "A worker ended before it was ready."

    async def _keep_running(self, process: BaseProcess) -> None:
        failure = None
        while True:
            await _readable(process.sentinel)
            process.join()
            self._processes.remove(process)
            assert process.pid
            self._on_ended(process.pid)
            if not self._stopping:
                cause = failure or f"Its status was {process.exitcode}."
                log.warning("The worker %s ended, and is being replaced. %s", process.pid, cause)
                await asyncio.sleep(RESTART_AFTER_SECONDS)
            if self._stopping:
                return
            process, failure = await self._start()

    def _stop(self) -> None:
        self._stopping = True
        self._listener.close()
        for process in self._processes:
            process.terminate()


async def _readable(descriptor: int) -> None:
    loop, readable = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(descriptor, readable.set)
    try:
        await readable.wait()
    finally:
        loop.remove_reader(descriptor)


def _run_worker(node: Node, listener: socket.socket, parent: Connection) -> None:
    # Ctrl-C reaches the parent too, which passes it on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()

    def report(failure: str | None = None) -> None:
        with suppress(OSError):
            parent.send(failure)

    try:
        node(listener, report)
    except Refusal as refusal:
        report(refusal.message)


def _end_with_parent() -> None:
    """Or a killed parent would leave its workers holding the port."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)
