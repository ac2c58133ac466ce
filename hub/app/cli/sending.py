"""`refhub otc` and `refhub commodities`: the files that participants send."""

import sys
from pathlib import Path

import click

from hub.app.cli.client import Response, raising_errors, with_client
from hub.app.cli.invocation import Invocation
from hub.app.cli.options import FILE_TO_READ, FILE_TO_WRITE
from hub.app.cli.printing import print_json
from hub.basics.errors import InvalidInput

otc = click.Group("otc", help="Send to the OTC registry.")
commodities = click.Group("commodities", help="Send to the commodity auctions.")


def _send(invocation: Invocation, route: str, file: Path) -> Response:
    response = with_client(invocation, lambda client: client.post(route, file.read_bytes()))
    if not response.is_success:
        raising_errors(response.json())
    return response


@otc.command()
@click.argument("file", type=FILE_TO_READ)
@click.pass_obj
def message(invocation: Invocation, file: Path) -> None:
    """Send an XML message, and print the answer."""
    answer = _send(invocation, "/otc/messages", file).body.decode()
    click.echo(answer, nl=False)
    if 'Status="REFUSED"' in answer:
        sys.exit(1)


@otc.command()
@click.argument("file", type=FILE_TO_READ)
@click.pass_obj
def report(invocation: Invocation, file: Path) -> None:
    """Send a table of Trade Report rows, and print each one's number or refusal."""
    results = _send(invocation, "/otc/trade-reports", file).json()["results"]
    for each in results:
        refusal = f"refused, {each.get('column') or 'row'}: {each.get('reason')}"
        click.echo(f"line {each['line']}: {each.get('registrationNumber', refusal)}")
    if any("reason" in each for each in results):
        sys.exit(1)


@commodities.command()
@click.option("--out", type=FILE_TO_WRITE, required=True, help="The xlsx file to write.")
def form(out: Path) -> None:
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
@click.argument("file", type=FILE_TO_READ)
@click.pass_obj
def propose(invocation: Invocation, file: Path) -> None:
    """Send a proposal of an auction, and print its number and its time."""
    print_json(_send(invocation, "/commodities/proposals", file).json())
