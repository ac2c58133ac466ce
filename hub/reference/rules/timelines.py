"""Timelines: the successive versions of a record, each holding from its `since` to the next's."""

import sys
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple, TypeVar

from hub.basics.identifiers import RUSSIA
from hub.reference.model.fields import Values, starts_with_venue, without_blanks
from hub.reference.model.records import (
    NOT_A_MEMBER,
    Board,
    Issuer,
    Listing,
    Membership,
    Security,
    Underlying,
)
from hub.reference.model.sources import Source, precedence
from hub.reference.model.statements import Statement, in_force, is_under_first_rules
from hub.reference.rules.boards import board_rank
from hub.reference.rules.choice import Choice
from hub.reference.rules.opinions import Opinions
from hub.reference.rules.prescribed_types import prescribed_type
from hub.reference.rules.repayments import Repayments
from hub.reference.rules.schedules import find_standing_schedule
from hub.reference.rules.standing import standing_on, turning_days, with_announcements
from hub.reference.vocabulary import (
    AssetType,
    FaceValueStatus,
    Group,
    ListStatus,
    ReceiptType,
    SecurityKind,
)

Record = TypeVar("Record", Security, Issuer)
IssuerTimelines = Callable[[int], Sequence[Issuer]]

_UNLISTED = {"status": ListStatus.NOT_LISTED}
_SINCE = attrgetter("since")
_ASSET_TYPES = {
    SecurityKind.SHARE: AssetType.EQUITIES,
    SecurityKind.UNIT: AssetType.EQUITIES,
    SecurityKind.RECEIPT: AssetType.EQUITIES,
    SecurityKind.BOND: AssetType.BOND,
}


class Span(NamedTuple):
    since: date
    values: Values
    # What the sources stated, before the dates in it had their effect.
    choice: Choice


def version_on(timeline: Sequence[Record], day: date) -> Record | None:
    if timeline and timeline[-1].since <= day:
        return timeline[-1]
    index = bisect_right(timeline, day, key=_SINCE)
    return timeline[index - 1] if index else None


def nearest_version(timeline: Sequence[Record], day: date) -> Record | None:
    """The version on that day or, if the record begins later, its first."""
    return version_on(timeline, day) or next(iter(timeline), None)


