"""What each caller is using of this node: its rate of requests, connections and subscriptions.

These count by the monotonic timer: setting the hub's clock must neither refill nor starve anyone.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import ceil
from time import monotonic

from hub.access.state import Caller
from hub.basics.errors import LimitExceeded, RateLimited
from schema.limiting.limits import Limits

# A key's id, or the address of a caller without one. None is an admin, who has no quotas.
Holder = int | str | None

_MAX_REMEMBERED = 100_000


def holder_of(caller: Caller, address: str) -> Holder:
    return None if caller.is_admin else caller.key_id or address


class Slots:
    """Things that a caller holds open, up to a number."""

    def __init__(self, limit: int, things: str) -> None:
        self._limit, self._things = limit, things
        self._held: Counter[Holder] = Counter()

    def __len__(self) -> int:
        return self._held.total()

    @contextmanager
    def holding(self, holder: Holder) -> Iterator[None]:
        if holder is not None and self._held[holder] >= self._limit:
            raise LimitExceeded(
                f"{_who(holder)} has {self._limit:,} {self._things} open. Close one first."
            )
        self._held[holder] += 1
        try:
            yield
        finally:
            self._held[holder] -= 1
            if not self._held[holder]:
                del self._held[holder]


class Quotas:
    def __init__(self, limits: Limits, timer: Callable[[], float] = monotonic) -> None:
        self.limits = limits
        self.connections = Slots(limits.max_caller_connections, "connections")
        self.subscriptions = Slots(limits.max_caller_subscriptions, "subscriptions")
        self._timer = timer
        # A token bucket as one number: the moment at which it will be full again.
        self._full_at: dict[Holder, float] = {}
        self._earlier: dict[Holder, float] = {}

    def count_request(self, holder: Holder) -> None:
        """A request that is refused is not counted."""
        if holder is None:
            return
        limits, now, rate = self.limits, self._timer(), self._rate_of(holder)
        owed = max((self._full_at.get(holder) or self._earlier.get(holder, now)) - now, 0)
        wait = owed - max(limits.burst_seconds - 1 / rate, 0)
        if wait > 1e-6:
            raise RateLimited(
                f"{_who(holder)} is over its {rate:g} requests a second. "
                f"Try again in {ceil(wait)} s.",
                ceil(wait),
            )
        self._full_at[holder] = now + owed + 1 / rate
        if len(self._full_at) >= _MAX_REMEMBERED:
            # Those not heard from for a whole generation are forgotten, which bounds the memory.
            self._earlier, self._full_at = self._full_at, {}

    def count_cost(self, holder: Holder, cost: int) -> None:
        """An operation that has been admitted runs, and the next ones wait for its cost."""
        if holder is not None and (requests := cost // self.limits.request_cost_fields):
            full_at = self._full_at.get(holder) or self._earlier.get(holder, 0)
            self._full_at[holder] = max(full_at, self._timer()) + requests / self._rate_of(holder)

    def _rate_of(self, holder: Holder) -> float:
        limits, is_key = self.limits, isinstance(holder, int)
        return limits.key_requests_per_second if is_key else limits.address_requests_per_second


def _who(holder: Holder) -> str:
    return "This key" if isinstance(holder, int) else "This address"
