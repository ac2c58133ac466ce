"""Timelines: the successive versions of a record, each holding from its `since` to the next's."""

import sys
from bisect import bisect_right
from collections.abc import Callable, Sequence
from datetime import date
from functools import lru_cache
from operator import attrgetter
from typing import TypeVar

from hub.basics.identifiers import RUSSIA
from hub.reference.fields import Values
from hub.reference.records import (
    NOT_A_MEMBER,
    Issuer,
    Listing,
    Membership,
    Security,
    Underlying,
)
from hub.reference.sources import precedence
from hub.reference.statements import Statement, winning_values
from hub.reference.vocabulary import AssetType, FaceValueStatus, Group, ListStatus, SecurityKind

Record = TypeVar("Record", Security, Issuer)
IssuerTimelines = Callable[[int], Sequence[Issuer]]

_SINCE = attrgetter("since")
_ASSET_TYPES = {
    SecurityKind.SHARE: AssetType.EQUITIES,
    SecurityKind.UNIT: AssetType.EQUITIES,
    SecurityKind.RECEIPT: AssetType.EQUITIES,
    SecurityKind.BOND: AssetType.BOND,
}


def version_on(timeline: Sequence[Record], day: date) -> Record | None:
    if timeline and timeline[-1].since <= day:
        return timeline[-1]
    index = bisect_right(timeline, day, key=_SINCE)
    return timeline[index - 1] if index else None


def nearest_version(timeline: Sequence[Record], day: date) -> Record | None:
    """The version on that day or, if the record begins later, its first."""
    return version_on(timeline, day) or next(iter(timeline), None)


class Assembler:
    """Builds timelines from statements."""

    def __init__(self, home_venue: str) -> None:
        self.home_venue = home_venue
        self.precedence = precedence(home_venue)

    def issuer(self, issuer_id: int, statements: Sequence[Statement]) -> tuple[Issuer, ...]:
        return tuple(
            Issuer(
                id=issuer_id,
                since=day,
                **_with_country({k: v for k, v in values.items() if "." not in k}),
            )
            for day, values in winning_values(statements, self.precedence)
            if "full_name" in values
        )

    def security(
        self, security_id: int, statements: Sequence[Statement], issuers: IssuerTimelines
    ) -> tuple[Security, ...]:
        """A security has a new version also where only its issuer has one."""
        spans = list(winning_values(statements, self.precedence))
        versions = []
        for index, (start, values) in enumerate(spans):
            if "kind" in values:
                end = spans[index + 1][0] if index + 1 < len(spans) else date.max
                issuer = issuers(values["issuer_id"]) if "issuer_id" in values else ()
                for day in (start, *(each.since for each in issuer if start < each.since < end)):
                    versions.append(
                        self._security(security_id, day, values, nearest_version(issuer, day))
                    )
        return tuple(versions)

    def _security(
        self, security_id: int, day: date, values: Values, issuer: Issuer | None
    ) -> Security:
        names, venues = _shape(tuple(values), self.home_venue)
        parts = {part: {name: values[key] for name, key in own} for part, own in names.items()}
        underlying = parts.get("underlying")
        security = Security(
            id=security_id,
            since=day,
            issuer=issuer,
            underlying=Underlying(**_with_country(_with_face(underlying))) if underlying else None,
            listings=tuple(
                Listing(venue=v, trading=_membership(parts.get(f"{v}.trading")), **parts[v])
                for v in venues
            ),
            collateral=_membership(parts.get("collateral")),
            clearing=_membership(parts.get("clearing")),
            **_with_face(parts[""]),
        )
        security.symbol = self._symbol(security)
        security.status = _overall_status(security)
        security.asset_type = _ASSET_TYPES.get(security.kind)
        security.group = self._group(security) if security.asset_type else None
        return security

    def _symbol(self, security: Security) -> str | None:
        """The symbol on the home venue, else on the first venue that lists the security."""
        named = [listing for listing in security.listings if listing.symbol]
        if named and named[0].venue != self.home_venue:
            named.sort(key=lambda listing: listing.status is not ListStatus.LISTED)
        return named[0].symbol if named else None

    def _group(self, security: Security) -> Group | None:
        """Reference service rules, specification §2 and technical specification §1.2."""
        home = security.find_listing(self.home_venue)
        if home and (home.is_or_was_or_will_be_listed or home.trading.is_or_was_or_will_be_listed):
            russian = security.issuer is not None and security.issuer.country == RUSSIA
            return Group.EQR if russian else Group.EQF
        cleared = (security.collateral, security.clearing)
        return Group.OTC if any(each.is_or_was_or_will_be_listed for each in cleared) else None


@lru_cache(maxsize=1024)
def _shape(
    keys: tuple[str, ...], home_venue: str
) -> tuple[dict[str, list[tuple[str, str]]], list[str]]:
    """For each part of a security, its fields' names with their keys. And its venues, in order."""
    parts: dict[str, list[tuple[str, str]]] = {}
    for key in keys:
        part, _, name = key.rpartition(".")
        # Python matches an interned name to a parameter far faster.
        parts.setdefault(part, []).append((sys.intern(name), key))
    venues = {part.partition(".")[0] for part in parts if part[:1].isupper()}
    ordered = sorted(venues, key=lambda venue: (venue != home_venue, venue))
    return {venue: [] for venue in ordered} | parts, ordered


def _overall_status(security: Security) -> ListStatus:
    statuses = [listing.status for listing in security.listings]
    if ListStatus.LISTED in statuses:
        return ListStatus.LISTED
    return ListStatus.EXCLUDED if ListStatus.EXCLUDED in statuses else ListStatus.NOT_LISTED


def _membership(values: Values | None) -> Membership:
    return Membership(**values) if values else NOT_A_MEMBER


def _with_country(values: Values) -> Values:
    return {"country": RUSSIA} | values if "inn" in values else values


def _with_face(values: Values) -> Values:
    """A face value implies the status YES, and only with YES is there a value and a currency."""
    if "face_value" in values:
        values.setdefault("face_value_status", FaceValueStatus.YES)
    if values.get("face_value_status") is not FaceValueStatus.YES:
        values.pop("face_value", None)
        values.pop("face_value_currency", None)
    return values
