from datetime import datetime, timedelta

from hub.basics.clock import MOSCOW, SystemClock


def moscow(text):
    return datetime.fromisoformat(text).replace(tzinfo=MOSCOW)


class ManualClock:
    """Stands still until a test moves it. It starts on a Tuesday, within trading hours."""

    def __init__(self, start="2026-03-10 12:00"):
        self.moment = moscow(start)

    def now(self):
        return self.moment

    def set(self, text):
        self.moment = moscow(text)

    def advance(self, **interval):
        self.moment += timedelta(**interval)
        return self.moment.isoformat()


class SkewedClock(SystemClock):
    """The machine's clock, as if someone could set it."""

    def __init__(self, **error):
        self.error = timedelta(**error)

    def now(self):
        return super().now() + self.error
