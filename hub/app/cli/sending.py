"""`refhub otc` and `refhub commodities`: the files that participants send."""

from pathlib import Path
from typing import Annotated

import typer

from hub.app.cli.client import Response, raising_errors, with_client
from hub.app.cli.printing import print_json
from hub.basics.errors import InvalidInput

otc = typer.Typer(help="Send to the OTC registry.", no_args_is_help=True)
commodities = typer.Typer(help="Send to the commodity auctions.", no_args_is_help=True)
File = Annotated[Path, typer.Argument(exists=True, dir_okay=False)]


def _send(context: typer.Context, route: str, file: Path) -> Response:
    response = with_client(context.obj, lambda client: client.post(route, file.read_bytes()))
    if not response.is_success:
        raising_errors(response.json())
    return response


@otc.command()
def message(context: typer.Context, file: File) -> None:
    """Send an XML message, and print the answer."""
    answer = _send(context, "/otc/messages", file).body.decode()
    typer.echo(answer, nl=False)
    if 'Status="REFUSED"' in answer:
        raise typer.Exit(1)


@otc.command()
def report(context: typer.Context, file: File) -> None:
    """Send a table of Trade Report rows, and print each one's number or refusal."""
    results = _send(context, "/otc/trade-reports", file).json()["results"]
    for each in results:
        refusal = f"refused, {each.get('column') or 'row'}: {each.get('reason')}"
        typer.echo(f"line {each['line']}: {each.get('registrationNumber', refusal)}")
    if any("reason" in each for each in results):
        raise typer.Exit(1)


@commodities.command()
def form(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The xlsx file to write.")],
) -> None:
    """Write the form of a proposal, to be filled in."""
    # Imported here, to spare other commands the time.
    from feeds.tables import xlsx_table
    from loaders.submissions import commodity_proposal

    rows = [(f"{number}.", label, None) for number, label in enumerate(commodity_proposal.ROWS, 1)]
    try:
        with out.open("xb") as file:
            file.write(
                xlsx_table(
                    "Предложение",
                    ("№", "Условие", "Значение"),
                    [(None, commodity_proposal.TITLE, None), *rows],
                )
            )
    except FileExistsError:
        raise InvalidInput(f"{out} exists, and may be filled in. Name another file.") from None


@commodities.command()
def propose(context: typer.Context, file: File) -> None:
    """Send a proposal of an auction, and print its number and its time."""
    print_json(_send(context, "/commodities/proposals", file).json())
