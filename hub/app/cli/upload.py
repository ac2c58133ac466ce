"""Sends one file to be loaded. It shows progress on a terminal, and passes Ctrl-C on to the hub."""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from hub.app.cli.client import Client, Response
from hub.basics.errors import Refusal

_POLL_SECONDS = 0.3


class Upload:
    def __init__(self, client: Client) -> None:
        self._client, self._token = client, os.urandom(16).hex()
        self._ended = threading.Event()
        self._outcome: Response | BaseException
        self.is_interrupted = False

    def send(self, path: Path, parameters: dict[str, Any], max_bytes: int) -> dict[str, Any]:
        """The load's report, or its refusal."""
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
        if len(data) > max_bytes:
            message = f"The file is over {max_bytes:,} bytes (REFHUB_MAX_FILE_BYTES)."
            return {"errors": [{"message": message, "extensions": {"code": "LIMIT_EXCEEDED"}}]}
        threading.Thread(target=self._post, args=(data, parameters), daemon=True).start()
        try:
            if sys.stderr.isatty() and not self._ended.wait(_POLL_SECONDS):
                self._show_progress()
            self._ended.wait()
        except KeyboardInterrupt:
            self._interrupt()
        if isinstance(self._outcome, BaseException):
            raise self._outcome
        return self._outcome.json()

    def _post(self, data: bytes, parameters: dict[str, Any]) -> None:
        try:
            self._outcome = self._client.post("/loads", data, parameters | {"token": self._token})
        except BaseException as error:
            self._outcome = error
        self._ended.set()

    def _show_progress(self) -> None:
        from rich.console import Console
        from rich.progress import Progress

        # If the hub has gone, the upload itself says so.
        with Progress(console=Console(stderr=True), transient=True) as bar, suppress(Refusal):
            task = bar.add_task("Sending", total=None)
            while not self._ended.is_set():
                if (response := self._client.get(f"/loads/{self._token}/progress")).is_success:
                    now = response.json()
                    bar.update(
                        task, description=now["stage"], completed=now["done"], total=now["total"]
                    )
                self._ended.wait(_POLL_SECONDS)

    def _interrupt(self) -> None:
        """It asks until it is heard, since another worker may take the request."""
        self.is_interrupted = True
        click.echo("Interrupting the load. Another Ctrl-C leaves without its outcome.", err=True)
        with suppress(Refusal):
            while not self._client.post(f"/loads/{self._token}/interrupt", b"").is_success:
                if self._ended.wait(_POLL_SECONDS):
                    break
        self._ended.wait()
