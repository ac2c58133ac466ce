"""Organisations and API keys in GraphQL."""

from collections.abc import Iterable
from datetime import datetime
from operator import attrgetter
from typing import Annotated, Protocol, TypeVar

import strawberry
from strawberry import ID, Parent

from hub.access import tables
from hub.access.commands import CreateApiKey, CreateOrganisation, RevokeApiKey, UpdateOrganisation
from hub.access.rules import secrets
from hub.access.state import Directory
from hub.access.tables import OwnedRow
from hub.access.vocabulary import LegalForm, Role
from hub.basics.errors import Conflict, Forbidden, blaming
from hub.basics.text import fold
from schema.common.context import Info
from schema.common.declaring import (
    ADMINS,
    ANY_KEY,
    Area,
    IdempotencyKey,
    about,
    argument,
    computed,
    input_type,
    output,
)
from schema.common.paging import (
    DEFAULT_PAGE,
    After,
    Connection,
    First,
    NewestFirst,
    Page,
    page_of_list,
)
from schema.common.scalars import optional_id, parse_id

T = TypeVar("T", bound=OwnedRow)

area = Area()


Search = Annotated[str | None, argument("A part of its name, or its INN or user code.")]
OrganisationId = Annotated[ID, argument("The organisation.")]
OnBehalfOf = Annotated[
    ID | None, argument("The caller's own, unless given. Only an admin may name another.")
]
Whose = Annotated[ID | None, argument("Only this organisation's. Only an admin sees others'.")]


def acting_for(info: Info, organisation_id: ID | None) -> int:
    """The organisation that an `OnBehalfOf` argument stands for."""
    return whose(info, organisation_id) or info.context.caller.require_key()


def whose(info: Info, organisation_id: ID | None) -> int | None:
    """The organisation that a `Whose` argument limits a list to. None means all."""
    caller, named = info.context.caller, optional_id(organisation_id, "organisationId")
    if caller.is_admin:
        if named is not None:
            with blaming("organisationId"):
                organisation_of(info, named)
        return named
    if named not in (None, caller.require_key()):
        raise Forbidden("Only an admin may name another organisation.", "organisationId")
    return caller.organisation_id


def organisations_matching(info: Info, search: str | None) -> list[tables.Organisation]:
    wanted = fold(search or "")
    return [
        each
        for each in info.context.memory[Directory].organisations.values()
        if wanted in fold(each.name) or wanted in (each.inn, fold(each.user_code))
    ]


def page_of_owned(
    info: Info,
    kind: str,
    things: Iterable[T],
    organisation_id: ID | None,
    first: int,
    after: str | None,
    newest_first: bool = False,
) -> Page[T]:
    owner = whose(info, organisation_id)
    own = [thing for thing in things if owner in (None, thing.organisation_id)]
    return page_of_list(kind, own, attrgetter("id"), first, after, newest_first)


def whose_stream(info: Info, organisation_id: ID | None) -> int | None:
    """As `whose`. A stream of others' rows ends when its caller stops being an admin."""
    owner = whose(info, organisation_id)
    if owner != info.context.caller.organisation_id:
        info.context.admit = ADMINS.admit
    return owner


@output
class Organisation:
    """A user of the hub: a company or, where the rules allow it, a person."""

    id: ID = about("Its permanent id.")
    name: str = about("Its name.")
    inn: str | None = about("Its Russian taxpayer number.")
    legal_form: LegalForm = about("What it is in law.")
    roles: list[Role] = about("What its keys may do.")
    suspended_roles: list[Role] = about("Those of its roles that it may not use for now.")
    user_code: str = about("The id under which other users and documents know it.")


@output
class Participant:
    """An organisation as other users see it."""

    id: ID = about("The organisation's id.")
    name: str = about("Its name.")
    user_code: str = about("Its id in documents.")


def organisation_of(info: Info, organisation_id: int) -> tables.Organisation:
    return info.context.memory[Directory].get_organisation(organisation_id)


class _HasOwner(Protocol):
    organisation_id: int


@strawberry.type
class Owned:
    @computed(Organisation)
    @staticmethod
    def organisation(thing: Parent[_HasOwner], info: Info) -> tables.Organisation:
        """Whose it is."""
        return organisation_of(info, thing.organisation_id)


@output
class ApiKey(Owned):
    """A key, without its secret."""

    id: ID = about("Its permanent id.")
    label: str | None = about("What it is for.")
    hint: str = about("The first characters of its secret.")
    created_at: datetime = about("When it was made.")
    expires_at: datetime | None = about("When it stops working, if ever.")
    revoked_at: datetime | None = about("When it was revoked, if it was.")
    view_only: bool = about("Whether it can only read.")
    trader_id: str = about("How the auctions' documents name it.")


