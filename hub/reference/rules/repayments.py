"""How a bond's repayments bear on its face value and its maturity."""

from collections.abc import Iterator
from datetime import date

from hub.basics.money import EXACT, rounded
from hub.reference.model.fields import Values
from hub.reference.model.schedules import SAME_PAYMENT
from hub.reference.model.sources import Source
from hub.reference.rules.choice import Choice
from hub.reference.rules.schedules import StandingSchedule

_FACE, _MATURITY = "face_value", "maturity_date"


class Repayments:
    def __init__(self, standing: StandingSchedule) -> None:
        self._schedule, self._giver = standing
        days = (date.min, *(each.day for each in self._schedule.repayments))
        self._levels = set(map(self._schedule.outstanding_on, days))

    def days_between(self, after: date, before: date) -> Iterator[date]:
        return (each.day for each in self._schedule.repayments if after < each.day < before)

    def completed(self, choice: Choice) -> Choice:
        """With the terms that follow from the schedule, where no source knows better."""
        schedule, values = self._schedule, choice.values
        if values.get("face_value_currency") not in (None, schedule.currency) and schedule.currency:
            return choice
        implied: Values = {_MATURITY: schedule.ends_on}
        if schedule.is_summed and schedule.principal and not schedule.is_indexed:
            implied |= {"initial_face_value": schedule.principal}
            implied |= {} if _FACE in values else {"face_value_currency": schedule.currency}
        lacking = {key: value for key, value in implied.items() if value and key not in values}
        if self._is_redeemed_early(choice):
            lacking[_MATURITY] = schedule.ends_on
        return self._with(lacking, choice) if lacking else choice

    def _is_redeemed_early(self, choice: Choice) -> bool:
        """A source keeps a called bond's first maturity. One given since may be an extension."""
        maturity, origin = choice.values.get(_MATURITY), choice.origins.get(_MATURITY)
        if not (maturity and origin and (ends_on := self._schedule.ends_on)):
            return False
        return (
            maturity - ends_on > SAME_PAYMENT
            and self._schedule.is_complete
            and origin.source is not Source.OPERATOR
            and origin.effective_on <= self._giver.effective_on
        )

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
        return self._with({_FACE: outstanding}, choice)

    def _with(self, values: Values, choice: Choice) -> Choice:
        copy = Choice(dict(choice.values), dict(choice.origins), dict(choice.copied_from))
        copy.overrule(Choice(values, dict.fromkeys(values, self._giver)))
        return copy
