"""Servers under test. Each is a process of its own, on loopback."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
import psutil

from benchmarks.figures import Failed
from hub.app.demo.running import ALL_DAY

_START_SECONDS = 600
_SETTINGS = {
    "REFHUB_BOARD_SESSION": ALL_DAY,
    # The limits are still checked, but out of reach.
    "REFHUB_KEY_REQUESTS_PER_SECOND": "1000000",
    "REFHUB_ADDRESS_REQUESTS_PER_SECOND": "1000000",
    "REFHUB_MAX_CALLER_CONNECTIONS": "100000",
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

    def wait_until_idle(self) -> None:
        """Lets it finish what is queued, so that the next measurement does not pay for that."""
        for _ in range(300):
            if self.process.cpu_percent(0.1) < 20:
                return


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
            process.terminate()


def _answers(client: httpx.Client, url: str) -> bool:
    try:
        client.post(f"{url}/graphql", json={"query": "{ __typename }"})
    except httpx.TransportError:
        return False
    return True


@contextmanager
def hub_in(folder: Path) -> Iterator[Server]:
    """`refhub serve`, with the admin's key."""
    command = [Path(sys.executable).with_name("refhub"), "serve", "--port"]
    with serving(command, _SETTINGS | {"REFHUB_DATA": str(folder)}) as server:
        server.key = (folder / "admin.key").read_text().strip()
        yield server


def seconds_to_start(folder: Path) -> float:
    with hub_in(folder) as server:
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
