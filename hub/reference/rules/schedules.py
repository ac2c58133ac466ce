"""Which schedule follows from a bond's statements.

Each reply is stated as it came. They are put together only here, in the order of their dates, so
the order of loads leaves no trace, and neither does a load that is reverted.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from hub.reference.model.fields import SCHEDULE
from hub.reference.model.schedules import Schedule, read_note
from hub.reference.model.sources import Source
from hub.reference.model.statements import Statement

# The record's terms that can show repayments to be missing, in `falls_short_of`'s order.
_TERMS = "maturity_date", "initial_face_value", "face_value"


class StandingSchedule(NamedTuple):
    schedule: Schedule
    # The reply that last changed it.
    giver: Statement


def find_standing_schedule(standing: Sequence[Statement]) -> StandingSchedule | None:
    """Of statements in force, by date. It tells of the past too, and so serves for every date."""
    if not (replies := replies_that_count(standing)):
        return None
    schedule, place = _joined(tuple(each.values[SCHEDULE] for each in replies))
    if schedule.is_summed:
        terms = (
            giver.values[key] if (giver := _giver_of(key, standing)) else None for key in _TERMS
        )
        if schedule.falls_short_of(*terms):
            schedule = replace(schedule, principal=None)
    return StandingSchedule(schedule, replies[place])


def basis_of_schedule(standing: Sequence[Statement]) -> list[Statement]:
    """The few of them that give the same schedule as all do. As a rule it is one."""
    if not (replies := replies_that_count(standing)):
        return []
    schedule, _ = _joined(tuple(each.values[SCHEDULE] for each in replies))
    witnesses = (_giver_of(key, standing) for key in _TERMS if schedule.is_summed)
    numbers = {each.number for each in (*replies, *witnesses) if each}
    return [each for each in standing if each.number in numbers]


def replies_that_count(standing: Sequence[Statement]) -> list[Statement]:
    """Without those that a later one repeats, or leaves nothing of."""
    counting: dict[str, Statement] = {}
    lacks_only_offers = False
    for each in reversed(standing):
        if (note := each.values.get(SCHEDULE)) is None:
            continue
        reply = read_note(note)
        if reply.offers is not None or not lacks_only_offers:
            counting.setdefault(note, each)
        if reply.is_self_contained:
            if reply.offers is not None:
                break
            lacks_only_offers = True
    return list(reversed(counting.values()))


@lru_cache(maxsize=256)
def _joined(notes: tuple[str, ...]) -> tuple[Schedule, int]:
    """With the place of the last that made a difference."""
    schedule, last = read_note(notes[0]), 0
    for place, note in enumerate(notes[1:], 1):
        if (updated := schedule.updated_by(read_note(note))) != schedule:
            schedule, last = updated, place
    return schedule, last


def _giver_of(key: str, standing: Sequence[Statement]) -> Statement | None:
    """The operator, or else the source that gave the value last."""
    givers: dict[Source, Statement] = {}
    for each in standing:
        if key in each.values or key in each.released:
            givers.pop(each.source, None)
            if each.values.get(key) is not None:
                givers[each.source] = each
    return givers.get(Source.OPERATOR) or next(reversed(givers.values()), None)
