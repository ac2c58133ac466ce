"""What negotiation adds to a hub."""

from hub.access.tables import Organisation
from hub.board.tables import Instrument
from hub.rfq.commands.requests import (
    REQUEST_JOB,
    WithdrawRequestsInInstruments,
    WithdrawRequestsOfUsers,
)
from hub.rfq.commands.users import AnnulAfterAccessEnds
from hub.rfq.state import (
    InterestLimits,
    OpenRequests,
    PriceCentre,
    Representatives,
    Services,
)
from hub.store.declaring import Area


def area(max_instruments: int, max_addressees: int) -> Area:
    return Area(
        projections=[
            Representatives(),
            Services(),
            PriceCentre(),
            OpenRequests(),
            InterestLimits(max_instruments, max_addressees),
        ],
        jobs=[REQUEST_JOB],
        consequences=[
            (Organisation, AnnulAfterAccessEnds),
            (Organisation, WithdrawRequestsOfUsers),
            (Instrument, WithdrawRequestsInInstruments),
        ],
    )
