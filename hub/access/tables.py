from datetime import datetime

from hub.access.vocabulary import LegalForm, Role
from hub.store.latest_rows import VersionedRow
from hub.store.rows import Row, big_integer, enum_text, json_text


def trader_id_of(key_id: int) -> str:
    """A key is what the auction rulebooks call a trader's id. This is its twelve characters."""
    return f"T{key_id:011d}"


class Organisation(Row):
    id: int = big_integer()
    name: str
    inn: str | None
    legal_form: LegalForm = enum_text()
    roles: list[Role] = json_text()
    # Those of its roles that it may not use for now.
    suspended_roles: list[Role] = json_text()

    @property
    def active_roles(self) -> frozenset[Role]:
        return frozenset(self.roles).difference(self.suspended_roles)

    @property
    def user_code(self) -> str:
        """How the rulebooks' documents name it: twelve characters, the first seven unique."""
        return f"U{self.id:06d}00000"


class OrganisationTable(Organisation, table=True):
    __tablename__ = "organisation"


class ApiKey(Row):
    id: int = big_integer()
    organisation_id: int = big_integer()
    label: str | None
    # The secret itself is never stored. The hint is its first characters, to tell keys apart.
    digest: str
    hint: str
    created_at: datetime
    expires_at: datetime | None
    revoked_at: datetime | None = None
    view_only: bool = False

    @property
    def trader_id(self) -> str:
        return trader_id_of(self.id)

    def works_at(self, moment: datetime) -> bool:
        return self.revoked_at is None and (self.expires_at is None or moment < self.expires_at)


class ApiKeyTable(ApiKey, table=True):
    __tablename__ = "api_key"


class OwnedRow(VersionedRow):
    organisation_id: int = big_integer()
