"""A node's figures, for Prometheus. Those of workers that share a port add up."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import ceil
from typing import Literal

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Metric, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.exposition import generate_latest
from prometheus_client.multiprocess import MultiProcessCollector, mark_process_dead
from prometheus_client.registry import Collector

from hub.app.hub import Hub
from hub.app.monitoring.status import Status, status_of

_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10)


# Where it names a folder, the library keeps each process's figures in files there.
_SHARED = "PROMETHEUS_MULTIPROC_DIR"
_Adding = Literal["livesum", "livemax", "livemin"]
# What differs from one worker to the next, and how theirs make the node's.
_OF_A_PROCESS: tuple[tuple[str, str, _Adding, Callable[[Hub], float]], ...] = (
    ("workers", "Processes that are serving.", "livesum", lambda hub: 1),
    (
        "diverged",
        "Whether the node needs a restart.",
        "livemax",
        lambda hub: hub.store.has_diverged,
    ),
    (
        "stale_seconds",
        "Time since memory was level.",
        "livemax",
        lambda hub: ceil(hub.store.stale_seconds() or 0),
    ),
    (
        "writer_queue_commands",
        "Commands waiting for the writer.",
        "livesum",
        lambda hub: hub.store.queued(),
    ),
    (
        "connections",
        "Open sockets and event streams.",
        "livesum",
        lambda hub: len(hub.quotas.connections),
    ),
    ("subscriptions", "Open subscriptions.", "livesum", lambda hub: len(hub.streams)),
)
_PROCESSOR, _STARTED = "process_cpu_seconds", "process_start_time_seconds"


@contextmanager
def shared_metrics() -> Iterator[Callable[[int], None]]:
    """For the processes started inside it. It gives what to call with one that has ended."""
    with tempfile.TemporaryDirectory(prefix="refhub-metrics-") as folder:
        os.environ[_SHARED] = folder
        try:
            yield mark_process_dead
        finally:
            del os.environ[_SHARED]


class Metrics:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._registry = CollectorRegistry()
        self._process = ProcessCollector(registry=None)
        self._processor = Counter(_PROCESSOR, "User and system time.", registry=self._registry)
        self._processor_counted = 0.0
        self._gauges: dict[str, Gauge] = {}
        self._requests = Histogram(
            "refhub_http_request_seconds",
            "Time until an answer began.",
            ("route", "status"),
            registry=self._registry,
            buckets=_BUCKETS,
        )
        self._series: dict[tuple[str, int], Histogram] = {}
        self.socket_operations = Counter(
            "refhub_socket_operations", "Operations sent over sockets.", registry=self._registry
        )

    def count_request(self, route: str, status: int, seconds: float) -> None:
        if (series := self._series.get((route, status))) is None:
            series = self._series[route, status] = self._requests.labels(route, status)
        series.observe(seconds)

    def share(self) -> None:
        """A server calls it each second, since another worker may be the one that is asked."""
        # Counting ten thousand open files takes 10 ms, so a lone process waits to be asked.
        if _SHARED in os.environ:
            self._measure()

    def _measure(self) -> None:
        for name, meaning, adding, read in _OF_A_PROCESS:
            self._set(f"refhub_{name}", meaning, adding, read(self._hub))
        for each in self._process.collect():
            value = each.samples[0].value
            if each.name == _PROCESSOR:
                self._processor.inc(max(value - self._processor_counted, 0))
                self._processor_counted = value
            else:
                adding = "livemin" if each.name == _STARTED else "livesum"
                self._set(each.name, each.documentation, adding, value)

    def _set(self, name: str, meaning: str, adding: _Adding, value: float) -> None:
        if name not in self._gauges:
            self._gauges[name] = Gauge(
                name, meaning, registry=self._registry, multiprocess_mode=adding
            )
        self._gauges[name].set(value)

    async def exposition(self) -> bytes:
        present = _Present(self._hub, await status_of(self._hub))
        self._measure()
        counted: Collector = self._registry
        if _SHARED in os.environ:
            counted = MultiProcessCollector(None)  # type: ignore[no-untyped-call]
        return generate_latest(counted) + generate_latest(present)


@dataclass
class _Present(Collector):
    hub: Hub
    status: Status

    def collect(self) -> Iterator[Metric]:
        status, now = self.status, self.hub.store.now()
        delivered = status.last_delivered_at
        for name, meaning, value in (
            ("database_up", "Whether the database answers.", status.journal_lag is not None),
            ("clock_fault", "Whether a wrong clock stops writes.", bool(status.clock_fault)),
            (
                "calendar_provisional",
                "Whether a year's decree on days off is lacking.",
                bool(status.provisional_calendar_years),
            ),
            ("journal_entries", "Journal entries in memory.", status.journal_entries),
            ("journal_lag_entries", "Committed entries not yet in memory.", status.journal_lag),
            ("jobs_due", "Jobs with work outstanding.", len(status.jobs_due)),
            (
                "last_delivery_age_seconds",
                "Time since a file was last put in a mailbox.",
                (now - delivered).total_seconds() if delivered else None,
            ),
        ):
            if value is not None:
                yield GaugeMetricFamily(f"refhub_{name}", meaning, value)
        ages = GaugeMetricFamily(
            "refhub_last_load_age_seconds", "Time since a source was loaded.", labels=["source"]
        )
        for source, moment in status.last_loaded_at.items():
            ages.add_metric([source], (now - moment).total_seconds())
        yield ages
