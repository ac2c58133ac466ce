"""Servers under test. Each is a process of its own, on loopback."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import httpx
import psutil

from benchmarks.figures import Failed
from benchmarks.processes import family, processor_seconds
from hub.app.demo.running import ALL_DAY

T = TypeVar("T")

REFHUB = (Path(sys.executable).with_name("refhub"),)
_START_SECONDS, _STOP_SECONDS = 1200, 120
_SETTINGS = {
    "REFHUB_BOARD_SESSION": ALL_DAY,
    # The limits are still checked, but out of reach.
    "REFHUB_KEY_REQUESTS_PER_SECOND": "1000000",
    "REFHUB_ADDRESS_REQUESTS_PER_SECOND": "1000000",
    "REFHUB_MAX_CALLER_CONNECTIONS": "100000",
    "REFHUB_MAX_CALLER_SUBSCRIPTIONS": "100000",
    "REFHUB_MAX_QUERY_SECONDS": "600",
}


@dataclass
class Server:
    url: str
    process: psutil.Process
    client: httpx.Client
    started_in: float
    key: str = ""

    def http(self, method: str, path: str, **options: Any) -> httpx.Response:
        headers = {"authorization": f"Bearer {self.key}"} if self.key else {}
        response = self.client.request(method, self.url + path, headers=headers, **options)
        if response.is_error:
            raise Failed(f"{path} answered {response.status_code}: {response.text[:500]}")
        return response

    def ask(self, query: str, **variables: Any) -> Any:
        """The value of the one root field."""
        answer = self.http("POST", "/graphql", json={"query": query, "variables": variables}).json()
        if "errors" in answer:
            raise Failed(f"{query}: {answer['errors'][0]}")
        (value,) = answer["data"].values()
        return value

    def resident_megabytes(self) -> float:
        return float(self.process.memory_info().rss / 1e6)

    def with_peak_megabytes(self, work: Callable[[], T]) -> tuple[T, float]:
        peak = self.resident_megabytes()
        with ThreadPoolExecutor(1) as thread:
            running = thread.submit(work)
            while not running.done():
                peak = max(peak, self.resident_megabytes())
                time.sleep(0.01)
        return running.result(), peak

    def wait_until_idle(self) -> None:
        """Lets it finish what is queued, so that the next measurement does not pay for that."""
        for _ in range(300):
            before = self.processor_seconds()
            time.sleep(0.1)
            if self.processor_seconds() - before < 0.02:
                return

    def processor_seconds(self) -> float:
        return processor_seconds(self.process)


@dataclass(frozen=True)
class Data:
    """A hub's folder and, unless it is on DuckDB, its database."""

    folder: Path
    url: str = ""


@contextmanager
def serving(command: Sequence[object], environment: Mapping[str, str]) -> Iterator[Server]:
    """Runs a command whose last argument is to be a port, until it answers there."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    inherited = {name: v for name, v in os.environ.items() if not name.startswith("REFHUB_")}
    url, start = f"http://127.0.0.1:{port}", time.perf_counter()
    with (
        httpx.Client(trust_env=False, timeout=_START_SECONDS) as client,
        subprocess.Popen(
            [*map(str, command), str(port)],
            env={**inherited, **environment},
            stdout=subprocess.DEVNULL,
        ) as process,
    ):
        try:
            while not _answers(client, url):
                if process.poll() is not None or time.perf_counter() - start > _START_SECONDS:
                    raise Failed(f"{command} did not start.")
                time.sleep(0.02)
            yield Server(url, psutil.Process(process.pid), client, time.perf_counter() - start)
        finally:
            _stop(process)


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        for each in family(psutil.Process(process.pid)):
            each.kill()
        raise Failed(f"{process.args!r} did not stop.") from None


def _answers(client: httpx.Client, url: str) -> bool:
    try:
        client.post(f"{url}/graphql", json={"query": "{ __typename }"})
    except httpx.TransportError:
        return False
    return True


@contextmanager
def hub_in(
    data: Data, workers: int = 1, program: Sequence[object] = REFHUB, **environment: str
) -> Iterator[Server]:
    """`refhub serve`, with the admin's key."""
    command = [*program, "serve", "--workers", workers, "--port"]
    environment |= _SETTINGS | {"REFHUB_DATA": str(data.folder)}
    with serving(
        command, environment | ({"REFHUB_DATABASE_URL": data.url} if data.url else {})
    ) as server:
        server.key = (data.folder / "admin.key").read_text().strip()
        yield server


def seconds_to_start(data: Data) -> float:
    with hub_in(data) as server:
        return server.started_in


def as_user(admin: Server, role: str) -> Server:
    """The same hub, with the key of a new organisation that has one role."""
    organisation = admin.ask(
        "mutation($input: OrganisationInput!) { organisationCreate(input: $input) { id } }",
        input={"name": f"Imaginary {role} {time.monotonic_ns()}", "roles": [role]},
    )
    key = admin.ask(
        "mutation($id: ID!) { apiKeyCreate(organisationId: $id) { secret } }", id=organisation["id"]
    )
    return Server(admin.url, admin.process, admin.client, admin.started_in, key["secret"])
