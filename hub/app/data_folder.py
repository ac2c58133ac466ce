"""The data folder: the embedded database, the admin key, and the way to a running server."""

import os
import tempfile
from pathlib import Path

from filelock import AsyncFileLock, FileLock, Timeout

from hub.basics.errors import InvalidInput, Unauthenticated


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.database = path / "refhub.duckdb"
        self.admin_key = path / "admin.key"
        self._address = path / "server.url"
        self._lock = FileLock(path / "refhub.lock", thread_local=False)
        if path.exists() and not path.is_dir():
            raise InvalidInput(f"{path} is not a folder. Give --data the hub's data folder.")

    def create(self) -> None:
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)

    def try_to_lock(self) -> bool:
        """Whoever holds the lock has the database open. The system frees it if they die."""
        self.create()
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            return False
        self._address.unlink(missing_ok=True)
        return True

    def unlock(self) -> None:
        if self._lock.is_locked:
            self._address.unlink(missing_ok=True)
            self._lock.release()

    def announce_server(self, url: str) -> None:
        if self._lock.is_locked:
            self._write_privately(self._address, url)

    def find_server(self) -> str | None:
        """Meaningful only while another process holds the lock."""
        try:
            return self._address.read_text().strip()
        except FileNotFoundError:
            return None

    def turn_at_admin_key(self) -> AsyncFileLock:
        """Nodes that start together in one folder make one key between them."""
        return AsyncFileLock(self.path / "admin.lock")

    def read_admin_key(self) -> str:
        try:
            return self.admin_key.read_text(encoding="utf-8-sig", errors="replace").strip()
        except FileNotFoundError:
            raise Unauthenticated(
                f"There is no {self.admin_key}. Give --key, or restart the hub to get a new one."
            ) from None

    def write_admin_key(self, secret: str) -> None:
        self._write_privately(self.admin_key, secret)

    def _write_privately(self, path: Path, text: str) -> None:
        descriptor, draft = tempfile.mkstemp(dir=self.path)  # mode 0600
        with os.fdopen(descriptor, "w") as file:
            file.write(f"{text}\n")
            file.flush()
            os.fsync(descriptor)
        Path(draft).replace(path)
