"""`refhub organisations` and `refhub keys`."""

from datetime import datetime

import click

from hub.access.vocabulary import LegalForm, Role
from hub.app.cli import options
from hub.app.cli.client import PAGE_INFO, with_client
from hub.app.cli.invocation import Invocation
from hub.app.cli.options import TIME, OneOf
from hub.app.cli.printing import print_json, print_table
from hub.app.purpose import Purpose

organisations = click.Group("organisations", help="Register organisations and set their roles.")
keys = click.Group("keys", help="Make, list and revoke API keys.")

_ORGANISATION = "id name inn legalForm roles"
_ORGANISATION_COLUMNS = {"ID": "id", "Name": "name", "INN": "inn", "Roles": "roles"}

_roles = click.option(
    "--role", "roles", type=OneOf(Role), multiple=True, help="Repeat it for each role."
)
_inn = click.option("--inn", help="Its Russian taxpayer number.")


def _print_organisation(organisation: dict[str, object], as_json: bool) -> None:
    if as_json:
        print_json(organisation)
    else:
        print_table(_ORGANISATION_COLUMNS, [organisation])


@organisations.command("create")
@click.argument("name")
@_roles
@_inn
@click.option("--legal-form", type=OneOf(LegalForm), default=LegalForm.RUSSIAN_ENTITY)
@options.as_json
@click.pass_obj
def create_organisation(
    invocation: Invocation,
    name: str,
    roles: tuple[Role, ...],
    inn: str | None,
    legal_form: LegalForm,
    as_json: bool,
) -> None:
    """Register an organisation."""
    query = f"""mutation($input: OrganisationInput!) {{
        organisationCreate(input: $input) {{ {_ORGANISATION} }} }}"""
    given = {"name": name, "roles": roles, "inn": inn, "legalForm": legal_form}
    _print_organisation(with_client(invocation, lambda c: c.graphql(query, input=given)), as_json)


@organisations.command("update")
@click.argument("organisation_id", type=int)
@click.option("--name", help="Its new name.")
@_roles
@click.option("--no-roles", is_flag=True, help="Take all its roles away.")
@_inn
@options.as_json
@click.pass_obj
def update_organisation(
    invocation: Invocation,
    organisation_id: int,
    name: str | None,
    roles: tuple[Role, ...],
    no_roles: bool,
    inn: str | None,
    as_json: bool,
) -> None:
    """Change an organisation. The roles given replace those that it has."""
    query = f"""mutation($id: ID!, $input: OrganisationUpdateInput!) {{
        organisationUpdate(id: $id, input: $input) {{ {_ORGANISATION} }} }}"""
    given = {"name": name, "roles": () if no_roles else roles or None, "inn": inn}
    updated = with_client(invocation, lambda c: c.graphql(query, id=organisation_id, input=given))
    _print_organisation(updated, as_json)


@organisations.command("list")
@options.as_json
@click.pass_obj
def list_organisations(invocation: Invocation, as_json: bool) -> None:
    """List the organisations."""
    query = f"""query($after: String) {{
        organisations(after: $after) {{ nodes {{ {_ORGANISATION} }} {PAGE_INFO} }} }}"""
    found = with_client(invocation, lambda client: client.all_nodes(query), Purpose.READING)
    print_json(found) if as_json else print_table(_ORGANISATION_COLUMNS, found)


@keys.command("create")
@click.argument("organisation_id", type=int)
@click.option("--label", help="What the key is for.")
@click.option("--expires-at", type=TIME, help="Such as 2027-01-01T00:00+03:00.")
@click.option("--view-only", is_flag=True, help="It can only read.")
@options.as_json
@click.pass_obj
def create_key(
    invocation: Invocation,
    organisation_id: int,
    label: str | None,
    expires_at: datetime | None,
    view_only: bool,
    as_json: bool,
) -> None:
    """Make a key for an organisation, and print its secret: the only time that it is shown."""
    query = """mutation($id: ID!, $label: String, $expiry: DateTime, $view: Boolean!) {
        apiKeyCreate(organisationId: $id, label: $label, expiresAt: $expiry, viewOnly: $view) {
            id secret expiresAt } }"""
    given = {"id": organisation_id, "label": label, "expiry": expires_at and expires_at.isoformat()}
    key = with_client(invocation, lambda client: client.graphql(query, view=view_only, **given))
    if as_json:
        print_json(key)
    else:
        click.echo(f"Key {key['id']}. Keep its secret now: it is not shown again.", err=True)
        click.echo(key["secret"])


@keys.command("list")
@options.as_json
@click.pass_obj
def list_keys(invocation: Invocation, as_json: bool) -> None:
    """List the keys, without their secrets."""
    query = f"""query($after: String) {{ apiKeys(after: $after) {{
        nodes {{ id hint label expiresAt revokedAt organisation {{ id name }} }}
        {PAGE_INFO} }} }}"""
    found = with_client(invocation, lambda client: client.all_nodes(query), Purpose.READING)
    columns = {"ID": "id", "Begins": "hint", "Organisation": "organisation", "Label": "label"}
    columns |= {"Expires": "expiresAt", "Revoked": "revokedAt"}
    print_json(found) if as_json else print_table(columns, found)


@keys.command("revoke")
@click.argument("key_id", type=int)
@click.pass_obj
def revoke_key(invocation: Invocation, key_id: int) -> None:
    """Stop a key from working."""
    query = "mutation($id: ID!) { apiKeyRevoke(id: $id) }"
    revoked = with_client(invocation, lambda client: client.graphql(query, id=key_id))
    click.echo(f"Key {key_id} is revoked." if revoked else f"Key {key_id} was revoked already.")
