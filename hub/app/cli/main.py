"""The `refhub` command. It exits with 0 when done, 1 when refused, and 2 on wrong usage."""

import io
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from hub.app.cli import access, instruments, mfb30, sending, tables
from hub.app.cli.backup import backup, restore
from hub.app.cli.client import with_client
from hub.app.cli.invocation import Invocation
from hub.app.cli.load import load
from hub.app.cli.printing import print_json
from hub.app.cli.serve import demo, serve
from hub.app.cli.status import status
from hub.app.purpose import Purpose
from hub.basics.errors import Refusal

_SHARED_OPTIONS = ("--data", "--url", "--key")

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"refhub {version('refhub')}")
        raise typer.Exit


@app.callback()
def refhub(
    context: typer.Context,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The data folder. Also REFHUB_DATA.")
    ] = None,
    url: Annotated[str | None, typer.Option(help="A remote hub. Also REFHUB_URL.")] = None,
    key: Annotated[str | None, typer.Option(help="The API key to use. Also REFHUB_KEY.")] = None,
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """An exchange's data hub. --data, --url and --key may stand anywhere on the line."""
    context.obj = Invocation(data, url, key)


def query(
    context: typer.Context,
    document: Annotated[str, typer.Argument(metavar="GRAPHQL", help="Or - for standard input.")],
    variables: Annotated[str, typer.Option(metavar="JSON", help="Its variables.")] = "{}",
) -> None:
    """Run a query or a mutation, and print the JSON response."""
    text = sys.stdin.read() if document == "-" else document
    try:
        # Fractions are sent as text, so that a price never passes through a float.
        values = json.loads(variables, parse_float=str, parse_constant=str)
    except ValueError as error:
        raise typer.BadParameter(f"It is not JSON: {error}.", param_hint="--variables") from None
    answer = with_client(
        context.obj, lambda client: client.post_graphql(text, values), _purpose_of(text)
    )
    print_json(answer)
    if answer.get("errors"):
        raise typer.Exit(1)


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


for command in (serve, demo, load, query, tables.export, tables.template, tables.quality):
    app.command()(command)
app.command()(backup)
app.command()(restore)
app.command()(status)
app.add_typer(mfb30.commands, name="mfb30")
app.add_typer(instruments.commands, name="instruments")
app.add_typer(sending.otc, name="otc")
app.add_typer(sending.commodities, name="commodities")
app.add_typer(access.organisations, name="organisations")
app.add_typer(access.keys, name="keys")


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
