"""Who is who: organisations and keys in memory, and the caller that a key stands for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from hub.access.rules.secrets import digest
from hub.access.tables import ApiKey, Organisation
from hub.access.vocabulary import Role
from hub.basics.errors import Forbidden, NotFound, Unauthenticated
from hub.store.commands import Actor
from hub.store.memory import Appliers, Projection


@dataclass(frozen=True, slots=True)
class Caller:
    """The holder of a key or, with none, the public."""

    organisation_id: int | None = None
    key_id: int | None = None
    roles: frozenset[Role] = frozenset()
    suspended_roles: frozenset[Role] = frozenset()
    secret: str | None = field(default=None, repr=False)
    view_only: bool = False

    @property
    def actor(self) -> Actor:
        return Actor(self.organisation_id, self.key_id)

    @property
    def is_admin(self) -> bool:
        return Role.ADMIN in self.roles

    def has(self, *roles: Role) -> bool:
        return self.is_admin or not self.roles.isdisjoint(roles)

    def may_act_for(self, organisation_id: int) -> bool:
        return self.is_admin or self.organisation_id == organisation_id

    def require_key(self) -> int:
        """The caller's organisation."""
        if self.organisation_id is None:
            raise Unauthenticated("This needs an API key. Send `Authorization: Bearer KEY`.")
        return self.organisation_id

    def require_writing(self) -> None:
        if self.view_only:
            raise Forbidden("This key is for viewing only. Use a trading key.")

    def require(self, *roles: Role, otherwise: str | None = None) -> None:
        self.require_key()
        if not self.has(*roles):
            if not self.suspended_roles.isdisjoint(roles):
                raise Forbidden("Your access to this is suspended. Ask the hub's operator.")
            needed = " or ".join(filter(None, (*roles, otherwise)))
            raise Forbidden(f"This needs the role {needed}. Ask the hub's operator.")


PUBLIC = Caller()


def caller_for(organisation: Organisation) -> Caller:
    suspended = frozenset(organisation.suspended_roles)
    return Caller(organisation.id, None, organisation.active_roles, suspended)


class Directory(Projection):
    """Every organisation and key. It says who a key stands for, and with which roles."""

    def __init__(self) -> None:
        self.organisations: dict[int, Organisation] = {}
        self.keys: dict[int, ApiKey] = {}
        self._key_ids: dict[str, int] = {}
        self._callers: dict[int, Caller] = {}
        # By the id of each key that has been used since the last change.
        self._key_holders: dict[int, Caller] = {}

    def appliers(self) -> Appliers:
        return {Organisation: self._apply_organisations, ApiKey: self._apply_keys}

    def _apply_organisations(self, organisations: Sequence[Organisation]) -> None:
        for each in organisations:
            self.organisations[each.id] = each
            self._callers[each.id] = caller_for(each)
        self._key_holders = {}

    def _apply_keys(self, keys: Sequence[ApiKey]) -> None:
        self.keys.update((key.id, key) for key in keys)
        self._key_ids.update((key.digest, key.id) for key in keys)
        self._key_holders = {}

    def get_organisation(self, organisation_id: int) -> Organisation:
        if organisation_id not in self.organisations:
            raise NotFound(f"There is no organisation {organisation_id}.")
        return self.organisations[organisation_id]

    def get_key(self, key_id: int) -> ApiKey:
        if key_id not in self.keys:
            raise NotFound(f"There is no API key {key_id}.")
        return self.keys[key_id]

    def operator(self) -> Organisation | None:
        return next((e for e in self.organisations.values() if Role.ADMIN in e.active_roles), None)

    def knows(self, secret: str) -> bool:
        return digest(secret) in self._key_ids

    def authenticate(self, secret: str | None, now: datetime) -> Caller:
        """No key means the public. A wrong key is an error, never the public."""
        if secret is None:
            return PUBLIC
        # Taken first, so that what is worked out during a change is thrown away with it.
        holders, key = self._key_holders, self.keys.get(self._key_ids.get(digest(secret), 0))
        if key is None:
            raise Unauthenticated("The API key is not known to this hub. Check it for typos.")
        if not key.works_at(now):
            fate = "was revoked" if key.revoked_at else "has expired"
            raise Unauthenticated(f"The API key {fate}. Ask the hub's operator for a new one.")
        if key.id not in holders:
            holder = self._callers[key.organisation_id]
            holders[key.id] = replace(holder, key_id=key.id, secret=secret, view_only=key.view_only)
        return holders[key.id]

    def standing_of(self, organisation_id: int | None) -> Caller:
        """An organisation's rights now, which may not be those that its request came with."""
        return self._callers.get(organisation_id or 0, PUBLIC)
