"""The `refhub` command. It exits with 0 when done, 1 when refused, and 2 on wrong usage."""

import io
import json
import sys
from pathlib import Path

import click

from hub.app.cli import access, instruments, mfb30, sending, tables
from hub.app.cli.backup import backup, restore
from hub.app.cli.client import with_client
from hub.app.cli.invocation import Invocation
from hub.app.cli.load import load
from hub.app.cli.printing import print_json
from hub.app.cli.serve import demo, serve
from hub.app.cli.sources import sources
from hub.app.cli.status import status
from hub.app.cli.suggestions import suggestions
from hub.app.purpose import Purpose
from hub.basics.errors import Refusal

_SHARED_OPTIONS = ("--data", "--url", "--key")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order in which they were added, the commonest first."""
        return list(self.commands)


@click.group(cls=_Commands, context_settings={"show_default": True})
@click.option(
    "--data",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The data folder. Also REFHUB_DATA.",
)
@click.option("--url", help="A remote hub. Also REFHUB_URL.")
@click.option("--key", help="The API key to use. Also REFHUB_KEY.")
@click.version_option(
    package_name="refhub", message="refhub %(version)s", help="Print the version."
)
@click.pass_context
def app(context: click.Context, data: Path | None, url: str | None, key: str | None) -> None:
    """An exchange's data hub. --data, --url and --key may stand anywhere on the line."""
    context.obj = Invocation(data, url, key)


@click.command()
@click.argument("document", metavar="GRAPHQL", help="Or - for standard input.")
@click.option("--variables", default="{}", metavar="JSON", help="Its variables.")
@click.pass_obj
def query(invocation: Invocation, document: str, variables: str) -> None:
    """Run a query or a mutation, and print the JSON response."""
    text = sys.stdin.read() if document == "-" else document
    try:
        # Fractions are sent as text, so that a price never passes through a float.
        values = json.loads(variables, parse_float=str, parse_constant=str)
    except ValueError as error:
        raise click.BadParameter(f"It is not JSON: {error}.", param_hint="--variables") from None
    answer = with_client(
        invocation, lambda client: client.post_graphql(text, values), _purpose_of(text)
    )
    print_json(answer)
    if answer.get("errors"):
        sys.exit(1)


def _purpose_of(document: str) -> Purpose:
    if "mutation" not in document:
        return Purpose.READING
    # Imported here, so that most queries do without.
    from graphql import GraphQLError, OperationType, parse

    try:
        kinds = [getattr(each, "operation", None) for each in parse(document).definitions]
    except (GraphQLError, RecursionError):
        return Purpose.READING
    return Purpose.WRITING if OperationType.MUTATION in kinds else Purpose.READING


for command in (
    *(serve, demo, load, sources, query, tables.export, tables.template),
    *(tables.quality, suggestions),
    *(backup, restore, status, mfb30.commands, instruments.commands),
    *(sending.otc, sending.commodities, access.organisations, access.keys),
):
    app.add_command(command)


def shared_options_first(arguments: list[str]) -> list[str]:
    shared, others = [], []
    remaining = iter(arguments)
    for argument in remaining:
        if argument == "--":
            others += [argument, *remaining]
        elif argument.partition("=")[0] not in _SHARED_OPTIONS:
            others.append(argument)
        elif "=" in argument:
            shared.append(argument)
        elif (value := next(remaining, None)) is None:
            return [argument]
        else:
            shared += [argument, value]
    return shared + others


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(shared_options_first(sys.argv[1:]), prog_name="refhub")
    except Refusal as refusal:
        sys.exit(refusal.message)
    except UnicodeEncodeError:
        sys.exit("An argument is not valid text in this terminal's encoding.")
    except OSError as error:
        sys.exit(f"{error.filename}: {error.strerror}." if error.filename else str(error))
