"""What billing adds to a hub."""

from collections.abc import Sequence

from hub.basics.clock import Clock, business_date
from hub.billing.commands.contracts import ServeWhilePaid
from hub.billing.commands.months import StandingFees, billing_job
from hub.billing.state import (
    Assignments,
    Audits,
    Claims,
    Contracts,
    FeedCursors,
    Months,
    Payees,
    Tariffs,
)
from hub.billing.tables import Invoice, Payee
from hub.store.declaring import Area


def area(payee: Payee, clock: Clock, standing_fees: Sequence[StandingFees]) -> Area:
    return Area(
        projections=[
            Tariffs(),
            Months(business_date(clock.now())),
            Contracts(),
            Assignments(),
            Payees(payee),
            Audits(),
            Claims(),
            FeedCursors(),
        ],
        jobs=[billing_job(*standing_fees)],
        consequences=[(Invoice, ServeWhilePaid)],
    )
