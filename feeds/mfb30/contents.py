"""Which securities a report holds, and as of when each is described (§4.3)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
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
from hub.reference.model.sources import Source
from hub.reference.model.statements import in_force
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.blocks import ARCHIVED
from hub.reference.state.mentions import Mention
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


def contents_of(
    snapshot: Snapshot, ids: Iterable[int], strict: bool = False, as_delivered: bool = False
) -> Contents:
    """Of these securities, all in memory. An issuer is described rightly if all its own are."""
    by_issuer: defaultdict[tuple[Section, int], list[Entry]] = defaultdict(list)
    for section, entry in reported_entries(snapshot, strict, as_delivered, ids):
        by_issuer[section, entry.security.issuer_id or 0].append(entry)
    places, contents = sorted(by_issuer), Contents()
    families = snapshot.master.archive.map(
        lambda at: _family(snapshot, at[1], by_issuer[at]), places
    )
    for (section, issuer_id), family in zip(places, families, strict=True):
        contents.setdefault(section, {})[issuer_id] = family
    return contents


def reported_entries(
    snapshot: Snapshot, strict: bool, as_delivered: bool, ids: Iterable[int] | None = None
) -> Iterator[tuple[Section, Entry]]:
    """`strict` holds back what lacks a mandatory value.

    `as_delivered` leaves out decisions taken today for tomorrow, which go out once, then (§4.2).
    """
    for entry in entries_of(snapshot, as_delivered, ids):
        section = entry.security.section
        # A perpetual bond has no maturity to give.
        is_held = strict and entry.missing() not in ([], ["MaturityDate"])
        if section and not is_held and (snapshot.sections is None or section in snapshot.sections):
            yield section, entry


def entries_of(
    snapshot: Snapshot, as_delivered: bool = False, ids: Iterable[int] | None = None
) -> Iterator[Entry]:
    master, day, edition = snapshot.master, snapshot.as_of, snapshot.edition
    decisions, loads = _taken_for_tomorrow(snapshot) if as_delivered else (set(), set())
    dated_ahead = set(_dated_after(snapshot) if decisions or loads else ())

    def entry_of(security_id: int) -> Entry | None:
        timeline = master.security_timeline(security_id, edition)
        if security_id in dated_ahead:
            statements = master.statements(Subject.SECURITY, security_id, edition)
            others = [
                s for s in statements if s.decision_id not in decisions and s.load_id not in loads
            ]
            if len(others) < len(statements):
                issuers = partial(master.issuer_timeline, edition=edition)
                timeline = master.assembler.security(security_id, others, issuers)
        first = _first_day_at_home(snapshot, Subject.SECURITY, security_id)
        if not (versions := [each for each in reversed(timeline) if first <= each.since <= day]):
            return None
        entry = _entry(versions, master.home_venue)
        if versions[0].section and not master.is_under_first_rules(security_id, edition):
            entry.versions = completed(entry.versions, versions, snapshot)
        return entry

    wanted = master.ids(Subject.SECURITY) if ids is None else ids
    return filter(None, master.archive.map(entry_of, wanted))


def _first_day_at_home(snapshot: Snapshot, subject: Subject, subject_id: int) -> date:
    """Another market may have known a record for longer, which must not move its values' dates."""
    master = snapshot.master
    sources = map(Source, master.sources_of(subject, subject_id))
    if not (abroad := {e for e in sources if e.only_fills and master.home_venue not in e.venues}):
        return date.min
    statements = in_force(master.statements(subject, subject_id, snapshot.edition))
    own = (e.effective_on for e in statements if e.source not in (*abroad, Source.RULE))
    return next(own, date.min)


def _dated_after(snapshot: Snapshot) -> list[int]:
    """The securities that may have a statement for a later day."""
    return snapshot.master.holdings.ids_where(Subject.SECURITY, "last_day", snapshot.as_of.__lt__)


def changed_families(old: Snapshot, new: Snapshot) -> list[int]:
    """Every security whose entry may differ in the two, with all that share an issuer with one."""
    holdings, subject = new.master.holdings, Subject.SECURITY
    changed = {*holdings.ids_changed_after(subject, old.edition), *_dated_after(old)}
    for block in holdings.blocks[subject]:
        before, after = (block.rows_on(each.as_of, block.edition) for each in (old, new))
        changed.update(
            n for n, a, b in zip(block.ids, before, after, strict=True) if a != b or a == ARCHIVED
        )
    for rows in replace(new, sections=None).rows(subject):
        # A receipt's entry is completed from other records.
        changed.update(rows.having("underlying.country", bool).ids())
    return with_their_families(new, changed)


def with_their_families(snapshot: Snapshot, ids: Collection[int]) -> list[int]:
    """These, and those that have ever had an issuer of theirs, or have never had any."""
    holdings = snapshot.master.holdings
    issuerless = set(snapshot.master.ids(Subject.SECURITY)).difference(
        holdings.ids_with(Mention.ISSUER_ID)
    )
    fellows = holdings.ids_sharing([Mention.ISSUER_ID], ids)
    return sorted({*ids, *fellows, *(() if issuerless.isdisjoint(ids) else issuerless)})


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
    described = (entry.security.issuer for entry in entries if entry.security.issuer)
    since = max((issuer.since for issuer in described), default=None)
    first_day = min(each.versions[-1].since for each in entries)
    return Family(issuer_versions(snapshot, issuer_id, since, first_day), entries)


def issuer_versions(
    snapshot: Snapshot, issuer_id: int, since: date | None, first_day: date
) -> Sequence[Issuer]:
    """The issuer is described as of its most recent entry: today, unless all are frozen.

    `since` is the date of that version. Without one, a blank issuer stands from `first_day`.
    """
    if since is None:
        return [Issuer(id=0, since=first_day)]
    timeline = snapshot.master.issuer_timeline(issuer_id, snapshot.edition)
    first = min(since, _first_day_at_home(snapshot, Subject.ISSUER, issuer_id))
    return [each for each in reversed(timeline) if first <= each.since <= since]
