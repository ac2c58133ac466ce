"""Request rates, measured by wrk."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import orjson

from benchmarks.figures import Failed
from benchmarks.servers import Server

_SCRIPT = Path(__file__).with_name("requests.lua")


def rate(
    server: Server, query: str, variables: Iterable[Any], seconds: int, connections: int = 16
) -> float:
    """Requests a second, after a warm-up. Each request takes one of `variables` at random."""
    if not shutil.which("wrk"):
        raise Failed("wrk is not on the PATH. On Debian: apt-get install wrk")
    with tempfile.NamedTemporaryFile() as bodies:
        bodies.writelines(orjson.dumps({"query": query, "variables": v}) + b"\n" for v in variables)
        bodies.flush()
        for duration in (max(1, seconds // 2), seconds):
            options = ["-t1", f"-c{connections}", f"-d{duration}s", "--timeout=60s", f"-s{_SCRIPT}"]
            arguments = [f"{server.url}/graphql", "--", bodies.name]
            arguments += [f"Bearer {server.key}"] if server.key else []
            printed = subprocess.check_output(["wrk", *options, *arguments], text=True)
            server.wait_until_idle()
    requests, microseconds, failures = map(int, printed.splitlines()[-1].split())
    if not requests:
        raise Failed(f"Nothing was answered in {seconds} s. Give more --seconds.")
    if failures:
        raise Failed(f"{failures} of {requests} requests failed: {query}")
    return requests / microseconds * 1e6
