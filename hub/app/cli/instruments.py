"""`refhub instruments`."""

from typing import Any

import click

from hub.app.cli import options
from hub.app.cli.client import PAGE_INFO, Client, HubRefusal, with_client
from hub.app.cli.invocation import Invocation
from hub.app.cli.options import OneOf
from hub.app.cli.printing import print_json, print_table
from hub.app.purpose import Purpose
from hub.board.vocabulary import MAX_INSTRUMENTS, ExclusionGround

commands = click.Group("instruments", help="Keep the quote board's instrument list.")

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
@click.argument("search", required=False, help="A code, ISIN or issuer.")
@options.as_json
@click.pass_obj
def list_instruments(invocation: Invocation, search: str | None, as_json: bool) -> None:
    """List the instruments."""
    _print(
        with_client(invocation, lambda client: _listed(client, search), Purpose.READING), as_json
    )


@commands.command()
@click.argument("identifiers", nargs=-1, help="ISINs or symbols.")
@click.option("--code", help="For one security, in place of its symbol.")
@click.option("--venue", help="Every security that this venue lists.")
@options.as_json
@click.pass_obj
def include(
    invocation: Invocation,
    identifiers: tuple[str, ...],
    code: str | None,
    venue: str | None,
    as_json: bool,
) -> None:
    """Put securities on the list, under their symbols."""
    if bool(identifiers) == bool(venue) or (code and len(identifiers) != 1):
        raise click.BadParameter("Name securities or a --venue. --code is for a single security.")

    def run(client: Client) -> list[Any]:
        ids = _resolved(client, identifiers) if identifiers else _of_venue(client, venue)
        inputs = [{"securityId": each, "code": code} for each in ids]
        query = f"""mutation($inputs: [InstrumentInput!]!) {{
            instrumentsInclude(inputs: $inputs) {{ {_FIELDS} }} }}"""
        included = []
        for start in range(0, len(inputs), MAX_INSTRUMENTS):
            included += client.graphql(query, inputs=inputs[start : start + MAX_INSTRUMENTS])
        return included

    _print(with_client(invocation, run), as_json)


def _resolved(client: Client, identifiers: tuple[str, ...]) -> list[str]:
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
@click.argument("code")
@click.option("--ground", type=OneOf(ExclusionGround), default=ExclusionGround.OPERATOR)
@click.pass_obj
def exclude(invocation: Invocation, code: str, ground: ExclusionGround) -> None:
    """Take an instrument off the list, and withdraw its quotes."""
    query = """mutation($code: String!, $ground: ExclusionGround!) {
        instrumentExclude(code: $code, ground: $ground) { code } }"""
    excluded = with_client(invocation, lambda c: c.graphql(query, code=code, ground=ground))
    click.echo(f"{excluded['code']} is excluded.")
