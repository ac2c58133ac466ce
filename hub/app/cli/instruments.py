"""`refhub instruments`."""

from typing import Annotated, Any

import typer

from hub.app.cli.client import PAGE_INFO, Client, HubRefusal, with_client
from hub.app.cli.options import AsJson
from hub.app.cli.printing import print_json, print_table
from hub.app.purpose import Purpose
from hub.board.vocabulary import MAX_INSTRUMENTS, ExclusionGround

commands = typer.Typer(help="Keep the quote board's instrument list.", no_args_is_help=True)

_FIELDS = "code securityId isin kind issuerName"
_COLUMNS = {"Code": "code", "ISIN": "isin", "Kind": "kind", "Issuer": "issuerName"}


def _print(instruments: list[Any], as_json: bool) -> None:
    print_json(instruments) if as_json else print_table(_COLUMNS, instruments)


def _listed(client: Client, search: str | None = None) -> list[Any]:
    query = f"""query($search: String, $after: String) {{
        instruments(search: $search, first: 1000, after: $after) {{
            nodes {{ {_FIELDS} }} {PAGE_INFO} }} }}"""
    return client.all_nodes(query, search=search)


@commands.command("list")
def list_instruments(
    context: typer.Context,
    search: Annotated[str | None, typer.Argument(help="A code, ISIN or issuer.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the instruments."""
    _print(
        with_client(context.obj, lambda client: _listed(client, search), Purpose.READING), as_json
    )


@commands.command()
def include(
    context: typer.Context,
    identifiers: Annotated[list[str] | None, typer.Argument(help="ISINs or symbols.")] = None,
    code: Annotated[
        str | None, typer.Option(help="For one security, in place of its symbol.")
    ] = None,
    venue: Annotated[str | None, typer.Option(help="Every security that this venue lists.")] = None,
    as_json: AsJson = False,
) -> None:
    """Put securities on the list, under their symbols."""
    if bool(identifiers) == bool(venue) or (code and len(identifiers or ()) != 1):
        raise typer.BadParameter("Name securities or a --venue. --code is for a single security.")

    def run(client: Client) -> list[Any]:
        ids = _resolved(client, identifiers) if identifiers else _of_venue(client, venue)
        inputs = [{"securityId": each, "code": code} for each in ids]
        query = f"""mutation($inputs: [InstrumentInput!]!) {{
            instrumentsInclude(inputs: $inputs) {{ {_FIELDS} }} }}"""
        included = []
        for start in range(0, len(inputs), MAX_INSTRUMENTS):
            included += client.graphql(query, inputs=inputs[start : start + MAX_INSTRUMENTS])
        return included

    _print(with_client(context.obj, run), as_json)


def _resolved(client: Client, identifiers: list[str]) -> list[str]:
    query = """query($given: [String!]!) {
        resolve(identifiers: $given) { identifier status securities { id } } }"""
    answers = client.graphql(query, given=identifiers)
    for answer in answers:
        if len(answer["securities"]) != 1:
            raise HubRefusal(f"{answer['identifier']} is {answer['status'].lower()}.")
    return [answer["securities"][0]["id"] for answer in answers]


def _of_venue(client: Client, venue: str | None) -> list[str]:
    """Those that can be included: they have a symbol, have not matured, and are not on the list."""
    query = f"""query($venue: String, $after: String) {{
        securities(filter: {{venue: $venue, status: LISTED}}, first: 1000, after: $after) {{
            nodes {{ id symbol matured }} {PAGE_INFO} }} }}"""
    present = {each["securityId"] for each in _listed(client)}
    found = client.all_nodes(query, venue=venue)
    if not found:
        raise HubRefusal(f"The hub has no securities listed on {venue}.")
    return [s["id"] for s in found if s["symbol"] and not s["matured"] and s["id"] not in present]


@commands.command()
def exclude(
    context: typer.Context,
    code: str,
    ground: Annotated[
        ExclusionGround, typer.Option(case_sensitive=False)
    ] = ExclusionGround.OPERATOR,
) -> None:
    """Take an instrument off the list, and withdraw its quotes."""
    query = """mutation($code: String!, $ground: ExclusionGround!) {
        instrumentExclude(code: $code, ground: $ground) { code } }"""
    excluded = with_client(context.obj, lambda c: c.graphql(query, code=code, ground=ground))
    typer.echo(f"{excluded['code']} is excluded.")
