"""`refhub organisations` and `refhub keys`."""

from datetime import datetime
from typing import Annotated

import typer

from hub.access.vocabulary import LegalForm, Role
from hub.app.cli.client import PAGE_INFO, with_client
from hub.app.cli.options import AsJson, parsed_by
from hub.app.cli.printing import print_json, print_table
from hub.app.purpose import Purpose
from hub.basics.clock import parse_moment

organisations = typer.Typer(
    help="Register organisations and set their roles.", no_args_is_help=True
)
keys = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True)

_ORGANISATION = "id name inn legalForm roles"
_ORGANISATION_COLUMNS = {"ID": "id", "Name": "name", "INN": "inn", "Roles": "roles"}

Roles = Annotated[
    list[Role] | None, typer.Option("--role", case_sensitive=False, help="Repeat it for each role.")
]
Inn = Annotated[str | None, typer.Option(help="Its Russian taxpayer number.")]


def _print_organisation(organisation: dict[str, object], as_json: bool) -> None:
    if as_json:
        print_json(organisation)
    else:
        print_table(_ORGANISATION_COLUMNS, [organisation])


@organisations.command("create")
def create_organisation(
    context: typer.Context,
    name: str,
    roles: Roles = None,
    inn: Inn = None,
    legal_form: Annotated[LegalForm, typer.Option(case_sensitive=False)] = LegalForm.RUSSIAN_ENTITY,
    as_json: AsJson = False,
) -> None:
    """Register an organisation."""
    query = f"""mutation($input: OrganisationInput!) {{
        organisationCreate(input: $input) {{ {_ORGANISATION} }} }}"""
    given = {"name": name, "roles": roles or [], "inn": inn, "legalForm": legal_form}
    _print_organisation(with_client(context.obj, lambda c: c.graphql(query, input=given)), as_json)


@organisations.command("update")
def update_organisation(
    context: typer.Context,
    organisation_id: int,
    name: Annotated[str | None, typer.Option(help="Its new name.")] = None,
    roles: Roles = None,
    no_roles: Annotated[bool, typer.Option("--no-roles", help="Take all its roles away.")] = False,
    inn: Inn = None,
    as_json: AsJson = False,
) -> None:
    """Change an organisation. The roles given replace those that it has."""
    query = f"""mutation($id: ID!, $input: OrganisationUpdateInput!) {{
        organisationUpdate(id: $id, input: $input) {{ {_ORGANISATION} }} }}"""
    given = {"name": name, "roles": [] if no_roles else roles or None, "inn": inn}
    updated = with_client(context.obj, lambda c: c.graphql(query, id=organisation_id, input=given))
    _print_organisation(updated, as_json)


@organisations.command("list")
def list_organisations(context: typer.Context, as_json: AsJson = False) -> None:
    """List the organisations."""
    query = f"""query($after: String) {{
        organisations(after: $after) {{ nodes {{ {_ORGANISATION} }} {PAGE_INFO} }} }}"""
    found = with_client(context.obj, lambda client: client.all_nodes(query), Purpose.READING)
    print_json(found) if as_json else print_table(_ORGANISATION_COLUMNS, found)


@keys.command("create")
def create_key(
    context: typer.Context,
    organisation_id: int,
    label: Annotated[str | None, typer.Option(help="What the key is for.")] = None,
    expires_at: Annotated[
        datetime | None,
        typer.Option(
            parser=parsed_by(parse_moment), metavar="TIME", help="Such as 2027-01-01T00:00+03:00."
        ),
    ] = None,
    view_only: Annotated[bool, typer.Option("--view-only", help="It can only read.")] = False,
    as_json: AsJson = False,
) -> None:
    """Make a key for an organisation, and print its secret: the only time that it is shown."""
    query = """mutation($id: ID!, $label: String, $expiry: DateTime, $view: Boolean!) {
        apiKeyCreate(organisationId: $id, label: $label, expiresAt: $expiry, viewOnly: $view) {
            id secret expiresAt } }"""
    given = {"id": organisation_id, "label": label, "expiry": expires_at and expires_at.isoformat()}
    key = with_client(context.obj, lambda client: client.graphql(query, view=view_only, **given))
    if as_json:
        print_json(key)
    else:
        typer.echo(f"Key {key['id']}. Keep its secret now: it is not shown again.", err=True)
        typer.echo(key["secret"])


@keys.command("list")
def list_keys(context: typer.Context, as_json: AsJson = False) -> None:
    """List the keys, without their secrets."""
    query = f"""query($after: String) {{ apiKeys(after: $after) {{
        nodes {{ id hint label expiresAt revokedAt organisation {{ id name }} }}
        {PAGE_INFO} }} }}"""
    found = with_client(context.obj, lambda client: client.all_nodes(query), Purpose.READING)
    columns = {"ID": "id", "Begins": "hint", "Organisation": "organisation", "Label": "label"}
    columns |= {"Expires": "expiresAt", "Revoked": "revokedAt"}
    print_json(found) if as_json else print_table(columns, found)


@keys.command("revoke")
def revoke_key(context: typer.Context, key_id: int) -> None:
    """Stop a key from working."""
    query = "mutation($id: ID!) { apiKeyRevoke(id: $id) }"
    revoked = with_client(context.obj, lambda client: client.graphql(query, id=key_id))
    typer.echo(f"Key {key_id} is revoked." if revoked else f"Key {key_id} was revoked already.")
