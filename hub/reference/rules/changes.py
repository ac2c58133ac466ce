"""The entries of the change log that take a reader from one timeline to another.

An entry means: from its effective date on, these fields have these values. It overrides whatever
earlier entries said of them for that date or any later one. So a reader who applies the entries
in order holds the hub's own timeline, however backdated they were.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

from hub.reference.model.fields import Values, as_text, flatten, public_name
from hub.reference.model.records import Security
from hub.reference.rules.timelines import version_on
from hub.reference.tables import SecurityChange, StoredFieldChange
from hub.reference.vocabulary import ChangeKind, ListStatus, Section

Differences = dict[str, tuple[Any, Any]]


class Change(NamedTuple):
    kind: ChangeKind
    effective_on: date
    section: Section | None
    former_section: Section | None
    differences: Differences

    def row(self, security_id: int) -> SecurityChange:
        return SecurityChange.trusted(
            section=self.section,
            former_section=self.former_section,
            security_id=security_id,
            kind=self.kind,
            effective_on=self.effective_on,
            fields=[_field_change(key, old, new) for key, (old, new) in self.differences.items()],
        )


def changes_of(
    before: Sequence[Security], after: Sequence[Security], cut: date | None
) -> Iterator[Change]:
    """They are alike before `cut`, or altogether if there is none."""
    # What the entries so far have set, which for the reader holds from then on.
    overridden: Values = {}
    days = sorted({each.since for each in (*before, *after) if cut and each.since >= cut})
    for day in days:
        held = _values_on(before, day) | overridden
        if different := differences(held, _values_on(after, day)):
            if day != days[-1]:
                overridden |= {key: new for key, (_, new) in different.items()}
            old, new = version_on(before, day), version_on(after, day)
            yield Change(
                _kind(different),
                day,
                new.section if new else None,
                old.section if old else None,
                different,
            )


def differences(old: Values, new: Values) -> Differences:
    """The old and the new value of each key that differs. An absent key is None."""
    return {key: pair for key in new | old if (pair := (old.get(key), new.get(key)))[0] != pair[1]}


@lru_cache(maxsize=16384, typed=True)
def _field_change(key: str, old: Any, new: Any) -> StoredFieldChange:
    """Most recur from one security to the next, and one object serves for them all."""
    return (*public_name(key), as_text(old), as_text(new))


def _values_on(timeline: Sequence[Security], day: date) -> Values:
    values = flatten(security := version_on(timeline, day))
    if security:
        values["group"] = security.group
    return values


def _kind(different: Differences) -> ChangeKind:
    old_kind, new_kind = different.get("kind", (True, True))
    if old_kind is None:
        return ChangeKind.ADD
    new_values = [new for _, new in different.values()]
    if any(new is ListStatus.LISTED for new in new_values):
        return ChangeKind.ADD
    if new_kind is None or any(new is ListStatus.EXCLUDED for new in new_values):
        return ChangeKind.DELETE
    return ChangeKind.UPDATE
