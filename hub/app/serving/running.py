"""What `refhub serve` runs: one node, or workers that share a socket."""

import socket
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Any

from uvicorn.loops.auto import auto_loop_factory

from hub.app import event_loop
from hub.app.hub import open_hub
from hub.app.monitoring.logs import configure_logging
from hub.app.monitoring.metrics import shared_metrics
from hub.app.serving.server import Server, claim_folder, listen, url_of
from hub.app.serving.workers import Workers
from hub.app.settings import Settings
from hub.basics.clock import SystemClock


async def serve(
    settings: Settings, host: str, port: int, workers: int, say: Callable[[str], None]
) -> None:
    async with claim_folder(settings) as folder:
        with listen(host, port) as listener:
            url = url_of(listener)

            def announce() -> None:
                folder.announce_server(url)
                say(f"Refhub is serving {url}/ and {url}/graphql. Admin key: {folder.admin_key}")

            if workers == 1:
                await _node(settings, listener, announce)
            else:
                with shared_metrics() as forget:
                    nodes = Workers(partial(_worker, settings), listener, forget)
                    await nodes.serve_until_signalled(workers, announce)


async def _node(settings: Settings, listener: socket.socket, ready: Callable[[], None]) -> None:
    async with open_hub(settings, SystemClock()) as hub:
        await Server(hub).serve_until_signalled(listener, ready)


def _worker(settings: Settings, listener: socket.socket, ready: Callable[[], None]) -> None:
    run(_node(settings, listener, ready))


def run(main: Coroutine[Any, Any, None]) -> None:
    configure_logging()
    event_loop.run(main, auto_loop_factory())
