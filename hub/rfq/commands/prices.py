"""The price centre's prices, and the reference prices that are offsets from them."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from hub.basics.errors import InvalidInput, RuleViolation, blaming
from hub.basics.money import EXACT, check_positive
from hub.board.state.instruments import Instruments
from hub.reference.model.records import Security
from hub.rfq.rules import broken
from hub.rfq.state import PriceCentre
from hub.rfq.tables import CentrePrice
from hub.rfq.vocabulary import RfqOffsetUnit
from hub.store.commands import Command, CommandContext

MAX_PRICE = 10**9
PRICE_PLACES = 8
_POINTS = {
    RfqOffsetUnit.BASIS_POINT: Decimal("0.01"),
    RfqOffsetUnit.PERCENT: Decimal(1),
    RfqOffsetUnit.PRICE_UNIT: Decimal("0.0001"),
}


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


def next_price(context: CommandContext, security_id: int, price: Decimal, day: date) -> CentrePrice:
    """Checked, and yet to be added."""
    held = context.memory[PriceCentre].latest.get(security_id)
    if day > context.today:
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

    def decide(self, context: CommandContext) -> CentrePrice:
        security_id = context.memory[Instruments].get(self.code).security_id
        return context.add(next_price(context, security_id, self.price, self.day or context.today))
