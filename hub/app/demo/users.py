"""The demo's organisations."""

from dataclasses import dataclass

from hub.access.commands import CreateApiKey, CreateOrganisation
from hub.access.rules.secrets import derived_secret, new_secret
from hub.access.vocabulary import Role
from hub.store.commands import Actor
from hub.store.store import Store


@dataclass(frozen=True)
class User:
    id: int
    actor: Actor
    key: str


async def register(store: Store, name: str, *roles: Role) -> User:
    organisation = await store.submit(CreateOrganisation(f"{name} (demo)", roles))
    parent = new_secret()
    issued = await store.submit(CreateApiKey(organisation.id, "demo", None, parent))
    actor = Actor(organisation.id, issued.key.id)
    return User(organisation.id, actor, derived_secret(parent, issued.salt))
