"""What a load's replies make of their bonds' schedules."""

from collections.abc import Iterator, Mapping

from hub.reference.commands.draft import Draft
from hub.reference.model.statements import in_force
from hub.reference.rules.schedules import find_standing_schedule
from hub.reference.vocabulary import Subject


def rescheduled(draft: Draft, isins: Mapping[int, str], notes: list[str]) -> Iterator[int]:
    """Of these bonds, whose replies have been stated, those that now have another schedule.

    Each one that is incomplete gets a note.
    """
    for security_id in draft.recalled(Subject.SECURITY, isins):
        before, after = (
            found.schedule if (found := find_standing_schedule(in_force(each))) else None
            for each in (
                draft.known_statements(Subject.SECURITY, security_id),
                draft.statements(Subject.SECURITY, security_id),
            )
        )
        if after != before:
            yield security_id
        if after and after.gap:
            notes.append(
                f"The schedule of {isins[security_id]} stops short: {after.gap}. Load the reply's "
                "other pages (`start=20`, `start=40` and so on), or let the hub fetch them."
            )
