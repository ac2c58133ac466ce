"""Whether the clock can be trusted. What is recorded by a wrong one cannot be taken back."""

import time
from datetime import datetime, timedelta

from hub.basics.clock import Clock, SystemClock
from hub.basics.errors import Unavailable

TOLERANCE = timedelta(minutes=1)
_NO_ERROR = timedelta(0)
# Where there is one, the counter that goes on while the machine sleeps.
_COUNTER = getattr(time, "CLOCK_BOOTTIME", None)


def _elapsed() -> timedelta:
    seconds = time.monotonic() if _COUNTER is None else time.clock_gettime(_COUNTER)
    return timedelta(seconds=seconds)


def in_words(span: timedelta) -> str:
    minutes = round(abs(span) / timedelta(minutes=1))
    if minutes < 120:
        return f"{minutes} min"
    return f"{round(minutes / 60)} hours" if minutes < 48 * 60 else f"{round(minutes / 1440)} days"


class CheckedClock:
    """A clock, compared with the time that has really passed and with the database's clock."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        # A simulated clock is meant to jump.
        self._is_real = isinstance(clock, SystemClock)
        self._origin = clock.now() - _elapsed()
        self._lead_on_database = _NO_ERROR

    def now(self) -> datetime:
        """Not a time that it has leapt ahead to: that would show the public live quotes."""
        now = self._clock.now()
        lead = max(self._jump(now), self._lead_on_database)
        return now - lead if lead > TOLERANCE else now

    def _jump(self, now: datetime) -> timedelta:
        return now - _elapsed() - self._origin if self._is_real else _NO_ERROR

    def compare(self, database_time: datetime, took: timedelta) -> None:
        """`took` is how long the database was in answering. A slow answer proves nothing."""
        if self._is_real and took < TOLERANCE / 10:
            self._lead_on_database = self._clock.now() - database_time

    def refusal(self, last_recorded_at: datetime) -> Unavailable | None:
        fault = self.fault(last_recorded_at)
        return Unavailable(f"Nothing was done. {fault}") if fault else None

    def fault(self, last_recorded_at: datetime) -> str | None:
        """Why nothing may be written now, if that is so."""
        now = self._clock.now()
        if abs(lead := self._lead_on_database) > TOLERANCE:
            side = "ahead of" if lead > _NO_ERROR else "behind"
            return f"This node's clock is {in_words(lead)} {side} the database's. Set both right."
        if abs(jump := self._jump(now)) > TOLERANCE:
            way = "ahead" if jump > _NO_ERROR else "back"
            return (
                f"The clock has jumped {in_words(jump)} {way} since the hub started. "
                "Set it right or, if it is right now, restart the hub."
            )
        if last_recorded_at - now > TOLERANCE:
            return (
                f"The journal is {in_words(last_recorded_at - now)} ahead of the clock. If the "
                "clock is wrong, set it right and restart the hub. If the journal is, back the hub "
                "up and restore it with --drop-future."
            )
        return None
