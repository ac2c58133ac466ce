"""The rules, as functions of the terms, the bids and the time."""

from calendar import isleap
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from hub.basics.errors import RuleViolation
from hub.basics.money import EXACT, plain, rounded
from hub.deposits.tables import DepositAuction, DepositBid, DepositTerms, Result
from hub.deposits.vocabulary import DepositAuctionStatus as Status
from hub.deposits.vocabulary import DepositBidStatus


def total(bids: Sequence[DepositBid]) -> Decimal:
    return sum((bid.amount for bid in bids), Decimal(0))


def not_taken_back(bids: Sequence[DepositBid]) -> list[DepositBid]:
    taken_back = (DepositBidStatus.WITHDRAWN, DepositBidStatus.REPLACED)
    return [bid for bid in bids if bid.status not in taken_back]


def advanced(auction: DepositAuction, bids: Sequence[DepositBid], now: datetime) -> DepositAuction:
    """Extended or closed, if its time has come. It is the same whenever this is asked."""
    while not (auction.outcome or auction.suspended_at or now < auction.ends_at):
        if later := _extended_close(auction, bids):
            auction = auction.amended(extended=True, ends_at=later)
        else:
            auction = auction.amended(outcome=Status.CLOSED)
    return auction


def _extended_close(auction: DepositAuction, bids: Sequence[DepositBid]) -> datetime | None:
    terms, close = auction.terms, auction.ends_at
    if terms.extends_until and close < terms.extends_until:
        length = timedelta(seconds=terms.extension_seconds or 0)
        if any(close - length <= _without_pauses(auction, bid.placed_at) < close for bid in bids):
            return min(close + length, terms.extends_until)
    if terms.extension_minutes and not auction.extended:
        standing = [bid for bid in bids if bid.status is DepositBidStatus.STANDING]
        if total(standing) > terms.max_amount:
            return close + timedelta(minutes=terms.extension_minutes)
    return None


def _without_pauses(auction: DepositAuction, moment: datetime) -> datetime:
    """Moved on as the close was, so that the bidding time between the two is kept."""
    later = (each for each in auction.pauses if moment < each.until)
    return sum((each.until - each.since for each in later), timedelta()) + moment


def are_bids_disclosed(auction: DepositAuction, now: datetime) -> bool:
    """§4.9: in the open form, from the end of the preliminary period."""
    opened = auction.terms.preliminary_ends_at or auction.terms.competition_at
    return opened is not None and opened <= min(now, auction.suspended_at or now)


def status_of(auction: DepositAuction, now: datetime) -> Status:
    """Of one that has been advanced to now."""
    if auction.outcome:
        return auction.outcome
    if auction.suspended_at:
        return Status.SUSPENDED
    if now < auction.terms.opens_at:
        return Status.ANNOUNCED
    if not are_bids_disclosed(auction, now):
        return Status.BIDDING
    is_waiting = now < (auction.terms.competition_at or now)
    return Status.AWAITING_COMPETITION if is_waiting else Status.COMPETITION


def _latest_close(auction: DepositAuction) -> datetime:
    """It tells nothing of a secret close. A suspended auction may yet run at any time."""
    terms = auction.terms
    if auction.suspended_at and not auction.outcome:
        return datetime.max.replace(tzinfo=UTC)
    if auction.extended or terms.extends_until:
        return terms.extends_until or auction.ends_at
    return (terms.closes_by or terms.closes_at) + timedelta(minutes=terms.extension_minutes or 0)


def span_of(auction: DepositAuction) -> tuple[datetime, datetime]:
    """When it may be running."""
    return auction.terms.opens_at, _latest_close(auction)


def run_together(one: DepositAuction, other: DepositAuction) -> bool:
    return one.terms.opens_at < _latest_close(other) and other.terms.opens_at < _latest_close(one)


def exposure_of(bid: DepositBid) -> Decimal:
    """How much of its bank's limit a bid uses."""
    return bid.amount if bid.status is DepositBidStatus.STANDING else bid.allocated or Decimal(0)


