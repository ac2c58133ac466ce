"""`refhub suggestions`."""

import click

from hub.app.cli import options
from hub.app.cli.client import PAGE_INFO, Client, with_client
from hub.app.cli.invocation import Invocation
from hub.app.cli.printing import print_json, print_table
from hub.app.purpose import Purpose

_OPEN = f"""query($after: String) {{ suggestions(first: 1000, after: $after) {{
    nodes {{ id doubt securities {{ id }} issuers {{ id }} }} {PAGE_INFO} }} }}"""


@click.command()
@click.option("--accept", metavar="ID", multiple=True, help="Merge its two records.")
@click.option("--reject", metavar="ID", multiple=True, help="Keep them apart for good.")
@options.as_json
@click.pass_obj
def suggestions(
    invocation: Invocation, accept: tuple[str, ...], reject: tuple[str, ...], as_json: bool
) -> None:
    """List the records that loads found alike but kept apart, or answer some."""

    def answer(client: Client) -> None:
        for verb, number in [*(("Accept", n) for n in accept), *(("Reject", n) for n in reject)]:
            mutation = f"mutation($id: ID!) {{ suggestion{verb}(id: $id) {{ id status }} }}"
            done = client.graphql(mutation, id=number)
            said = f"Suggestion {number} is {done['status'].lower()}."
            print_json(done, indent=None) if as_json else click.echo(said)

    if accept or reject:
        with_client(invocation, answer, Purpose.WRITING)
        return
    found = with_client(invocation, lambda client: client.all_nodes(_OPEN), Purpose.READING)
    ids = [{name: [each["id"] for each in row[name]] for name in _RECORDS} for row in found]
    columns = {"Id": "id", "Securities": "securities", "Issuers": "issuers", "Doubt": "doubt"}
    rows = [row | own for row, own in zip(found, ids, strict=True)]
    print_json(rows) if as_json else print_table(columns, rows)


_RECORDS = ("securities", "issuers")
