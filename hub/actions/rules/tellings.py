"""Whose word on an event counts."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

from hub.actions.tables import CorporateAction
from hub.reference.model.sources import Source

# An event's versions, oldest first.
History = Sequence[CorporateAction]
# The first and the last date in a whole reply.
Span = tuple[date, date]


@dataclass(frozen=True)
class Telling:
    """One file's word on the events of one kind of one security."""

    source: Source
    as_of: date
    # Whether it has all that its source knows, for the dates that it spans.
    is_whole: bool
    # Of its source's files of later dates: the ids of the events that they repeated,
    # and the dates that they spanned.
    repeated_later: Collection[int] = ()
    later_spans: Collection[Span] = ()

    def is_outdated_on(self, day: date) -> bool:
        """A later reply that spans the day has all of that day's events."""
        return any(first <= day <= last for first, last in self.later_spans)

    def may_overrule(self, held: CorporateAction) -> bool:
        if held.id in self.repeated_later or self.is_outdated_on(held.day):
            return False
        if held.source is self.source:
            return self.as_of >= (held.as_of or date.min)
        return held.source is None or self.source.rank < held.source.rank

    def outranked_days(self, histories: Sequence[History]) -> set[date]:
        """A stronger file that has events on a day has all of that day's."""
        standing = (each[-1] for each in histories if not each[-1].is_cancelled)
        return {
            each.day
            for each in standing
            if each.source is not Source.OPERATOR and not self.may_overrule(each)
        }

    def denies(self, held: CorporateAction, days: Sequence[date]) -> bool:
        """Whether a file with rows on these days, in order, cancels an event by lacking it."""
        if not days or not self.may_overrule(held):
            return False
        if held.source is self.source:
            return self.is_whole and days[0] <= held.day <= days[-1]
        return held.day <= days[-1] and days[bisect_left(days, held.day)] == held.day
