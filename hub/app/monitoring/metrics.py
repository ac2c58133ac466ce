"""A node's figures, for Prometheus."""

from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.exposition import generate_latest
from prometheus_client.registry import Collector

from hub.app.hub import Hub
from hub.app.monitoring.status import Status, status_of

_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10)


class Metrics:
    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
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

    async def exposition(self) -> bytes:
        present = _Present(self._hub, await status_of(self._hub))
        return generate_latest(self._registry) + generate_latest(present)


@dataclass
class _Present(Collector):
    hub: Hub
    status: Status

    def collect(self) -> Iterator[Metric]:
        status, now = self.status, self.hub.store.now()
        delivered = status.last_delivered_at
        for name, meaning, value in (
            ("database_up", "Whether the database answers.", status.journal_lag is not None),
            ("diverged", "Whether the node needs a restart.", status.diverged),
            ("stale_seconds", "Time since memory was level.", status.stale_seconds or 0),
            ("clock_fault", "Whether a wrong clock stops writes.", bool(status.clock_fault)),
            (
                "calendar_provisional",
                "Whether a year's decree on days off is lacking.",
                bool(status.provisional_calendar_years),
            ),
            ("journal_entries", "Journal entries in memory.", status.journal_entries),
            ("journal_lag_entries", "Committed entries not yet in memory.", status.journal_lag),
            ("writer_queue_commands", "Commands waiting for the writer.", status.writer_queue),
            ("connections", "Open sockets and event streams.", status.connections),
            ("subscriptions", "Open subscriptions.", status.subscriptions),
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
