"""What an area declares to the hub: its memory, its jobs and its consequences."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta

from hub.store.commands import Consequence
from hub.store.memory import Projection
from hub.store.store import Store


@dataclass(frozen=True)
class Job:
    """Work that the hub does by itself, such as closing a session or invoicing a month.

    It has no timetable. It looks at the store to see what is owed, so a late run loses nothing.
    """

    name: str
    description: str
    # Asked every second, so it must be quick.
    is_due: Callable[[Store], bool]
    # Does all that is due, and says what that was.
    run: Callable[[Store], Awaitable[str]]
    # Whether it is left to a serving hub, and not done whenever the hub is opened.
    needs_server: bool = False
    # Whether a stopping hub cuts it short, because it may wait long on another system.
    may_be_abandoned: bool = False
    # With it, the pause after a failure doubles each time up to this, and outlasts a restart.
    longest_pause: timedelta | None = None


@dataclass(frozen=True)
class Area:
    """What one area adds to a hub. Each area's `area.py` makes one.

    For example: `Area(projections=[Tariffs()], consequences=[(Invoice, ServeWhilePaid)])`.
    """

    projections: Sequence[Projection] = ()
    jobs: Sequence[Job] = ()
    consequences: Sequence[Consequence] = ()
