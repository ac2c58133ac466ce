"""Which of a file's rows are events that the hub has already."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cache

from hub.actions.rules.tellings import History, Telling
from hub.actions.rules.terms import NEAR_DAYS, Terms
from hub.actions.tables import CorporateAction

# One source may move an event by weeks, but not by a quarter.
_MOVED_DAYS = 60
# Events' places, by the ordinal of a day.
_ByDay = dict[int, list[int]]


def paired(
    telling: Telling, told: Sequence[Terms], histories: Sequence[History]
) -> Iterator[tuple[Terms | None, CorporateAction | None]]:
    """Each row with its event. Either may lack the other."""
    rows, free = list(told), {place: each[-1] for place, each in enumerate(histories)}
    events = _Events(telling, [each.day for each in told], histories)
    for fitting in (
        events.standing_as,
        events.standing_near,
        events.once_near,
        events.moved,
        events.standing_on_its_day,
        events.moved_and_revised,
    ):
        unpaired = []
        for row in rows:
            if (place := next(filter(free.__contains__, fitting(row)), None)) is None:
                unpaired.append(row)
            else:
                yield row, free.pop(place)
        rows = unpaired
    yield from ((row, None) for row in rows)
    yield from ((None, held) for held in free.values())


class _Events:
    """Finds the events that a row may be, nearest first, by their places among the histories."""

    def __init__(
        self, telling: Telling, days: Sequence[date], histories: Sequence[History]
    ) -> None:
        self._telling, self._held = telling, [each[-1] for each in histories]
        self._standing: _ByDay = {}
        self._standing_by_worth: defaultdict[object, _ByDay] = defaultdict(dict)
        self._versions_by_worth: defaultdict[object, _ByDay] = defaultdict(dict)
        for place, history in enumerate(histories):
            for terms in map(Terms.of, history):
                _add(self._versions_by_worth[terms.worth], terms.day, place)
            if not (last := history[-1]).is_cancelled:
                _add(self._standing, last.day, place)
                _add(self._standing_by_worth[Terms.of(last).worth], last.day, place)
        self._first, self._last = min(days, default=date.min), max(days, default=date.max)
        own = [e for e in self._held if self._is_own(e) and not e.is_cancelled]
        beyond = [e for e in own if e.day < self._first], [e for e in own if e.day > self._last]
        # A reply that lacks several at one end is only a part of the list.
        self._lone_ids = {each[0].id for each in beyond if len(each) == 1}

    def _is_own(self, held: CorporateAction) -> bool:
        return self._telling.is_whole and held.source is self._telling.source

    def _dates_told(self, held: CorporateAction) -> tuple[date, date]:
        return self._telling.as_of, held.as_of or date.min

    def standing_as(self, row: Terms) -> Iterable[int]:
        return _around(self._standing_by_worth[row.worth], row.day, 0)

    def standing_near(self, row: Terms) -> Iterable[int]:
        return _around(self._standing_by_worth[row.worth], row.day, NEAR_DAYS[row.kind])

    def once_near(self, row: Terms) -> Iterable[int]:
        return _around(self._versions_by_worth[row.worth], row.day, NEAR_DAYS[row.kind])

    def moved(self, row: Terms) -> Iterator[int]:
        """From among the reply's dates. From beyond them, only if it was told of before its day."""
        for place in _around(self._versions_by_worth[row.worth], row.day, _MOVED_DAYS):
            held = self._held[place]
            is_spanned = self._first <= held.day <= self._last
            may_be_beyond = held.is_cancelled or held.id in self._lone_ids
            if self._is_own(held) and (
                is_spanned or (may_be_beyond and held.day >= min(self._dates_told(held)))
            ):
                yield place

    def standing_on_its_day(self, row: Terms) -> Iterable[int]:
        return _around(self._standing, row.day, 0)

    def moved_and_revised(self, row: Terms) -> Iterator[int]:
        """With another worth too it must be close by, or else be still to come."""
        for place in _around(
            self._standing if self._telling.is_whole else {}, row.day, _MOVED_DAYS
        ):
            held = self._held[place]
            is_close = abs((held.day - row.day).days) <= NEAR_DAYS[row.kind]
            # Whichever of the two was told earlier is the one that the later reply lacks.
            own_date, held_date = self._dates_told(held)
            if own_date < held_date:
                is_coming = row.day >= held_date
            else:
                is_coming = held.day >= own_date and held.id in self._lone_ids
            if self._is_own(held) and (is_close or is_coming):
                yield place


def _add(by_day: _ByDay, day: date, place: int) -> None:
    by_day.setdefault(day.toordinal(), []).append(place)


def _around(by_day: _ByDay, day: date, days: int) -> Iterator[int]:
    ordinal = day.toordinal()
    for gap in _gaps(days) if by_day else ():
        yield from by_day.get(ordinal + gap, ())


@cache
def _gaps(days: int) -> list[int]:
    return sorted(range(-days, days + 1), key=abs)
