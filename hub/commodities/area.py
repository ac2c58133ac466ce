"""What commodity auctions add to a hub."""

from hub.access.tables import Organisation
from hub.basics.hours import Hours
from hub.commodities.commands.closing import COMMODITY_JOB, CancelAfterAccessEnds
from hub.commodities.state import (
    Admissions,
    Commodities,
    OpenBids,
    Schedule,
    TradingDays,
    Warnings,
)
from hub.store.declaring import Area


def area(session: str) -> Area:
    return Area(
        projections=[
            Schedule(Hours.parse(session)),
            Commodities(),
            OpenBids(),
            TradingDays(),
            Admissions(),
            Warnings(),
        ],
        jobs=[COMMODITY_JOB],
        consequences=[(Organisation, CancelAfterAccessEnds)],
    )
