"""`refhub serve` and `refhub demo`. They import the server late, to spare other commands that."""

import socket
import sys
from collections.abc import Callable, Coroutine
from functools import partial
from typing import Annotated, Any

import typer

from hub.app import event_loop
from hub.app.cli.options import Port
from hub.app.monitoring.logs import configure_logging
from hub.app.settings import Settings
from hub.basics.bulk import importing
from hub.basics.errors import InvalidInput


def serve(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Port = 8000,
    workers: Annotated[
        int, typer.Option(min=1, max=256, help="How many nodes. Several need PostgreSQL.")
    ] = 1,
) -> None:
    """Serve the hub, until SIGINT or SIGTERM."""
    if workers > 1 and not context.obj.database_url:
        raise InvalidInput("Several workers need PostgreSQL. Set REFHUB_DATABASE_URL.")
    if workers > 1 and sys.platform == "win32":
        raise InvalidInput(
            "On Windows, start a `refhub serve` for each node, on a port of its own."
        )
    _run(_serve(context.obj, host, port, workers))


def demo(context: typer.Context, port: Port = 8000) -> None:
    """Serve fictitious data from a temporary folder, or from --data if that is empty."""
    with importing():
        from hub.app.demo.running import run_demo

    _run(run_demo(context.obj, port, typer.echo))


async def _serve(settings: Settings, host: str, port: int, workers: int) -> None:
    with importing():
        from hub.app.serving.server import claim_folder, listen, url_of
        from hub.app.serving.workers import Workers

    async with claim_folder(settings) as folder:
        with listen(host, port) as listener:
            url = url_of(listener)

            def announce() -> None:
                folder.announce_server(url)
                typer.echo(
                    f"Refhub is serving {url}/ and {url}/graphql. Admin key: {folder.admin_key}"
                )

            if workers == 1:
                await _node(settings, listener, announce)
            else:
                nodes = Workers(partial(_worker, settings), listener)
                await nodes.serve_until_signalled(workers, announce)


async def _node(settings: Settings, listener: socket.socket, ready: Callable[[], None]) -> None:
    from hub.app.hub import open_hub
    from hub.app.serving.server import Server
    from hub.basics.clock import SystemClock

    async with open_hub(settings, SystemClock()) as hub:
        await Server(hub).serve_until_signalled(listener, ready)


def _worker(settings: Settings, listener: socket.socket, ready: Callable[[], None]) -> None:
    _run(_node(settings, listener, ready))


def _run(main: Coroutine[Any, Any, None]) -> None:
    from uvicorn.loops.auto import auto_loop_factory

    configure_logging()
    event_loop.run(main, auto_loop_factory())
