"""`refhub serve` and `refhub demo`. They import the server late, to spare other commands that."""

import asyncio
import logging
from collections.abc import Coroutine
from typing import Annotated, Any

import typer

from hub.app.cli.options import Port
from hub.app.settings import Settings


def serve(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Port = 8000,
) -> None:
    """Serve the hub."""
    _run(_serve(context.obj, host, port))


def demo(context: typer.Context, port: Port = 8000) -> None:
    """Serve a throwaway hub of fictitious data, and print keys and a query to try."""
    from hub.app.demo.running import run_demo

    _run(run_demo(context.obj, port, typer.echo))


async def _serve(settings: Settings, host: str, port: int) -> None:
    from hub.app.hub import open_hub
    from hub.app.server import Server, claim_folder, listen, url_of
    from hub.basics.clock import SystemClock

    async with claim_folder(settings) as folder:
        with listen(host, port) as listener:
            async with open_hub(settings, SystemClock()) as hub:
                url = url_of(listener)
                folder.announce_server(url)
                typer.echo(
                    f"Refhub is serving {url}/ and {url}/graphql. Admin key: {folder.admin_key}"
                )
                await Server(hub).serve_until_signalled(listener)


def _run(main: Coroutine[Any, Any, None]) -> None:
    from uvicorn.loops.auto import auto_loop_factory

    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    with asyncio.Runner(loop_factory=auto_loop_factory()) as runner:
        runner.run(main)
