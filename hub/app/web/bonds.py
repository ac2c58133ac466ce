"""What the public sees of a bond: its terms, its yields at the delayed prices, and its payments."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from hub.app.web.chart import Chart, lay_out_columns
from hub.bonds.queries import figures_of_quotes, find_schedule
from hub.bonds.rules.cash_flows import CashFlow, cash_flows
from hub.bonds.rules.figures import Figures
from hub.bonds.vocabulary import CashFlowKind
from hub.reference.queries.snapshot import Snapshot
from hub.reference.state.master import Master
from hub.store.memory import Memory

_LISTED_SINGLY = 4


@dataclass(frozen=True, slots=True)
class BondCard:
    matures_on: date | None
    coupon: CashFlow | None
    # Without a price, so that it assumes only what the accrued interest needs.
    accrued: Figures | None
    # By side.
    figures: dict[str, Figures | None]
    coming: Sequence[CashFlow]
    # By kind of payment. On one scale, a repayment would flatten the coupons.
    charts: dict[str, Chart]
    is_complete: bool

    @property
    def rows(self) -> list[Sequence[CashFlow]]:
        """After the first few, equal coupons share a row, so that the repayments are in sight."""
        rows: list[Sequence[CashFlow]] = [[each] for each in self.coming[:_LISTED_SINGLY]]
        for (kind, _), run in groupby(self.coming[_LISTED_SINGLY:], lambda e: (e.kind, e.amount)):
            equal = list(run)
            rows += [equal] if kind is CashFlowKind.COUPON else [[each] for each in equal]
        return rows

    @property
    def spans_years(self) -> bool:
        """Whether the charts are long enough for a year to tell their labels apart."""
        labels = next((each.times for each in self.charts.values()), ())
        return len({each.year for each in labels}) == len(labels)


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
    accrued, *figures = figures_of_quotes(memory, [(security_id, e) for e in (None, bid, ask)], day)
    return BondCard(
        security.maturity_date,
        next((each for each in coming if each.kind is CashFlowKind.COUPON), None),
        accrued,
        dict(zip(("bid", "ask"), figures, strict=True)),
        coming,
        _charts(coming),
        bool(known and known.is_complete),
    )


def _charts(coming: Sequence[CashFlow]) -> dict[str, Chart]:
    paid: defaultdict[tuple[CashFlowKind, date], Decimal] = defaultdict(Decimal)
    for each in coming:
        if each.kind is not CashFlowKind.OFFER:
            paid[each.kind, each.day] += each.amount or 0
    days = sorted({day for _, day in paid})
    kinds = CashFlowKind.COUPON, CashFlowKind.REPAYMENT
    charts = {
        e: lay_out_columns(days, **{e.lower(): [paid[e, day] for day in days]}) for e in kinds
    }
    return {kind: chart for kind, chart in charts.items() if chart}
