"""What the hub held of a record before the file, as of the file's date. Matching goes by it."""

from collections.abc import Iterable, Sequence
from datetime import date

from hub.reference.commands.draft import Draft
from hub.reference.loading.files import Entry
from hub.reference.model.fields import Values, flatten
from hub.reference.model.issuer_numbers import numbers_stated
from hub.reference.model.records import Security
from hub.reference.model.statements import Statement, in_force, values_of_source
from hub.reference.rules.timelines import nearest_version
from hub.reference.vocabulary import SecurityKind, Subject


class KnownRecords:
    def __init__(self, draft: Draft, as_of: date) -> None:
        self.draft, self.as_of = draft, as_of

    def security(self, security_id: int) -> Security | None:
        """On the date, or else the version nearest to it."""
        return nearest_version(self.draft.known_timeline(security_id), self.as_of)

    def statements(self, security_id: int) -> Sequence[Statement]:
        return in_force(self.draft.known_statements(Subject.SECURITY, security_id))

    def own_values(self, security_id: int) -> Values:
        """The security as the file's source last described it."""
        statements = self.draft.known_statements(Subject.SECURITY, security_id)
        return values_of_source(statements, self.draft.source, self.as_of)

    def views(self, security_id: int) -> list[Values]:
        """The security as the hub has it, and as the file's source does."""
        record = self.security(security_id)
        return [flatten(record), self.own_values(security_id)] if record else []

    def has_had_isin(self, security_id: int, isin: str | None) -> bool:
        return any(each.values.get("isin") == isin for each in self.statements(security_id))

    def has_vanished(self, security_id: int) -> bool:
        """One whose only load was reverted keeps its id, should it return."""
        is_merged = self.draft.master.survivor(Subject.SECURITY, security_id) != security_id
        return not is_merged and not self.draft.known_timeline(security_id)

    def is_fund(self, entry: Entry, security_id: int) -> bool:
        """By the row, or by its record."""
        known = self.security(security_id)
        kinds = entry.security.get("kind"), known and known.kind
        is_share = entry.security.get("fund_share") or (known and known.fund_share)
        return SecurityKind.UNIT in kinds or bool(is_share)

    def is_receipt(self, entry: Entry, security_id: int) -> bool:
        known = self.security(security_id)
        return SecurityKind.RECEIPT in (entry.security.get("kind"), known and known.kind)

    def issuers_of(self, security_id: int) -> list[int]:
        """The record's issuer, and the one that the file's source gives it."""
        named = [each for each in self.draft.known_timeline(security_id) if each.issuer_id]
        security = nearest_version(named, self.as_of)
        ids = security.issuer_id if security else None, self.own_issuer(security_id)
        return list(dict.fromkeys(filter(None, ids)))

    def own_issuer(self, security_id: int) -> int | None:
        return self.own_values(security_id).get("issuer_id")

    def has_own_issuer(self, security_id: int) -> bool:
        """Whether the file's source has given the security an issuer, on any date."""
        own = (each for each in self.statements(security_id) if each.source is self.draft.source)
        return any(each.values.get("issuer_id") for each in own)

    def numbers(self, issuer_id: int) -> set[tuple[str, str]]:
        return numbers_stated(self.draft.known_statements(Subject.ISSUER, issuer_id))

    def surviving_issuers(self, issuer_ids: Iterable[int]) -> list[int]:
        survivor = self.draft.master.survivor
        return list(dict.fromkeys(survivor(Subject.ISSUER, each) for each in issuer_ids))