class Assembler:
    """Folds a record's statements into its timeline: a version for each date of change.

    Statements dated 2 February and 9 March give one `Security` that holds until 8 March, and one
    that holds from then on.
    """

    def __init__(self, home_venue: str) -> None:
        self.home_venue = home_venue
        self.precedence = precedence(home_venue)

    def issuer(self, issuer_id: int, statements: Sequence[Statement]) -> tuple[Issuer, ...]:
        return tuple(
            Issuer(
                id=issuer_id, since=day, **_of_issuer(parts_of(values, self.home_venue)[""], choice)
            )
            for day, values, choice in self.spans(statements)
            if "full_name" in values or "lei" in values
        )

    def security(
        self, security_id: int, statements: Sequence[Statement], issuers: IssuerTimelines
    ) -> tuple[Security, ...]:
        """A security has a new version also where only its issuer has one."""
        spans = list(self.spans(statements))
        is_completed = not is_under_first_rules(statements)
        versions = []
        for index, (start, values, choice) in enumerate(spans):
            if "kind" in values:
                end = spans[index + 1].since if index + 1 < len(spans) else date.max
                issuer = issuers(values["issuer_id"]) if "issuer_id" in values else ()
                for day in (start, *(each.since for each in issuer if start < each.since < end)):
                    version = self._security(security_id, day, values, nearest_version(issuer, day))
                    if is_completed:
                        _complete(version, choice)
                    versions.append(version)
        return tuple(versions)

    def spans(self, statements: Sequence[Statement]) -> Iterator[Span]:
        """For each date on which anything changes, the values that hold from then on."""
        opinions, standing = Opinions(), in_force(statements)
        under_first_rules = is_under_first_rules(statements)
        if not under_first_rules:
            standing = with_announcements(standing)
        schedule = find_standing_schedule(standing)
        repayments = Repayments(schedule) if schedule else None
        earlier: Values = {}
        for index, statement in enumerate(standing):
            opinions.take_in(statement)
            start = statement.effective_on
            end = standing[index + 1].effective_on if index + 1 < len(standing) else date.max
            if start == end != date.max:
                continue
            if under_first_rules:
                choice = opinions.winners_under_first_rules(self.precedence)
                yield Span(start, without_blanks(choice.values), choice)
                continue
            choice = opinions.winners(self.precedence)
            choice = repayments.completed(choice) if repayments else choice
            has_blanks = Source.OPERATOR in opinions.source_values
            days = turning_days(choice.values, start, end)
            days.update(repayments.days_between(start, end) if repayments else ())
            for day in (start, *sorted(days)):
                chosen = repayments.applied(choice, day) if repayments else choice
                values, replaced = chosen.values, standing_on(day, chosen, earlier)
                earlier = without_blanks(values | replaced) if replaced or has_blanks else values
                yield Span(day, earlier, chosen)

    def _security(
        self, security_id: int, day: date, values: Values, issuer: Issuer | None
    ) -> Security:
        parts = parts_of(values, self.home_venue)
        underlying = parts.get("underlying")
        security = Security(
            id=security_id,
            since=day,
            issuer=issuer,
            underlying=Underlying(**_with_country(_with_face(underlying))) if underlying else None,
            listings=listings_of(values, parts, self.home_venue),
            collateral=membership_of(parts.get("collateral")),
            clearing=membership_of(parts.get("clearing")),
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


def parts_of(values: Values, home_venue: str) -> dict[str, Values]:
    """The values of each part of a record, by its fields' own names."""
    names, _ = _shape(tuple(values), home_venue)
    return {part: {name: values[key] for name, key in own} for part, own in names.items()}


@lru_cache(maxsize=1024)
def _shape(
    keys: tuple[str, ...], home_venue: str
) -> tuple[dict[str, list[tuple[str, str]]], dict[str, list[str]]]:
    """For each part, its fields' names with their keys. And each venue's boards, all in order."""
    parts: dict[str, list[tuple[str, str]]] = {}
    for key in keys:
        part, _, name = key.rpartition(".")
        # Python matches an interned name to a parameter far faster.
        parts.setdefault(part, []).append((sys.intern(name), key))
    venues = {part.partition(".")[0] for part in parts if starts_with_venue(part)}
    boards = {
        venue: sorted(
            (part.rpartition(".")[2] for part in parts if part.startswith(f"{venue}.boards.")),
            key=board_rank,
        )
        for venue in sorted(venues, key=lambda venue: (venue != home_venue, venue))
    }
    return {venue: [] for venue in boards} | parts, boards


def listings_of(values: Values, parts: dict[str, Values], home_venue: str) -> tuple[Listing, ...]:
    _, boards = _shape(tuple(values), home_venue)
    return tuple([_listing(venue, codes, parts) for venue, codes in boards.items()])


def _listing(venue: str, codes: Sequence[str], parts: dict[str, Values]) -> Listing:
    trading = membership_of(parts.get(f"{venue}.trading"))
    boards = tuple(Board(code=code, **parts[f"{venue}.boards.{code}"]) for code in codes)
    for board in boards if trading.status is ListStatus.EXCLUDED else ():
        board.traded = False
    return Listing(venue=venue, trading=trading, boards=boards, **parts[venue])


def _complete(security: Security, choice: Choice) -> None:
    """Fills in what follows from the rest by the reference service's specification, §4."""
    origin = choice.origins.get("full_type")
    is_settled = origin is not None and origin.source.gives_prescribed_type
    security.prescribed_type = security.full_type if is_settled else prescribed_type(security)
    is_russian = security.issuer is not None and security.issuer.country == RUSSIA
    if security.kind is SecurityKind.RECEIPT and is_russian and not security.receipt_type:
        security.receipt_type = ReceiptType.RDR


def _overall_status(security: Security) -> ListStatus:
    statuses = [listing.status for listing in security.listings]
    if ListStatus.LISTED in statuses:
        return ListStatus.LISTED
    return ListStatus.EXCLUDED if ListStatus.EXCLUDED in statuses else ListStatus.NOT_LISTED


def membership_of(values: Values | None) -> Membership:
    return Membership(**values) if values and values != _UNLISTED else NOT_A_MEMBER


def _of_issuer(values: Values, choice: Choice) -> Values:
    """A regulator names an issuer only by its LEI."""
    country, name = map(choice.origins.get, ("country", "full_name"))
    if country and name and country.source.only_fills and not name.source.only_fills:
        # That would move its securities into another MFB30 file.
        values = {k: v for k, v in values.items() if (k, v) != ("country", RUSSIA)}
    return _with_country(values if "full_name" in values else {"full_name": values["lei"]} | values)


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
