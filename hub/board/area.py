"""What the quote board adds to a hub."""

from hub.access.tables import Organisation
from hub.basics.clock import Clock
from hub.basics.hours import Hours
from hub.board.commands.applications import RefuseAfterTermination
from hub.board.commands.close import SESSION_JOB
from hub.board.commands.consequences import (
    RecordBestPrices,
    WithdrawAfterAccessChange,
    WithdrawAfterInstrumentChange,
)
from hub.board.commands.listing import ENDED_SECURITIES_JOB
from hub.board.commands.notifying import NotifyOfAccess, NotifyOfDecision
from hub.board.state.applications import Applications
from hub.board.state.book import Book
from hub.board.state.delay import DelayedBoard
from hub.board.state.instruments import Instruments
from hub.board.state.sessions import Sessions
from hub.board.tables import AccessEvent, BoardApplication, Instrument, QuoteEvent
from hub.calendars.state import Calendars
from hub.store.declaring import Area


def area(session: str, delay_minutes: int, calendars: Calendars, clock: Clock) -> Area:
    return Area(
        projections=[
            Applications(),
            Instruments(),
            Sessions(Hours.parse(session), calendars),
            Book(),
            DelayedBoard(delay_minutes, clock),
        ],
        jobs=[SESSION_JOB, ENDED_SECURITIES_JOB],
        consequences=[
            (Organisation, WithdrawAfterAccessChange),
            (Instrument, WithdrawAfterInstrumentChange),
            (QuoteEvent, RecordBestPrices),
            (AccessEvent, RefuseAfterTermination),
            (AccessEvent, NotifyOfAccess),
            (BoardApplication, NotifyOfDecision),
        ],
    )
