"""Instruments as the public knows them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from hub.board.state.instruments import Instruments
from hub.board.tables import Instrument
from hub.board.vocabulary import ExclusionGround, InstrumentAction, PriceUnit
from hub.reference.model.records import Security
from hub.reference.queries.search import Search
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.reference.vocabulary import SecurityKind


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
