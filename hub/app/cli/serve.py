"""`refhub serve` and `refhub demo`. They import the server late, to spare other commands that."""

import sys

import click

from hub.app.cli.invocation import Invocation
from hub.basics.bulk import importing
from hub.basics.errors import InvalidInput

_port = click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, help="The port; 0 takes any free one."
)


@click.command()
@click.option("--host", default="127.0.0.1", help="The address to listen on.")
@_port
@click.option(
    "--workers",
    type=click.IntRange(1, 256),
    default=1,
    help="How many nodes. Several need PostgreSQL.",
)
@click.pass_obj
def serve(invocation: Invocation, host: str, port: int, workers: int) -> None:
    """Serve the hub, until SIGINT or SIGTERM."""
    if workers > 1 and not invocation.database_url:
        raise InvalidInput("Several workers need PostgreSQL. Set REFHUB_DATABASE_URL.")
    if workers > 1 and sys.platform == "win32":
        raise InvalidInput(
            "On Windows, start a `refhub serve` for each node, on a port of its own."
        )
    with importing():
        settings = invocation.settings
        from hub.app.serving import running

    running.run(running.serve(settings, host, port, workers, click.echo))


@click.command()
@_port
@click.pass_obj
def demo(invocation: Invocation, port: int) -> None:
    """Serve fictitious data from a temporary folder, or from --data if that is empty."""
    with importing():
        from hub.app.demo.running import run_demo
        from hub.app.serving import running

    running.run(run_demo(invocation.settings, port, click.echo))
