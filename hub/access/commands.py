"""Creating and changing organisations and their keys."""

from dataclasses import dataclass, field
from datetime import datetime

from hub.access.rules import secrets
from hub.access.state import Directory
from hub.access.tables import ApiKey, Organisation
from hub.access.vocabulary import LegalForm, Role
from hub.basics.errors import InvalidInput, RuleViolation, blaming
from hub.basics.identifiers import parse_inn
from hub.basics.text import optional_text, required_text
from hub.store.commands import Command, CommandContext

_ENTITIES = {LegalForm.RUSSIAN_ENTITY, LegalForm.FOREIGN_ENTITY}
# Quote board rules, 02.01 §1. A role that is not here is open to every legal form.
_OPEN_TO = {
    Role.QUOTE_MAKER: _ENTITIES,
    Role.QUOTE_VIEWER: _ENTITIES | {LegalForm.INDIVIDUAL},
    Role.RFQ_TRADER: _ENTITIES | {LegalForm.OTHER_RUSSIAN},
}


def check_role_is_open(role: Role, legal_form: LegalForm, field: str = "roles") -> None:
    if legal_form not in _OPEN_TO.get(role, LegalForm):
        raise RuleViolation(
            f"The role {role} is not open to the legal form {legal_form} "
            "(quote board rules, 02.01 §1).",
            field,
        )


def checked(organisation: Organisation) -> Organisation:
    name = required_text(organisation.name, "name", 256)
    with blaming("inn"):
        inn = None if organisation.inn is None else parse_inn(organisation.inn)
    for role in organisation.roles:
        check_role_is_open(role, organisation.legal_form)
    roles = [role for role in Role if role in organisation.roles]
    suspended = [role for role in roles if role in organisation.suspended_roles]
    return organisation.amended(name=name, inn=inn, roles=roles, suspended_roles=suspended)


@dataclass(frozen=True)
class CreateOrganisation(Command[Organisation]):
    name: str
    roles: tuple[Role, ...]
    inn: str | None = None
    legal_form: LegalForm = LegalForm.RUSSIAN_ENTITY

    def decide(self, context: CommandContext) -> Organisation:
        organisation = Organisation(
            id=context.next_number(Organisation),
            name=self.name,
            inn=self.inn,
            legal_form=self.legal_form,
            roles=list(self.roles),
            suspended_roles=[],
        )
        return context.add(checked(organisation))


@dataclass(frozen=True)
class UpdateOrganisation(Command[Organisation]):
    """What is None stays as it is."""

    organisation_id: int
    name: str | None = None
    inn: str | None = None
    roles: tuple[Role, ...] | None = None
    suspended_roles: tuple[Role, ...] | None = None
    legal_form: LegalForm | None = None

    def decide(self, context: CommandContext) -> Organisation:
        current = context.memory[Directory].get_organisation(self.organisation_id)
        given = {
            "name": self.name,
            "inn": self.inn,
            "legal_form": self.legal_form,
            "roles": self.roles,
            "suspended_roles": self.suspended_roles,
        }
        updated = checked(current.amended(**{k: v for k, v in given.items() if v is not None}))
        if current.id == context.actor.organisation_id and Role.ADMIN not in updated.active_roles:
            raise RuleViolation("An administrator cannot give up its own ADMIN role.", "roles")
        return current if updated == current else context.add(updated)


@dataclass(frozen=True)
class IssuedKey:
    key: ApiKey
    salt: str


@dataclass(frozen=True)
class CreateApiKey(Command[IssuedKey]):
    """The new secret is `derived_secret(parent, salt)`: only who knows `parent` can learn it."""

    organisation_id: int
    label: str | None
    expires_at: datetime | None
    parent: str = field(repr=False)
    view_only: bool = False

    def decide(self, context: CommandContext) -> IssuedKey:
        with blaming("organisationId"):
            context.memory[Directory].get_organisation(self.organisation_id)
        if self.expires_at is not None and self.expires_at <= context.now:
            raise InvalidInput("The key would have expired already.", "expiresAt")
        label = optional_text(self.label, "label", 128)
        salt = secrets.new_secret().removeprefix(secrets.PREFIX)
        secret = secrets.derived_secret(self.parent, salt)
        key = _new_key(context, self.organisation_id, secret, label)
        limited = key.amended(expires_at=self.expires_at, view_only=self.view_only)
        return IssuedKey(context.add(limited), salt)

    def conflict_keys(self) -> frozenset[str]:
        return frozenset()


@dataclass(frozen=True)
class RevokeApiKey(Command[bool]):
    """Answers whether this command is what revoked it."""

    key_id: int

    def decide(self, context: CommandContext) -> bool:
        key = context.memory[Directory].get_key(self.key_id)
        if key.revoked_at is not None:
            return False
        context.add(key.amended(revoked_at=context.now))
        return True


@dataclass(frozen=True)
class CreateOperatorKey(Command[ApiKey]):
    """An admin key for whoever holds the data folder, and so the database."""

    operator_name: str
    secret: str = field(repr=False)

    def decide(self, context: CommandContext) -> ApiKey:
        operator = context.memory[Directory].operator()
        operator = operator or CreateOrganisation(self.operator_name, (Role.ADMIN,)).decide(context)
        return context.add(_new_key(context, operator.id, self.secret, "admin.key"))


def _new_key(
    context: CommandContext, organisation_id: int, secret: str, label: str | None
) -> ApiKey:
    return ApiKey(
        id=context.next_number(ApiKey),
        organisation_id=organisation_id,
        label=label,
        digest=secrets.digest(secret),
        hint=secret[: secrets.HINT_LENGTH],
        created_at=context.now,
        expires_at=None,
    )
