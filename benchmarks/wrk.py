"""Request rates, measured by wrk."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import orjson
import psutil

from benchmarks.figures import ROUNDS, Cost, Failed
from benchmarks.processes import processor_seconds
from benchmarks.servers import Server

_SCRIPT = Path(__file__).with_name("requests.lua")


class Requests(NamedTuple):
    server: Server
    query: str
    # Each request takes one of these at random.
    variables: Iterable[Any]
    connections: int = 16
    # More nodes of the same hub. Each node gets an equal part of the connections.
    other_nodes: Sequence[Server] = ()
    # Processes whose time is wanted too, such as the database.
    watched: Sequence[psutil.Process] = ()


class Rate(NamedTuple):
    """One round. The processor times are in microseconds for a request."""

    a_second: float
    server_time: float
    wrk_time: float
    watched_times: Sequence[float]

    @property
    def cost(self) -> Cost:
        return Cost(self.server_time, "request")


def rates(seconds: int, *sides: Requests) -> list[Rate]:
    """Each side's round of median rate. The sides take turns, after a round to warm up."""
    if not shutil.which("wrk"):
        raise Failed("wrk is not on the PATH. On Debian: apt-get install wrk")
    with tempfile.TemporaryDirectory() as folder:
        measures = []
        for number, side in enumerate(sides):
            bodies = (orjson.dumps({"query": side.query, "variables": v}) for v in side.variables)
            (file := Path(folder, str(number))).write_bytes(b"\n".join(bodies))
            measures.append(partial(_rate, side, file, seconds))
        _, *rounds = ([measure() for measure in measures] for _ in range(1 + ROUNDS))
    return [sorted(each)[ROUNDS // 2] for each in zip(*rounds, strict=True)]


def _rate(side: Requests, bodies: Path, seconds: int) -> Rate:
    nodes = [side.server, *side.other_nodes]
    processes = [*(each.process for each in nodes), *side.watched]
    before = [processor_seconds(each) for each in processes]
    with ThreadPoolExecutor(len(nodes)) as threads:
        runs = list(
            threads.map(partial(_run, bodies, side.connections // len(nodes), seconds), nodes)
        )
    used = [processor_seconds(each) - start for each, start in zip(processes, before, strict=True)]
    for each in nodes:
        each.wait_until_idle()
    requests = sum(run.requests for run in runs)
    if not requests:
        raise Failed(f"Nothing was answered in {seconds} s. Give more --seconds.")
    if failures := sum(run.failures for run in runs):
        raise Failed(f"{failures} of {requests} requests failed: {side.query}")
    times = [1e6 * each / requests for each in used]
    return Rate(
        sum(1e6 * run.requests / run.microseconds for run in runs),
        sum(times[: len(nodes)]),
        sum(run.processor_microseconds for run in runs) / requests,
        times[len(nodes) :],
    )


class _Run(NamedTuple):
    requests: int
    microseconds: int
    failures: int
    processor_microseconds: int


def _run(bodies: Path, connections: int, seconds: int, server: Server) -> _Run:
    options = ["-t1", f"-c{connections}", f"-d{seconds}s", "--timeout=60s", f"-s{_SCRIPT}"]
    arguments = [f"{server.url}/graphql", "--", str(bodies)]
    arguments += [f"Bearer {server.key}"] if server.key else []
    printed = subprocess.check_output(["wrk", *options, *arguments], text=True)
    return _Run(*map(int, printed.splitlines()[-1].split()))
