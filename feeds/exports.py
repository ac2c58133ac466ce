"""Whole tables for export, read a batch at a time."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import TypeVar

from feeds.tables import Cell, Column
from hub.actions.queries import Calendar
from hub.actions.tables import CorporateAction
from hub.basics.text import camel_case
from hub.board.tables import DayResult
from hub.layouts.securities_table import ID, OF_A_BOARD, OF_A_LISTING, OWN, heading, release_of
from hub.reference.model.fields import flatten, split_venue
from hub.reference.queries.snapshot import Snapshot
from hub.reference.tables import SecurityChange, changes_within
from hub.reference.vocabulary import Section, Subject
from hub.store.reader import Condition, Reader
from hub.store.rows import Row

R = TypeVar("R", bound=Row)
Table = tuple[Sequence[Column], Iterator[Sequence[Cell]]]
_BATCH = 10_000
_FEW_VENUES = 10

_CHANGES = {
    "change": int,
    "securityId": int,
    "kind": str,
    "effectiveDate": date,
    "knownAt": datetime,
    "field": str,
    "venue": str,
    "oldValue": str,
    "newValue": str,
}
_RESULTS = {
    "day": date,
    "closed_at": datetime,
    "code": str,
    "isin": str,
    "issuer_name": str,
    "kind": str,
    "category": str,
    "face_value": Decimal,
    "face_value_currency": str,
    "bid": Decimal,
    "ask": Decimal,
    "buy_count": int,
    "sell_count": int,
}
_ACTIONS = {
    "kind": str,
    "day": date,
    "amount": Decimal,
    "currency": str,
    "ratio": Decimal,
    "old_securities": Decimal,
    "new_securities": Decimal,
    "venue": str,
    "old_value": str,
    "new_value": str,
    "is_cancelled": bool,
    "source": str,
    "recorded_at": datetime,
    "status": str,
    "reason": str,
}
_ACTION_NAMES = {
    "kind": "action",
    "day": "date",
    "is_cancelled": "cancelled",
    "recorded_at": "knownAt",
}
_RESULT_NAMES = {"day": "date", "closed_at": "asOf"}


def _all_rows(reader: Reader, model: type[R], where: Sequence[Condition]) -> Iterator[R]:
    after = 0
    while rows := reader.rows(model, *where, model.columns().number > after, limit=_BATCH):
        yield from rows
        after = rows[-1].number


def changes_table(
    reader: Reader, where: Sequence[Condition], sections: Collection[Section] | None
) -> Table:
    """A row for each field of each change."""
    rows = (
        (
            change.number,
            change.security_id,
            change.kind,
            change.effective_on,
            change.recorded_at,
            *field,
        )
        for change in _all_rows(reader, SecurityChange, [*where, *changes_within(sections)])
        for field in change.fields_within(sections)
    )
    return [Column(*each) for each in _CHANGES.items()], rows


def results_table(reader: Reader, where: Sequence[Condition]) -> Table:
    rows = (
        [getattr(each, name) for name in _RESULTS] for each in _all_rows(reader, DayResult, where)
    )
    return [
        Column(_RESULT_NAMES.get(name, camel_case(name)), kind) for name, kind in _RESULTS.items()
    ], rows


def actions_table(reader: Reader, calendar: Calendar) -> Table:
    """Another hub can load it. Each security is named as it is on the calendar's date."""
    snapshot = calendar.snapshot

    def cells(action: CorporateAction) -> list[Cell]:
        security_id = snapshot.master.survivor(Subject.SECURITY, action.security_id)
        security = snapshot.find_nearest(security_id)
        names = (security.isin, security.symbol) if security else (None, None)
        return [action.id, security_id, *names, *(getattr(action, name) for name in _ACTIONS)]

    own = [Column("id", int), Column("securityId", int), Column("isin", str), Column("symbol", str)]
    columns = [
        Column(_ACTION_NAMES.get(name, camel_case(name)), kind) for name, kind in _ACTIONS.items()
    ]
    return own + columns, snapshot.master.archive.map(cells, calendar.each(reader))


def securities_table(
    snapshot: Snapshot, ids: Sequence[int] | None = None
) -> tuple[list[Column], Iterator[list[Cell]]]:
    in_use: set[str] = set()
    for found in snapshot.rows(Subject.SECURITY, ids):
        keys = (key for key in found.columns.arrays if split_venue(key)[0] and key not in in_use)
        in_use.update(filter(found.has_any, keys))
    venues = sorted({key.partition(".")[0] for key in in_use})
    boards = sorted({key.rpartition(".")[0] for key in in_use if ".boards." in key})
    types = {key: OWN[key] for key in (ID, "kind", "isin", "issuer.full_name")}
    # With a regulator's hundreds of venues, most columns would be empty.
    in_full = venues if len(venues) <= _FEW_VENUES else [snapshot.master.home_venue]
    types |= {
        f"{venue}.{key}": kind
        for venue in venues
        for key, kind in OF_A_LISTING.items()
        if venue in in_full or f"{venue}.{key}" in in_use
    }
    types |= OWN
    types |= {f"{board}.{key}": kind for board in boards for key, kind in OF_A_BOARD.items()}
    types = {key: types[key] for key in sorted(types, key=release_of)}
    rows = (
        list(map((flatten(each) | {ID: each.id}).get, types)) for each in snapshot.securities(ids)
    )
    return [Column(heading(key), kind) for key, kind in types.items()], rows