@output
class NewApiKey:
    """A key just made."""

    id: ID = about("Its permanent id.")
    secret: str = about("Shown this once. The hub keeps only its hash.")
    expires_at: datetime | None = about("When it stops working, if ever.")


@input_type
class OrganisationInput:
    """A new organisation."""

    name: str = about("Its name.")
    inn: str | None = about("Its Russian taxpayer number.", default=None)
    roles: list[Role] = about("What its keys may do.")
    legal_form: LegalForm = about("What it is in law.", default=LegalForm.RUSSIAN_ENTITY)


@input_type
class OrganisationUpdateInput:
    """What is left out stays as it is."""

    name: str | None = about("Its new name.", default=None)
    inn: str | None = about("Its new taxpayer number.", default=None)
    roles: list[Role] | None = about("All its roles from now on.", default=None)
    suspended_roles: list[Role] | None = about("All that are suspended from now on.", default=None)
    legal_form: LegalForm | None = about("What it is in law.", default=None)


@area.query(ANY_KEY, Organisation)
def me(info: Info) -> tables.Organisation:
    """The caller's own organisation."""
    return organisation_of(info, info.context.caller.require_key())


@area.query(ADMINS, Organisation | None)
def organisation(info: Info, id: OrganisationId) -> tables.Organisation | None:
    """One organisation."""
    return info.context.memory[Directory].organisations.get(parse_id(id))


@area.query(ADMINS, Connection[Organisation])
def organisations(
    info: Info, search: Search = None, first: First = DEFAULT_PAGE, after: After = None
) -> Page[tables.Organisation]:
    """Every organisation, oldest first."""
    found = organisations_matching(info, search)
    return page_of_list("organisation", found, attrgetter("id"), first, after)


@area.query(ADMINS, Connection[ApiKey])
def api_keys(
    info: Info,
    organisation_id: Annotated[ID | None, argument("Only this organisation's.")] = None,
    first: First = DEFAULT_PAGE,
    after: After = None,
    newest_first: NewestFirst = False,
) -> Page[tables.ApiKey]:
    """Keys, oldest first, with those revoked or expired."""
    owner = optional_id(organisation_id, "organisationId")
    keys = info.context.memory[Directory].keys.values()
    found = [key for key in keys if owner in (None, key.organisation_id)]
    return page_of_list("key", found, attrgetter("id"), first, after, newest_first)


@area.mutation(ADMINS, Organisation)
async def organisation_create(
    info: Info,
    input: Annotated[OrganisationInput, argument("The organisation.")],
    idempotency_key: IdempotencyKey = None,
) -> tables.Organisation:
    """Registers an organisation."""
    command = CreateOrganisation(input.name, tuple(input.roles), input.inn, input.legal_form)
    return await info.context.submit(command, idempotency_key)


@area.mutation(ADMINS, Organisation)
async def organisation_update(
    info: Info,
    id: OrganisationId,
    input: Annotated[OrganisationUpdateInput, argument("What changes.")],
) -> tables.Organisation:
    """Changes an organisation. New roles apply at once to the keys that it has."""
    roles, suspended = (
        None if r is None else tuple(r) for r in (input.roles, input.suspended_roles)
    )
    command = UpdateOrganisation(
        parse_id(id), input.name, input.inn, roles, suspended, input.legal_form
    )
    return await info.context.submit(command)


@area.mutation(ADMINS, NewApiKey)
async def api_key_create(
    info: Info,
    organisation_id: OrganisationId,
    label: Annotated[str | None, argument("What the key is for.")] = None,
    expires_at: Annotated[datetime | None, argument("When it stops working.")] = None,
    view_only: Annotated[bool, argument("Whether it can only read.")] = False,
    idempotency_key: IdempotencyKey = None,
) -> NewApiKey:
    """Makes a key. Its secret is shown in this answer and nowhere else."""
    own_secret = info.context.caller.secret
    parent = own_secret if own_secret and idempotency_key is not None else secrets.new_secret()
    holder = parse_id(organisation_id, "organisationId")
    command = CreateApiKey(holder, label, expires_at, parent, view_only)
    issued = await info.context.submit(command, idempotency_key)
    secret = secrets.derived_secret(parent, issued.salt)
    if secrets.digest(secret) != issued.key.digest:
        raise Conflict(
            f"This request made key {issued.key.id}. Only the key that sent it can retry it.",
            "idempotencyKey",
        )
    return NewApiKey(id=ID(str(issued.key.id)), secret=secret, expires_at=issued.key.expires_at)


@area.mutation(ADMINS, bool)
async def api_key_revoke(info: Info, id: Annotated[ID, argument("The key.")]) -> bool:
    """Stops a key from working. False if it had been revoked already."""
    return await info.context.submit(RevokeApiKey(parse_id(id)))
