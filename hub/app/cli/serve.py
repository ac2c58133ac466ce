"""`refhub serve` and `refhub demo`. They import the server late, to spare other commands that."""

import sys
from typing import Annotated

import typer

from hub.app.cli.options import Port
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
    with importing():
        settings = context.obj.settings
        from hub.app.serving import running

    running.run(running.serve(settings, host, port, workers, typer.echo))


def demo(context: typer.Context, port: Port = 8000) -> None:
    """Serve fictitious data from a temporary folder, or from --data if that is empty."""
    with importing():
        from hub.app.demo.running import run_demo
        from hub.app.serving import running

    running.run(run_demo(context.obj.settings, port, typer.echo))
