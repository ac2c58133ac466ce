"""What a CHANGE file must say to take its reader from one FULL to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from feeds.mfb30.contents import NO_LISTS, Contents, Entry, Family, Lists
from hub.layouts import mfb30
from hub.reference.vocabulary import ChangeKind, ListStatus, Section


@dataclass(frozen=True, slots=True)
class Change:
    mode: ChangeKind
    effective_on: date
    # Only those that differ.
    old_values: Mapping[str, str] = field(default_factory=dict)
    old_issuer_id: int | None = None


@dataclass(slots=True)
class Report:
    """What one CHANGE file holds."""

    families: dict[int, Family] = field(default_factory=dict)
    by_security: dict[int, Change] = field(default_factory=dict)
    old_issuer_values: dict[int, Mapping[str, str]] = field(default_factory=dict)

    def add(self, family: Family, entry: Entry, change: Change) -> None:
        issuer_id = family.versions[0].id
        self.families.setdefault(issuer_id, Family(family.versions, [])).entries.append(entry)
        self.by_security[entry.security.id] = change


def changes_between(old: Contents, new: Contents, day: date) -> dict[Section, Report]:
    reports = {each: _changes(old.get(each, {}), new.get(each, {}), day) for each in Section}
    return {section: report for section, report in reports.items() if report.families}


def _changes(old: Mapping[int, Family], new: Mapping[int, Family], day: date) -> Report:
    report = Report()
    unmatched = {e.security.id: (family, e) for family in old.values() for e in family.entries}
    for issuer_id, family in new.items():
        former, present = old.get(issuer_id, family).versions[0], family.versions[0]
        if former != present:
            report.old_issuer_values[issuer_id] = _old_values(
                mfb30.ISSUER.values(former), mfb30.ISSUER.values(present)
            )
        for entry in family.entries:
            _, before = unmatched.pop(entry.security.id, (None, None))
            issuer_changed = bool(report.old_issuer_values.get(issuer_id))
            if change := _change(before, entry, issuer_changed, day):
                report.add(family, entry, change)
    # What has left this file altogether is, as far as this file goes, on no list.
    for family, entry in unmatched.values():
        standing = new.get(family.versions[0].id, family)
        report.add(standing, replace(entry, lists=NO_LISTS), Change(ChangeKind.DELETE, day))
    return report


def _change(old: Entry | None, new: Entry, issuer_changed: bool, day: date) -> Change | None:
    if old is None:
        return _arrival(new.lists, day)
    if old.security == new.security and old.lists == new.lists and not issuer_changed:
        return None
    old_values = _old_values(old.values(), new.values())
    moved = old.security.issuer_id != new.security.issuer_id
    if not (old_values or moved or issuer_changed):
        return None
    mode, effective_on = _mode(old.lists, new.lists, day)
    names_issuer = moved and mode is ChangeKind.UPDATE
    return Change(
        mode, effective_on, old_values, old.security.issuer_id or 0 if names_issuer else None
    )


def _arrival(lists: Lists, day: date) -> Change:
    """What comes new to a file may have left the exchange long ago, as older lists are loaded."""
    mode, effective_on = _mode(NO_LISTS, lists, day)
    if mode is ChangeKind.DELETE and effective_on <= day:
        return Change(mode, effective_on)
    return Change(ChangeKind.ADD, effective_on if mode is ChangeKind.ADD else day)


def _old_values(old: Mapping[str, str], new: Mapping[str, str]) -> dict[str, str]:
    return {name: old.get(name, "") for name in {*old, *new} if old.get(name) != new.get(name)}


def _mode(old: Lists, new: Lists, day: date) -> tuple[ChangeKind, date]:
    """ADD for joining a list, or awaiting that. DELETE for leaving one, or awaiting that."""
    for before, after in zip(old.memberships, new.memberships, strict=True):
        for mode, status, was, now in (
            (ChangeKind.ADD, ListStatus.LISTED, before.included_on, after.included_on),
            (ChangeKind.DELETE, ListStatus.EXCLUDED, before.excluded_on, after.excluded_on),
        ):
            has_happened = after.status is status and before.status is not status
            if has_happened or (now and now > day and now != was):
                return mode, now or day
    return ChangeKind.UPDATE, day
