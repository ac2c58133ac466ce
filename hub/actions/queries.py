"""Corporate actions by SQL: a security's, the calendar of all, and the effect of splits."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from itertools import chain
from math import prod

from sqlalchemy import func, select, tuple_

from hub.actions.rules.tellings import History
from hub.actions.tables import CorporateAction
from hub.actions.vocabulary import CorporateActionKind, CorporateActionStatus
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.vocabulary import Subject
from hub.store.reader import Condition, Reader, matching
from hub.store.rows import table_of

_AT_A_TIME = 1001
_COLUMNS = CorporateAction.columns()


def histories_of(
    reader: Reader, security_ids: Iterable[int], kind: CorporateActionKind | None = None
) -> dict[int, list[History]]:
    """By the security that each event was first told of."""
    ids, by_id = sorted(set(security_ids)), defaultdict(list)
    for start in range(0, len(ids), _AT_A_TIME):
        theirs = _COLUMNS.security_id.in_(ids[start : start + _AT_A_TIME])
        for row in reader.rows(CorporateAction, theirs, *matching(CorporateAction, kind=kind)):
            by_id[row.id].append(row)
    found: defaultdict[int, list[History]] = defaultdict(list)
    for each in by_id.values():
        found[each[0].security_id].append(each)
    return found


def standing_actions(reader: Reader, security_ids: Iterable[int]) -> list[CorporateAction]:
    """The latest version of each that is not cancelled."""
    histories = histories_of(reader, security_ids).values()
    return [each[-1] for own in histories for each in own if not each[-1].is_cancelled]


def last_known_at(reader: Reader, known_at: datetime | None, last_number: int) -> int:
    """The number of the last row that the hub had then."""
    if known_at is None:
        return last_number
    (found,) = reader.select(
        select(func.max(_COLUMNS.number)).where(_COLUMNS.recorded_at <= known_at)
    )
    return min(found[0] or 0, last_number)


@dataclass(frozen=True)
class Calendar:
    """The events as they stood at one row, by date. Every condition that is not None must hold."""

    # It says whose events the reader may see.
    snapshot: Snapshot
    last_number: int
    security_id: int | None = None
    kind: CorporateActionKind | None = None
    since: date | None = None
    until: date | None = None
    with_cancelled: bool = False

    def each(
        self, reader: Reader, after: tuple[date, int] = (date.min, 0), wanted: int = _AT_A_TIME
    ) -> Iterator[CorporateAction]:
        """It reads as many as are `wanted` first, and more only if the caller goes on."""
        table, place = table_of(CorporateAction), (_COLUMNS.day, _COLUMNS.id)
        while True:
            onward = select(table).where(*self._conditions(), tuple_(*place) > after)
            found = reader.select(onward.order_by(*place).limit(wanted))
            actions = [CorporateAction(**each._mapping) for each in found]
            yield from self._in_sight(actions)
            if len(actions) < wanted:
                return
            after, wanted = (actions[-1].day, actions[-1].id), _AT_A_TIME

    def count(self, reader: Reader) -> int:
        if self.snapshot.sections is None:
            return reader.count(CorporateAction, *self._conditions())
        return sum(1 for _ in self.each(reader))

    def _conditions(self) -> list[Condition]:
        lasting = [_COLUMNS.number <= self.last_number, *matching(CorporateAction, kind=self.kind)]
        if self.security_id is not None:
            lasting.append(
                _COLUMNS.security_id.in_(family_of(self.snapshot.master, self.security_id))
            )
        latest = select(func.max(_COLUMNS.number)).where(*lasting).group_by(_COLUMNS.id)
        where = [
            _COLUMNS.number.in_(latest),
            _COLUMNS.day.between(self.since or date.min, self.until or date.max),
        ]
        return (
            where
            if self.with_cancelled
            else [*where, _COLUMNS.status != CorporateActionStatus.CANCELLED]
        )

    def _in_sight(self, actions: Sequence[CorporateAction]) -> Iterable[CorporateAction]:
        if self.snapshot.sections is None:
            return actions
        seen = self.snapshot.master.archive.map(
            lambda each: is_in_sight(self.snapshot, each), actions
        )
        return [each for each, is_seen in zip(actions, seen, strict=True) if is_seen]


def is_in_sight(snapshot: Snapshot, action: CorporateAction) -> bool:
    """A client sees the events of the securities that are in its packages."""
    survivor = snapshot.master.survivor(Subject.SECURITY, action.security_id)
    return snapshot.sections is None or snapshot.find_nearest(survivor) is not None


def family_of(master: Master, security_id: int) -> list[int]:
    """The ids of its surviving record and of all that were merged into that."""
    return master.with_duplicates(Subject.SECURITY, master.survivor(Subject.SECURITY, security_id))


class Splits:
    """Those of some securities, as they stood at one row."""

    def __init__(
        self, reader: Reader, master: Master, security_ids: Collection[int], last_number: int
    ) -> None:
        families = {each: family_of(master, each) for each in security_ids}
        histories = histories_of(
            reader, chain.from_iterable(families.values()), CorporateActionKind.SPLIT
        )
        self._splits: dict[int, list[CorporateAction]] = {}
        for security_id, family in families.items():
            known = (
                [e for e in h if e.number <= last_number]
                for n in family
                for h in histories.get(n, ())
            )
            self._splits[security_id] = [e[-1] for e in known if e and not e[-1].is_cancelled]

    def factor(self, security_id: int, start: date, end: date) -> Fraction:
        """Times a price of the first date, it gives one in the securities of the second."""
        if start > end:
            return 1 / self.factor(security_id, end, start)
        between = (e.proportion or 1 for e in self._splits[security_id] if start < e.day <= end)
        return 1 / Fraction(prod(between))
