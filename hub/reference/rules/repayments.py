"""How a bond's repayments bear on its face value."""

from collections.abc import Iterator
from datetime import date

from hub.basics.money import EXACT, rounded
from hub.reference.model.fields import SCHEDULE
from hub.reference.model.schedules import read_note
from hub.reference.model.sources import Source
from hub.reference.model.statements import Statement
from hub.reference.rules.choice import Choice

_FACE = "face_value"


class Repayments:
    def __init__(self, giver: Statement) -> None:
        self._giver, self._schedule = giver, read_note(giver.values[SCHEDULE])
        days = (date.min, *(each.day for each in self._schedule.repayments))
        self._levels = set(map(self._schedule.outstanding_on, days))

    def days_between(self, after: date, before: date) -> Iterator[date]:
        return (each.day for each in self._schedule.repayments if after < each.day < before)

    def applied(self, choice: Choice, day: date) -> Choice:
        """With the face value that is outstanding on the day. The operator's own stays.

        A source's value that the schedule passes through at any time is only early or late. Any
        other, such as an indexed one, holds, less the share that has been repaid since its date.
        """
        schedule, stated, origin = (
            self._schedule,
            choice.values.get(_FACE),
            choice.origins.get(_FACE),
        )
        currency = choice.values.get("face_value_currency")
        outstanding = schedule.outstanding_on(day)
        is_other_currency = (
            None not in (currency, schedule.currency) and currency != schedule.currency
        )
        if (
            outstanding is None
            or is_other_currency
            or (origin and origin.source is Source.OPERATOR)
        ):
            return choice
        if stated and origin and (schedule.is_indexed or stated not in self._levels):
            then = schedule.outstanding_on(origin.effective_on)
            if not then or then == outstanding:
                return choice
            outstanding = rounded(EXACT.divide(stated * outstanding, then), 2)
        elif stated == outstanding and _FACE not in choice.copied_from:
            return choice
        repaid = Choice({_FACE: outstanding}, {_FACE: self._giver})
        copy = Choice(dict(choice.values), dict(choice.origins), dict(choice.copied_from))
        copy.overrule(repaid)
        return copy
