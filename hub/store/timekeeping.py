"""Whether the clock can be trusted. What is recorded by a wrong one cannot be taken back."""

import time
from datetime import datetime, timedelta

from hub.basics.clock import Clock, SystemClock
from hub.basics.errors import Unavailable

TOLERANCE = timedelta(minutes=1)
# Every request asks the time, so the errors are held in plain seconds.
_TOLERATED = TOLERANCE.total_seconds()
# Where there is one, the counter that goes on while the machine sleeps.
_COUNTER = getattr(time, "CLOCK_BOOTTIME", None)


def _elapsed_seconds() -> float:
    return time.monotonic() if _COUNTER is None else time.clock_gettime(_COUNTER)


def _in_words(seconds: float) -> str:
    minutes = round(abs(seconds) / 60)
    if minutes < 120:
        return f"{minutes} min"
    return f"{round(minutes / 60)} hours" if minutes < 48 * 60 else f"{round(minutes / 1440)} days"


class CheckedClock:
    """A clock, compared with the time that has really passed and with the database's clock."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        # A simulated clock is meant to jump.
        self._is_real = isinstance(clock, SystemClock)
        self._origin = clock.now().timestamp() - _elapsed_seconds()
        self._lead_on_database = 0.0

    def now(self) -> datetime:
        """Not a time that it has leapt ahead to: that would show the public live quotes."""
        now = self._clock.now()
        lead = max(self._jump(now), self._lead_on_database)
        return now - timedelta(seconds=lead) if lead > _TOLERATED else now

    def _jump(self, now: datetime) -> float:
        return now.timestamp() - _elapsed_seconds() - self._origin if self._is_real else 0

    def compare(self, database_time: datetime, took: timedelta) -> None:
        """`took` is how long the database was in answering. A slow answer proves nothing."""
        if self._is_real and took < TOLERANCE / 10:
            self._lead_on_database = (self._clock.now() - database_time).total_seconds()

    def refusal(self, last_recorded_at: datetime) -> Unavailable | None:
        fault = self.fault(last_recorded_at)
        return Unavailable(f"Nothing was done. {fault}") if fault else None

    def fault(self, last_recorded_at: datetime) -> str | None:
        """Why nothing may be written now, if that is so."""
        now = self._clock.now()
        if abs(lead := self._lead_on_database) > _TOLERATED:
            side = "ahead of" if lead > 0 else "behind"
            return f"This node's clock is {_in_words(lead)} {side} the database's. Set both right."
        if abs(jump := self._jump(now)) > _TOLERATED:
            way = "ahead" if jump > 0 else "back"
            return (
                f"The clock has jumped {_in_words(jump)} {way} since the hub started. "
                "Set it right or, if it is right now, restart the hub."
            )
        if (ahead := (last_recorded_at - now).total_seconds()) > _TOLERATED:
            return (
                f"The journal is {_in_words(ahead)} ahead of the clock. If the "
                "clock is wrong, set it right and restart the hub. If the journal is, back the hub "
                "up and restore it with --drop-future."
            )
        return None
