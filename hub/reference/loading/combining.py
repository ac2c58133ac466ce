"""Several rows of one file that are all about one security."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from hub.reference.loading.files import Entry
from hub.reference.model.fields import Values, split_venue
from hub.reference.vocabulary import ListStatus

MAX_ROWS = 100
# Each venue words these in its own way. The first row's stand.
_NAMES = ("name", "short_name", "english_name", "description", "full_type", "full_name")


def combined(entries: Sequence[Entry]) -> Entry | None:
    """One entry with all their values. None unless each adds a listing, and none contradicts."""
    if len(entries) > MAX_ROWS:
        return None
    live = [each for each in entries if not _is_beside_a_live_code(each, entries)]
    places = [_places_of(each) for each in live]
    former = {
        key.replace("symbol", "former_symbol"): symbol
        for each in entries
        if each not in live
        for key, symbol in each.symbols()
    }
    security = _joint(each.security for each in live)
    issuer = _joint(each.issuer for each in live)
    keys = {each.key for each in live} - {None}
    if security is None or issuer is None or len(keys) > 1 or len(set(places)) < len(places):
        return None
    return replace(live[0], security=security | former, issuer=issuer, key=next(iter(keys), None))


def _is_beside_a_live_code(entry: Entry, entries: Sequence[Entry]) -> bool:
    return bool(entry.symbols()) and all(
        _is_dead(entry, key)
        and any(e.security.get(key) not in (None, symbol) and not _is_dead(e, key) for e in entries)
        for key, symbol in entry.symbols()
    )


def _is_dead(entry: Entry, symbol_key: str) -> bool:
    row, venue = entry.security, split_venue(symbol_key)[0]
    statuses = {row.get(f"{venue}.status"), row.get(f"{venue}.trading.status")}
    return bool(
        statuses & {ListStatus.EXCLUDED, ListStatus.NOT_LISTED} or row.get(f"{venue}.excluded_on")
    )


def _places_of(entry: Entry) -> frozenset[str]:
    """The listings and boards that the row has values for."""
    keys = (key for key, value in entry.security.items() if value is not None)
    return frozenset(key.rpartition(".")[0] for key in keys if split_venue(key)[0])


def _joint(rows: Iterable[Values]) -> Values | None:
    joint: Values = {}
    for row in rows:
        for key, value in row.items():
            if joint.get(key) is None:
                joint[key] = value
            elif value not in (None, joint[key]) and key not in _NAMES:
                return None
    return joint
