"""The rules of one auction, as functions of its terms, its bids and the time."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from hub.basics.errors import InvalidInput, RuleViolation
from hub.basics.money import EXACT, plain, rounded
from hub.basics.side import Side
from hub.commodities.tables import CommodityAuction, CommodityBid, Proposal
from hub.commodities.vocabulary import CommodityBidStatus

MINUTE = timedelta(minutes=1)
MAX_PRICE = 10**9


def merit(terms: Proposal, price: Decimal) -> Decimal:
    """The higher, the better for the customer."""
    return price if terms.side is Side.SELL else -price


def standing(bids: Sequence[CommodityBid]) -> list[CommodityBid]:
    return [bid for bid in bids if bid.status is CommodityBidStatus.STANDING]


def _demand_met_at(terms: Proposal, bids: Sequence[CommodityBid]) -> datetime | None:
    """Once met, it stays so, even if a bidder then loses its access."""
    lots: dict[int | None, int] = {}
    demand = 0
    for bid in bids:
        lots[bid.id] = bid.lots
        demand += bid.lots - lots.get(bid.improves, 0)
        if demand >= terms.lots:
            return bid.placed_at
    return None


def _steps_of(auction: CommodityAuction) -> list[datetime]:
    terms = auction.terms
    minutes = range(terms.improvement_from_minute or 0, terms.improvement_to_minute or 0)
    return [auction.starts_at + minute * MINUTE for minute in minutes]


def may_yet_ease(auction: CommodityAuction, moment: datetime) -> bool:
    """While it may, a bid that meets the demand changes the start price for those after it."""
    return any(moment < step for step in _steps_of(auction))


def start_price_at(
    auction: CommodityAuction, opening: Decimal, bids: Sequence[CommodityBid], now: datetime
) -> Decimal:
    """§3.1.4: a step at the start of each minute of the period, while demand is short."""
    terms = auction.terms
    if not terms.improvement_step:
        return opening
    until = min(now, _demand_met_at(terms, bids) or now)
    steps = sum(step <= until for step in _steps_of(auction))
    if terms.side is Side.BUY:
        return opening + steps * terms.improvement_step
    # A series may start so low that the full period would take its price to nothing.
    affordable = int(EXACT.divide_int(opening - Decimal("0.01"), terms.improvement_step))
    return opening - min(steps, affordable) * terms.improvement_step


def check_bid(
    terms: Proposal,
    start_price: Decimal,
    lots: int,
    price: Decimal,
    own: Sequence[CommodityBid],
    improved: CommodityBid | None,
) -> None:
    """§3.4. `own` are the bidder's bids that stand."""
    if lots < 1:
        raise InvalidInput("A bid is for one lot or more (§3.4.1).", "lots")
    if not 0 < price < MAX_PRICE:
        raise InvalidInput(
            f"A price must be above zero, and under {MAX_PRICE:,} (§3.4.1).", "price"
        )
    if merit(terms, price) < merit(terms, start_price):
        raise RuleViolation(
            f"The price is worse than the start price, {plain(start_price)} (§3.4.9).", "price"
        )
    if EXACT.remainder(EXACT.subtract(price, start_price), terms.price_step):
        raise RuleViolation(
            f"Prices go from {plain(start_price)} in steps of {plain(terms.price_step)} (§3.4.10).",
            "price",
        )
    if improved:
        gains = (merit(terms, price) - merit(terms, improved.price), Decimal(lots - improved.lots))
        if min(gains) < 0 or max(gains) == 0:
            raise RuleViolation(
                "It must have a better price or more lots, and neither worse (§3.4.8).", "improves"
            )
    if lots + sum(bid.lots for bid in own if bid is not improved) > terms.lots:
        raise RuleViolation(
            f"Your bids together would exceed the auction's {terms.lots} lots (§3.4.6).", "lots"
        )


def has_enough_bidders(terms: Proposal, bids: Sequence[CommodityBid]) -> bool:
    """§3.6.9 counts all whose bids were registered, whatever has become of them since."""
    return len({bid.organisation_id for bid in bids}) >= terms.min_bidders


def fill(terms: Proposal, bids: Sequence[CommodityBid]) -> list[tuple[CommodityBid, int]]:
    """§3.5: each bid with its lots, by price and then time. The last winner may get only a part."""
    left, filled = terms.lots, []
    for bid in sorted(bids, key=lambda bid: (-merit(terms, bid.price), bid.id)):
        filled.append((bid, min(bid.lots, left)))
        left -= filled[-1][1]
    return filled


def value_of(terms: Proposal, lots: int, price: Decimal) -> Decimal:
    return rounded(EXACT.multiply(lots * terms.lot_size, price), 2)
