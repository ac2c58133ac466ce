"""Figures and schedules of the master's bonds. These may read its archive, and so block."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache, partial
from itertools import filterfalse
from operator import is_
from typing import NamedTuple

from hub.bonds.rules.figures import Figures, Yields
from hub.bonds.rules.figures_of_each import FiguresOfEach
from hub.bonds.rules.payments import Bond
from hub.bonds.rules.pricing import at_prices, at_yield
from hub.bonds.rules.settlement import NO_BOND, Settling, settlement_of
from hub.bonds.state import Bonds
from hub.calendars.state import Calendars
from hub.rates.queries import exchange_rate
from hub.reference.model.schedules import Schedule
from hub.reference.model.sources import Source
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.tables import Load
from hub.reference.vocabulary import SecurityKind, Subject
from hub.store.memory import Memory


@dataclass(frozen=True, slots=True)
class KnownSchedule:
    schedule: Schedule
    source: Source
    effective_on: date
    known_at: datetime
    load: Load | None

    @property
    def is_complete(self) -> bool:
        return self.schedule.is_complete


class Quoted(NamedTuple):
    security_id: int
    bid: Decimal | None
    ask: Decimal | None


def find_schedule(snapshot: Snapshot, security_id: int) -> KnownSchedule | None:
    """The latest that the hub knew, whatever the snapshot's date."""
    master = snapshot.master
    if (standing := master.versions.find_schedule(security_id, snapshot.edition)) is None:
        return None
    schedule, giver = standing
    load = master.loads.get(giver.load_id or 0)
    return KnownSchedule(schedule, giver.source, giver.effective_on, giver.known_at, load)


def figures_of(
    memory: Memory,
    edition: int,
    ids: Sequence[int],
    settles_on: date,
    prices: Sequence[Decimal | None] | None = None,
    effective_yield: Decimal | None = None,
) -> FiguresOfEach:
    """For each security, by its terms on that date. None for one that is no bond."""
    snapshot = Snapshot(memory[Master], settles_on, edition)
    if effective_yield is not None:
        return at_yield(_settling(memory[Bonds], snapshot, ids, [True] * len(ids)), effective_yield)
    prices = prices or [None] * len(ids)
    is_priced = [each is not None for each in prices]
    return at_prices(_settling(memory[Bonds], snapshot, ids, is_priced), prices)


def figures_of_quotes(
    memory: Memory, quoted: Sequence[tuple[int, Decimal | None]], day: date
) -> FiguresOfEach:
    """For securities with their prices on a day. They settle on the next trading day."""
    master, settles_on = memory[Master], memory[Calendars].trading.after(day)
    ids = [master.survivor(Subject.SECURITY, security_id) for security_id, _ in quoted]
    return figures_of(memory, master.edition, ids, settles_on, [price for _, price in quoted])


def yields_of_quotes(memory: Memory, quotes: Sequence[Quoted], day: date) -> Sequence[Yields]:
    """Both sides are solved together, and kept: each field and each new terminal asks again."""
    known = memory[Bonds].yields(memory[Master].edition, memory[Calendars].trading.after(day))
    if new := [each for each in quotes if each not in known]:
        priced = [(e.security_id, price) for e in new for price in (e.bid, e.ask) if price]
        found = dict(zip(priced, figures_of_quotes(memory, priced, day), strict=True))
        for each in new:
            sides = (found[each.security_id, e] if e else None for e in (each.bid, each.ask))
            known[each] = Yields.of(*sides)
    return [known[each] for each in quotes]


def converted(
    memory: Memory, figures: FiguresOfEach, currency: str, known_at: datetime | None
) -> list[Figures | None]:
    found = list(figures)
    rate_of = cache(partial(exchange_rate, memory, into=currency, known_at=known_at))
    for each in found:
        if each:
            each.convert(
                currency, rate_of(each.currency, day=each.settles_on) if each.currency else None
            )
    return found


def _settling(
    laid_out: Bonds, snapshot: Snapshot, ids: Sequence[int], is_priced: Sequence[bool]
) -> Settling:
    # A security has a row for when it is priced, under its id, and another under minus that.
    day, keys = snapshot.as_of, [n if e else -n for n, e in zip(ids, is_priced, strict=True)]
    known = laid_out.settlements(snapshot.edition, day)
    if lacking := list(filterfalse(known.rows.__contains__, keys)):
        bonds = _bonds(laid_out, snapshot, list(map(abs, lacking)))
        known.add(
            {
                key: settlement_of(bonds[abs(key)], day, key > 0) if abs(key) in bonds else NO_BOND
                for key in lacking
            }
        )
    return Settling(known, keys, day)


def _bonds(laid_out: Bonds, snapshot: Snapshot, ids: Sequence[int]) -> dict[int, Bond | None]:
    """Those that are bonds. One without a face value is None."""
    master, bonds, absent = snapshot.master, dict[int, Bond | None](), set(ids)
    keys: dict[int, object] = {}
    for rows in snapshot.rows(Subject.SECURITY, sorted(absent)):
        absent.difference_update(rows.ids())
        rows = rows.having("kind", partial(is_, SecurityKind.BOND))
        own = rows.ids()
        stamps = master.holdings.stamps(Subject.SECURITY, own, snapshot.edition)
        for key in zip(own, rows.values("since"), stamps, strict=True):
            if (bond := laid_out.find(key)) is None:
                keys[key[0]] = key
            bonds[key[0]] = bond
    # A record that begins later still has a past, which its schedule tells.
    lacking = [*keys, *absent]
    for security_id, (is_bond, bond) in zip(
        lacking, master.archive.map(partial(_lay_out, snapshot), lacking), strict=True
    ):
        if is_bond:
            bonds[security_id] = bond
        if bond and security_id in keys:
            laid_out.keep(keys[security_id], bond)
    return bonds


def _lay_out(snapshot: Snapshot, security_id: int) -> tuple[bool, Bond | None]:
    security = snapshot.find_nearest(security_id)
    if security is None or security.kind is not SecurityKind.BOND or security.face_value is None:
        return bool(security and security.kind is SecurityKind.BOND), None
    known = find_schedule(snapshot, security_id)
    return True, Bond(security, known.schedule if known else None)
