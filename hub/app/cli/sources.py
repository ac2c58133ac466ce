"""`refhub sources`."""

from importlib.resources import files
from typing import Any

import click

from hub.app.cli import options
from hub.app.cli.client import with_client
from hub.app.cli.invocation import Invocation
from hub.app.cli.printing import print_json
from hub.app.purpose import Purpose

_QUERY = """{ fileFormats {
    source publisher gives publishedAt lastLoadedAt lastLoad { asOf fileName } } }"""


@click.command()
@click.option("--toml", is_flag=True, help="Print a sources file with the public addresses.")
@options.as_json
@click.pass_obj
def sources(invocation: Invocation, toml: bool, as_json: bool) -> None:
    """List the formats, who publishes each and where, and when each was last loaded."""
    if toml:
        text = files("loaders.intake").joinpath("public_sources.toml").read_text("utf-8")
        click.echo(text, nl=False)
        return
    found = with_client(invocation, lambda client: client.graphql(_QUERY), Purpose.READING)
    found.sort(key=lambda each: each["lastLoadedAt"] is None)
    print_json(found) if as_json else click.echo("\n\n".join(map(_described, found)))


def _described(format: dict[str, Any]) -> str:
    last = format["lastLoad"]
    file = f": {last['fileName']}, as of {last['asOf']}" if last else ""
    return (
        f"{format['source']}: {format['gives']}\n"
        f"  Publisher    {format['publisher']}\n"
        f"  Where        {format['publishedAt']}\n"
        f"  Last loaded  {format['lastLoadedAt'] or 'never'}{file}"
    )
