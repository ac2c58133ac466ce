"""The demo's clock. It walks through a simulated past, and then tells the real time."""

from datetime import datetime

from hub.basics.clock import Clock


class DemoClock:
    def __init__(self, real: Clock) -> None:
        self.real = real
        self.pretended: datetime | None = None

    def now(self) -> datetime:
        return self.pretended or self.real.now()
