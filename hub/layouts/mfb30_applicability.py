"""Which records a field of the report is filled for: the specification's §3 to §5."""

from typing import Any

from hub.basics.identifiers import RUSSIA, UNKNOWN_COUNTRY
from hub.reference.model.records import Issue, Issuer, Security, Underlying
from hub.reference.vocabulary import ListingLevel, SecurityKind


def foreign(issuer: Issuer | Underlying | None) -> bool:
    """An unknown country counts as foreign, as it does for the group."""
    return issuer is None or issuer.country != RUSSIA


def maybe_russian(issuer: Issuer | Underlying | None) -> bool:
    return issuer is None or issuer.country in (RUSSIA, UNKNOWN_COUNTRY)


def of_foreign_issuer(security: Security) -> bool:
    return foreign(security.issuer)


def maybe_of_russian_issuer(security: Security) -> bool:
    return maybe_russian(security.issuer)


def foreign_share(security: Security) -> bool:
    return security.kind is SecurityKind.SHARE and foreign(security.issuer)


def other_than_foreign_share(security: Security) -> bool:
    return not foreign_share(security)


def share_or_exchange_bond(security: Security) -> bool:
    if security.kind is SecurityKind.BOND:
        return security.sub_type == "биржевая" and maybe_russian(security.issuer)
    return security.kind is SecurityKind.SHARE and not security.fund_share


def with_face_value(issue: Issue) -> bool:
    return issue.face_value is not None


def off_the_quotation_lists(lists: Any) -> bool:
    return lists.home.level in (ListingLevel.UNQUOTED, None)
