"""The price centre's prices, and the reference prices that are offsets from them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from sqlalchemy import func, select

from hub.basics.errors import InvalidInput, RuleViolation, blaming
from hub.basics.money import EXACT, check_positive
from hub.board.instruments import Instruments
from hub.reference.records import Security
from hub.rfq.tables import CentrePrice
from hub.rfq.terms import broken
from hub.rfq.vocabulary import RfqOffsetUnit
from hub.store.commands import Command, Work
from hub.store.memory import Appliers, Projection
from hub.store.reader import Reader

MAX_PRICE = 10**9
PRICE_PLACES = 8
_POINTS = {
    RfqOffsetUnit.BASIS_POINT: Decimal("0.01"),
    RfqOffsetUnit.PERCENT: Decimal(1),
    RfqOffsetUnit.PRICE_UNIT: Decimal("0.0001"),
}


class PriceCentre(Projection):
    def __init__(self) -> None:
        # By security.
        self.latest: dict[int, CentrePrice] = {}

    def appliers(self) -> Appliers:
        return {CentrePrice: lambda rows: self.latest.update((r.security_id, r) for r in rows)}

    def restore(self, reader: Reader) -> None:
        columns = CentrePrice.columns()
        last = select(func.max(columns.number)).group_by(columns.security_id)
        self.appliers()[CentrePrice](reader.rows(CentrePrice, columns.number.in_(last)))


def check_price(price: Decimal) -> Decimal:
    if price >= MAX_PRICE:
        raise InvalidInput(f"A price must be under {MAX_PRICE:,}.")
    return check_positive(price, PRICE_PLACES)


def _price_step(security: Security) -> Decimal:
    """04.03 §8.2 means Moscow Exchange's. Another venue's serves where that is unknown."""
    for listing in sorted(security.listings, key=lambda each: each.venue != "MOEX"):
        if listing.price_step:
            return listing.price_step
    raise broken("offset_unit", "cannot be PRICE_STEP: the hub knows none for this security")


def reference_price(
    centre: PriceCentre, security: Security, offset: Decimal, unit: RfqOffsetUnit
) -> Decimal:
    if security.id not in centre.latest:
        raise broken("price_type", "can be REFERENCE only if the price centre has a price")
    points = EXACT.multiply(offset, _POINTS.get(unit) or _price_step(security))
    with blaming("offset"):
        return check_price(EXACT.add(centre.latest[security.id].price, points))


def next_price(work: Work, security_id: int, price: Decimal, day: date) -> CentrePrice:
    """Checked, and yet to be added."""
    held = work.memory[PriceCentre].latest.get(security_id)
    if day > work.today:
        raise InvalidInput("The price's date is in the future.", "date")
    if held and day < held.day:
        raise RuleViolation(f"The hub has a later price, of {held.day}.", "date")
    with blaming("price"):
        return CentrePrice(security_id=security_id, price=check_price(price), day=day)


@dataclass(frozen=True)
class SetCentrePrice(Command[CentrePrice]):
    code: str
    price: Decimal
    day: date | None = None

    def decide(self, work: Work) -> CentrePrice:
        security_id = work.memory[Instruments].get(self.code).security_id
        return work.add(next_price(work, security_id, self.price, self.day or work.today))