def check_bid(
    auction: DepositAuction,
    amount: Decimal,
    rate: Decimal,
    own: Sequence[DepositBid],
    free_limit: Decimal,
) -> None:
    """§4.3 and §4.4. `own` are the bank's other bids that stand in this auction."""
    terms = auction.terms
    step = (auction.extended and terms.extension_rate_step) or terms.rate_step
    at_that_rate = amount + total([bid for bid in own if bid.rate == rate])
    for is_broken, field, rule in (
        (amount < terms.min_bid, "amount", f"The least bid is {plain(terms.min_bid)} (§4.4)."),
        (
            EXACT.remainder(amount, terms.lot),
            "amount",
            f"The amount must be a multiple of the lot, {plain(terms.lot)} (§4.3).",
        ),
        (rate < terms.min_rate, "rate", f"The least rate is {plain(terms.min_rate)} (§4.4)."),
        (
            EXACT.remainder(rate, step),
            "rate",
            f"The rate must be a multiple of the step, {plain(step)} (§4.3).",
        ),
        (
            len(own) >= terms.max_bids_per_bank,
            "auctionId",
            f"A bank may have {terms.max_bids_per_bank} bids in this auction (§2.3).",
        ),
        (
            at_that_rate > terms.max_amount,
            "amount",
            "Your bids at one rate would exceed the auction's maximum (§4.4).",
        ),
        (
            amount > free_limit,
            "amount",
            f"Only {plain(max(free_limit, Decimal(0)))} of your limit is free (§4.4).",
        ),
    ):
        if is_broken:
            raise RuleViolation(rule, field)


def allocate(
    terms: DepositTerms, standing: Sequence[DepositBid], cut_off: Decimal
) -> dict[int, Decimal]:
    """§4.11, by bid: those above the cut-off whole, and those at it pro rata, in whole lots."""
    above = [bid for bid in standing if bid.rate > cut_off]
    at = [bid for bid in standing if bid.rate == cut_off]
    if not above and not at:
        raise RuleViolation("No bid reaches that rate. Lower it, or declare a failure.", "rate")
    remaining = terms.max_amount - total(above)
    if remaining < 0:
        raise RuleViolation(
            f"The bids above it come to {plain(total(above))}, over the maximum. Raise the rate.",
            "rate",
        )
    share = min(Fraction(remaining) / Fraction(total(at)), Fraction(1)) if at else Fraction(0)
    lots = {bid.id: int(Fraction(bid.amount) * share / Fraction(terms.lot)) for bid in at}
    shares = {bid_id: count * terms.lot for bid_id, count in lots.items()}
    return {bid.id: Decimal(0) for bid in standing} | {bid.id: bid.amount for bid in above} | shares


def interest_on(amount: Decimal, rate: Decimal, placed: date, returned: date) -> Decimal:
    """For the days after its placement, up to its return, each over its own year's length."""
    years = Fraction(0)
    for year in range(placed.year, returned.year + 1):
        days = (min(returned, date(year, 12, 31)) - max(placed, date(year - 1, 12, 31))).days
        years += Fraction(days, 365 + isleap(year))
    exact = Fraction(amount) * Fraction(rate) / 100 * years
    return rounded(EXACT.divide(exact.numerator, exact.denominator), 2)


@dataclass(frozen=True, slots=True)
class Demand:
    rate: Decimal
    bids: int
    amount: Decimal
    # At this rate and above.
    cumulative: Decimal


def demand_by_rate(bids: Sequence[DepositBid]) -> list[Demand]:
    by_rate: defaultdict[Decimal, list[DepositBid]] = defaultdict(list)
    for bid in bids:
        by_rate[bid.rate].append(bid)
    demand, cumulative = [], Decimal(0)
    for rate, same in sorted(by_rate.items(), reverse=True):
        cumulative += total(same)
        demand.append(Demand(rate, len(same), total(same), cumulative))
    return demand


def result_of(auction: DepositAuction, bids: Sequence[DepositBid]) -> Result:
    """From the bids that stood at the close."""
    placed = sum((bid.allocated or Decimal(0) for bid in bids), Decimal(0))
    weighted = sum(((bid.allocated or 0) * bid.rate for bid in bids), Decimal(0))
    return Result(
        cut_off_rate=auction.cut_off_rate,
        average_rate=rounded(weighted / placed, 2) if placed else None,
        total_bid=total(bids),
        total_placed=placed,
        bidders=len({bid.organisation_id for bid in bids}),
        winners=len({bid.organisation_id for bid in bids if bid.allocated}),
    )
