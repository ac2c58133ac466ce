"""What limits lookups: the number of workers, the load generator, or the HTTP server."""

import sys
from collections.abc import Iterator

from benchmarks import wrk
from benchmarks.figures import Figure
from benchmarks.reads import LOOKUP
from benchmarks.servers import as_user, hub_in, serving
from benchmarks.setting import CORES, Setting


def _isins(setting: Setting) -> list[dict[str, str]]:
    return [{"isin": each.isin} for each in setting.fictions]


def _percents(rate: wrk.Rate) -> dict[str, float]:
    """Of all the cores' time. The database is watched first, and then the hub's children."""
    database, *children = rate.watched_times
    times = {
        "the hub": rate.server_time,
        "its busiest worker": max(children, default=rate.server_time),
        "PostgreSQL": database,
        "wrk": rate.wrk_time,
    }
    return {name: 100 * (time / 1e6) * rate.a_second / CORES for name, time in times.items()}


def workers(setting: Setting) -> Iterator[Figure]:
    """The workers share a port, as in production, so the busier one's share shows the spread."""
    assert setting.postgres
    isins, database = _isins(setting), setting.postgres.process
    with hub_in(setting.loaded, 2) as pair, hub_in(setting.loaded, 1) as single:
        sides = (
            wrk.Requests(as_user(admin, "REFERENCE_READER"), LOOKUP, isins, watched=watched)
            for admin, watched in (
                (pair, [database, *pair.process.children()]),
                (single, [database]),
            )
        )
        two, one = wrk.rates(setting.seconds, *sides)
    work, other = "Lookups with two workers", "One worker"
    yield Figure(work, two.a_second, "req/s", (other, one.a_second), at_least=1.6, cost=two.cost)
    yield Figure(
        f"{work}: processor time for each", two.server_time, "µs", (other, one.server_time)
    )
    with_one = _percents(one)
    for name, percent in _percents(two).items():
        share = f"{work}: share of {CORES} cores used by {name}"
        yield Figure(share, percent, "%", (other, with_one[name]))


def ceiling(setting: Setting) -> Iterator[Figure]:
    """Both get the same requests. The constant is one of the hub's own answers."""
    isins, reader = _isins(setting), setting.reader
    answer = reader.http("POST", "/graphql", json={"query": LOOKUP, "variables": isins[0]})
    with serving([sys.executable, "-m", "benchmarks.bare", answer.text], {}) as bare:
        bare.key = reader.key
        own, most = wrk.rates(
            setting.seconds, *(wrk.Requests(each, LOOKUP, isins) for each in (reader, bare))
        )
    work, other = "Lookups, beside a constant answer", ("Bare ASGI, one process", most.a_second)
    yield Figure(work, own.a_second, "req/s", other, cost=own.cost)
