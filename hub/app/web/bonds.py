"""What the public sees of a bond: its terms, its yields at the delayed prices, and its payments."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from hub.app.web.chart import Chart, lay_out_columns
from hub.bonds.queries import figures_of_quotes, find_schedule
from hub.bonds.rules.cash_flows import CashFlow, cash_flows
from hub.bonds.rules.figures import Figures
from hub.bonds.vocabulary import CashFlowKind
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.store.memory import Memory

_LISTED_PAYMENTS = 12


@dataclass(frozen=True, slots=True)
class BondCard:
    matures_on: date | None
    coupon: CashFlow | None
    # By side.
    figures: dict[str, Figures | None]
    coming: Sequence[CashFlow]
    chart: Chart | None
    is_complete: bool


def bond_card(
    memory: Memory, security_id: int, day: date, bid: Decimal | None, ask: Decimal | None
) -> BondCard:
    """It may read the archive."""
    snapshot = Snapshot.latest(memory[Master], day)
    security, known = (
        snapshot.master.last_known(security_id, day),
        find_schedule(snapshot, security_id),
    )
    coming = [e for e in cash_flows(security, known.schedule if known else None) if e.day > day]
    figures = figures_of_quotes(memory, [(security_id, bid), (security_id, ask)], day)
    return BondCard(
        security.maturity_date or (known.schedule.ends_on if known else None),
        next((each for each in coming if each.kind is CashFlowKind.COUPON), None),
        dict(zip(("bid", "ask"), figures, strict=True)),
        coming[:_LISTED_PAYMENTS],
        _chart(coming),
        bool(known and known.is_complete),
    )


def _chart(coming: Sequence[CashFlow]) -> Chart | None:
    paid: defaultdict[tuple[CashFlowKind, date], Decimal] = defaultdict(Decimal)
    for each in coming:
        if each.kind is not CashFlowKind.OFFER:
            paid[each.kind, each.day] += each.amount or 0
    days = sorted({day for _, day in paid})
    kinds = CashFlowKind.COUPON, CashFlowKind.REPAYMENT
    return lay_out_columns(days, **{e.lower(): [paid[e, day] for day in days] for e in kinds})
