"""Which securities a report holds, and as of when each is described (§4.3)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import takewhile
from typing import Any, NamedTuple

from feeds.mfb30.completing import completed
from hub.basics.calendar import DAY
from hub.basics.clock import business_date
from hub.layouts import mfb30
from hub.layouts.mfb30 import Block, security_type
from hub.reference.model.records import NOT_A_MEMBER, Issuer, Listing, Membership, Security
from hub.reference.model.statements import is_under_first_rules
from hub.reference.queries.snapshot import Snapshot
from hub.reference.vocabulary import ListStatus, Section, SecurityKind, Subject


class Lists(NamedTuple):
    home: Listing
    collateral: Membership
    clearing: Membership

    @classmethod
    def of(cls, security: Security, venue: str) -> "Lists":
        return cls(
            security.find_listing(venue) or NO_LISTS.home, security.collateral, security.clearing
        )

    @property
    def memberships(self) -> tuple[Membership, ...]:
        return (self.home, self.home.trading, self.collateral, self.clearing)


NO_LISTS = Lists(Listing(venue="", trading=NOT_A_MEMBER), NOT_A_MEMBER, NOT_A_MEMBER)


@dataclass(slots=True)
class Entry:
    # The version described, and then those before it.
    versions: Sequence[Security]
    lists: Lists
    is_frozen: bool = False

    @property
    def security(self) -> Security:
        return self.versions[0]

    def parts(self) -> Iterator[tuple[Block, list[Any]]]:
        """Each block that has `+` fields, with its record in each version."""
        security = self.versions[0]
        yield mfb30.SECURITY, list(self.versions)
        if security.kind is SecurityKind.RECEIPT and security.underlying:
            yield mfb30.UNDERLYING, [version.underlying for version in self.versions]
        if security.kind is SecurityKind.BOND:
            yield mfb30.BOND_DATA, list(self.versions)

    def values(self) -> dict[str, str]:
        values = {"SecurityType": str(security_type(self.security))}
        for block, (record, *_) in (*self.parts(), (mfb30.LISTING, [self.lists])):
            values |= block.values(record)
        return values

    def missing(self) -> list[str]:
        """The mandatory fields that no source gave."""
        parts = ((mfb30.ISSUER, [self.security.issuer]), *self.parts())
        return [
            f.name for block, (record, *_) in parts for f in block.mandatory if not f.text(record)
        ]


@dataclass(slots=True)
class Family:
    """An issuer, in its versions from the one described back, and its securities in one file."""

    versions: Sequence[Issuer]
    entries: list[Entry]


Contents = dict[Section, dict[int, Family]]


def contents_of(snapshot: Snapshot, strict: bool = False, as_delivered: bool = False) -> Contents:
    """`strict` holds back what lacks a mandatory value.

    `as_delivered` leaves out decisions taken today for tomorrow, which go out once, then (§4.2).
    """
    by_issuer: defaultdict[tuple[Section, int], list[Entry]] = defaultdict(list)
    for entry in entries_of(snapshot, as_delivered):
        section = entry.security.section
        # A perpetual bond has no maturity to give.
        is_held = strict and entry.missing() not in ([], ["MaturityDate"])
        if section and not is_held and (snapshot.sections is None or section in snapshot.sections):
            by_issuer[section, entry.security.issuer_id or 0].append(entry)
    contents: Contents = {}
    for (section, issuer_id), entries in sorted(by_issuer.items()):
        contents.setdefault(section, {})[issuer_id] = _family(snapshot, issuer_id, entries)
    return contents


def entries_of(snapshot: Snapshot, as_delivered: bool = False) -> Iterator[Entry]:
    master, day, edition = snapshot.master, snapshot.as_of, snapshot.edition
    decisions, loads = _taken_for_tomorrow(snapshot) if as_delivered else (set(), set())
    for security_id in master.ids(Subject.SECURITY):
        timeline = master.security_timeline(security_id, edition)
        statements = master.statements(Subject.SECURITY, security_id, edition)
        if decisions or loads:
            others = [
                s for s in statements if s.decision_id not in decisions and s.load_id not in loads
            ]
            if len(others) < len(statements):
                issuers = partial(master.issuer_timeline, edition=edition)
                timeline = master.assembler.security(security_id, others, issuers)
        if versions := [each for each in reversed(timeline) if each.since <= day]:
            entry = _entry(versions, master.home_venue)
            if versions[0].section and not is_under_first_rules(statements):
                entry.versions = completed(entry.versions, versions, snapshot)
            yield entry


def _taken_for_tomorrow(snapshot: Snapshot) -> tuple[set[int], set[int]]:
    """The ids of such decisions about lists, and of such loads."""
    master, days = snapshot.master, (snapshot.as_of, snapshot.as_of + DAY)
    decisions, loads = list(master.decisions.values()), list(master.loads.values())
    return (
        {e.id for e in decisions if e.list_kind and (e.decided_on, e.effective_on) == days},
        {e.number for e in loads if (business_date(e.recorded_at), e.as_of) == days},
    )


def _entry(versions: Sequence[Security], venue: str) -> Entry:
    """From the decision to exclude it, a security stays as it was then, but for its standing."""
    lists = Lists.of(versions[0], venue)
    if not _is_leaving(lists):
        return Entry(versions, lists)
    decided = len(list(takewhile(lambda each: _is_leaving(Lists.of(each, venue)), versions))) - 1
    then = Lists.of(versions[decided], venue).home
    home = replace(lists.home, level=then.level, segment=then.segment)
    return Entry(versions[decided:], lists._replace(home=home), is_frozen=True)


def _is_leaving(lists: Lists) -> bool:
    """Excluded, or about to be: from the exchange list, or from all the lists that it is on."""
    if _is_left(lists.home):
        return True
    joined = [each for each in lists.memberships if each.is_or_was_or_will_be_listed]
    return bool(joined) and all(map(_is_left, joined))


def _is_left(membership: Membership) -> bool:
    if membership.excluded_on is None:
        return membership.status is ListStatus.EXCLUDED
    is_returning = (membership.included_on or date.min) > membership.excluded_on
    return not is_returning


def _family(snapshot: Snapshot, issuer_id: int, entries: list[Entry]) -> Family:
    """The issuer is described as of its most recent entry: today, unless all are frozen."""
    described = (entry.security.issuer for entry in entries if entry.security.issuer)
    since = max((issuer.since for issuer in described), default=None)
    if since is None:
        return Family(
            [Issuer(id=0, since=min(each.versions[-1].since for each in entries))], entries
        )
    timeline = snapshot.master.issuer_timeline(issuer_id, snapshot.edition)
    return Family([each for each in reversed(timeline) if each.since <= since], entries)
