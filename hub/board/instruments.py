"""The instrument list in memory, and instruments as the public knows them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from hub.access.directory import Caller
from hub.basics.errors import Forbidden, NotFound, shown
from hub.board.tables import Instrument
from hub.board.vocabulary import ExclusionGround, InstrumentAction, PriceUnit
from hub.reference.master import Master
from hub.reference.records import Security
from hub.reference.search import Search
from hub.reference.snapshot import Snapshot
from hub.reference.vocabulary import SecurityKind
from hub.store.memory import Appliers, Projection


class Instruments(Projection):
    def __init__(self) -> None:
        # The number of the last row: what is derived from the list is cached by it.
        self.edition = 0
        self.versions: dict[int, list[Instrument]] = {}
        self.listed: dict[int, Instrument] = {}
        self.by_security: dict[int, Instrument] = {}
        # By security, also for those excluded.
        self.ids: dict[int, int] = {}
        self._by_code: dict[str, Instrument] = {}
        self._last_holders: dict[str, int] = {}

    def __getitem__(self, instrument_id: int) -> Instrument:
        return self.versions[instrument_id][-1]

    def appliers(self) -> Appliers:
        return {Instrument: self._apply}

    def _apply(self, rows: Sequence[Instrument]) -> None:
        for row in rows:
            if previous := self.listed.get(row.id):
                del self._by_code[previous.code.upper()]
            self.versions.setdefault(row.id, []).append(row)
            self.ids[row.security_id] = row.id
            self._last_holders[row.code.upper()] = row.id
            if row.is_listed:
                self.listed[row.id] = self.by_security[row.security_id] = row
                self._by_code[row.code.upper()] = row
            else:
                del self.listed[row.id], self.by_security[row.security_id]
            self.edition = row.number

    def find(self, code: str) -> Instrument | None:
        return self._by_code.get(code.strip().upper())

    def find_last_holder(self, code: str) -> Instrument | None:
        """The instrument that has the code or, failing that, had it last."""
        holder = self._last_holders.get(code.strip().upper())
        return None if holder is None else self[holder]

    def get(self, code: str, caller: Caller | None = None, field: str = "code") -> Instrument:
        return _usable(self.find(code), code, caller, field)

    def get_last_holder(self, code: str, caller: Caller | None = None) -> Instrument:
        return _usable(self.find_last_holder(code), code, caller, "code")

    def former_code(self, change: Instrument) -> str | None:
        if change.action is not InstrumentAction.CHANGE_CODE:
            return None
        return [each for each in self.versions[change.id] if each.number < change.number][-1].code

    def listed_at(self, moment: datetime) -> Iterator[Instrument]:
        for versions in self.versions.values():
            then = next((each for each in reversed(versions) if each.recorded_at < moment), None)
            if then and then.is_listed:
                yield then


def _usable(found: Instrument | None, code: str, caller: Caller | None, field: str) -> Instrument:
    if found is None:
        raise NotFound(f"{shown(code)} is not on the instrument list.", field)
    if caller and not found.is_open_to(caller):
        raise Forbidden(f"{found.code} is restricted to some users (03.01 §9).", field)
    return found


@dataclass(frozen=True, slots=True)
class Description:
    """All that is public about an instrument."""

    id: int
    security_id: int
    code: str
    isin: str | None
    issuer_name: str | None
    kind: SecurityKind
    category: str | None
    face_value: Decimal | None
    face_value_currency: str | None
    lot: Decimal
    listed: bool
    restricted: bool
    included_at: datetime
    excluded_at: datetime | None
    exclusion_ground: ExclusionGround | None

    @property
    def price_unit(self) -> PriceUnit:
        return price_unit_of(self.kind)


def price_unit_of(kind: SecurityKind) -> PriceUnit:
    """05.01 §8."""
    return PriceUnit.PERCENT if kind is SecurityKind.BOND else PriceUnit.USD


def lot_of(security: Security) -> Decimal:
    return next((each.lot for each in security.listings if each.lot), Decimal(1))


def security_of(master: Master, instrument: Instrument, day: date) -> Security:
    return master.last_known(instrument.security_id, day)


def describe(
    instruments: Instruments, master: Master, instrument: Instrument, day: date
) -> Description:
    security = security_of(master, instrument, day)
    return Description(
        id=instrument.id,
        security_id=security.id,
        code=instrument.code,
        isin=security.isin,
        issuer_name=security.issuer.full_name if security.issuer else None,
        kind=security.kind,
        category=security.sub_type or security.receipt_type,
        face_value=security.face_value,
        face_value_currency=security.face_value_currency,
        lot=lot_of(security),
        listed=instrument.is_listed,
        restricted=instrument.allowed is not None,
        included_at=max(
            each.recorded_at
            for each in instruments.versions[instrument.id]
            if each.action is InstrumentAction.INCLUDE and each.number <= instrument.number
        ),
        excluded_at=None if instrument.is_listed else instrument.recorded_at,
        exclusion_ground=instrument.ground,
    )


def select_instruments(
    instruments: Instruments, snapshot: Snapshot, search: str | None
) -> Sequence[tuple[int, Description]]:
    """The listed instruments that match, each with its rank. Only what is public is searched."""
    everything = _described(instruments, instruments.edition, snapshot)
    if not search or not search.strip():
        return everything
    wanted = Search(search)
    ranked = ((wanted.rank([d.code], [d.isin], [d.issuer_name]), d) for _, d in everything)
    return [(rank, each) for rank, each in ranked if rank is not None]


@lru_cache(maxsize=2)
def _described(
    instruments: Instruments, edition: int, snapshot: Snapshot
) -> Sequence[tuple[int, Description]]:
    listed = instruments.listed.values()
    return [(0, describe(instruments, snapshot.master, each, snapshot.as_of)) for each in listed]
