"""Every area's memory, consequences and jobs, in the order in which they apply."""

from hub.access.directory import Directory
from hub.app.settings import Settings
from hub.basics.clock import Clock
from hub.basics.hours import Hours
from hub.board import consequences as board
from hub.board.applications import Applications
from hub.board.book import Book
from hub.board.close import CLOSE_JOB
from hub.board.delay import DelayedBoard
from hub.board.instruments import Instruments
from hub.board.listing import MATURITY_JOB
from hub.board.sessions import Sessions
from hub.calendars.calendars import Calendars
from hub.jobs.runner import Job
from hub.reference.master import Master
from hub.store.memory import Projection

CONSEQUENCES = board.CONSEQUENCES


def projections(settings: Settings, clock: Clock) -> list[Projection]:
    calendars = Calendars()
    return [
        Directory(),
        calendars,
        Master(settings.home_venue),
        Applications(),
        Instruments(),
        Sessions(Hours.parse(settings.board_session), calendars),
        Book(),
        DelayedBoard(settings.quote_delay_minutes, clock),
    ]


def jobs(settings: Settings) -> list[Job]:
    return [CLOSE_JOB, MATURITY_JOB]
