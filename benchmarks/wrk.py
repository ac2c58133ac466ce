"""Request rates, measured by wrk."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import orjson

from benchmarks.figures import ROUNDS, Failed, medians
from benchmarks.servers import Server

_SCRIPT = Path(__file__).with_name("requests.lua")


class Requests(NamedTuple):
    server: Server
    query: str
    # Each request takes one of these at random.
    variables: Iterable[Any]
    connections: int = 16


def rates(seconds: int, *sides: Requests) -> list[float]:
    """Each side's requests a second, after a round to warm up."""
    if not shutil.which("wrk"):
        raise Failed("wrk is not on the PATH. On Debian: apt-get install wrk")
    with tempfile.TemporaryDirectory() as folder:
        measures = []
        for number, side in enumerate(sides):
            bodies = (orjson.dumps({"query": side.query, "variables": v}) for v in side.variables)
            (file := Path(folder, str(number))).write_bytes(b"\n".join(bodies))
            measures.append(partial(_rate, side, file, seconds))
        medians(1, *measures)
        return medians(ROUNDS, *measures)


def _rate(side: Requests, bodies: Path, seconds: int) -> float:
    server = side.server
    options = ["-t1", f"-c{side.connections}", f"-d{seconds}s", "--timeout=60s", f"-s{_SCRIPT}"]
    arguments = [f"{server.url}/graphql", "--", str(bodies)]
    arguments += [f"Bearer {server.key}"] if server.key else []
    printed = subprocess.check_output(["wrk", *options, *arguments], text=True)
    server.wait_until_idle()
    requests, microseconds, failures = map(int, printed.splitlines()[-1].split())
    if not requests:
        raise Failed(f"Nothing was answered in {seconds} s. Give more --seconds.")
    if failures:
        raise Failed(f"{failures} of {requests} requests failed: {side.query}")
    return requests / microseconds * 1e6
