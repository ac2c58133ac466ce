"""The data folder: the embedded database, the admin key, and the way to a running server."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from hub.basics.errors import InvalidInput, Unauthenticated

# filelock is imported where it is used, since a command that finds a server does without it.
if TYPE_CHECKING:
    from filelock import AsyncFileLock, BaseFileLock


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.database = path / "refhub.duckdb"
        self.admin_key = path / "admin.key"
        self.home = path / "home.json"
        self._address = path / "server.url"
        self._lock_file = path / "refhub.lock"
        self._held: BaseFileLock | None = None
        if path.exists() and not path.is_dir():
            raise InvalidInput(f"{path} is not a folder. Give --data the hub's data folder.")

    def has(self, file: Path) -> bool:
        """Whether it is one of the hub's own files, or would be taken for one."""
        is_own = file.name.startswith(self.database.name) or file.name == self.admin_key.name
        return is_own and (self.database.exists() or self.admin_key.exists())

    def create(self) -> None:
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)

    def try_to_lock(self) -> bool:
        """Whoever holds the lock has the database open. The system frees it if they die."""
        from filelock import FileLock, Timeout

        self.create()
        lock = FileLock(self._lock_file, thread_local=False)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            return False
        self._held = lock
        self._address.unlink(missing_ok=True)
        return True

    def unlock(self) -> None:
        if self._held:
            self._address.unlink(missing_ok=True)
            self._held.release()
            self._held = None

    def announce_server(self, url: str) -> None:
        if self._held:
            self.write_privately(self._address, url)

    def find_server(self) -> str | None:
        """Not the address that a killed server left: another program may have its port now."""
        try:
            return self._address.read_text().strip() if self._is_held_by_another() else None
        except FileNotFoundError:
            return None

    def _is_held_by_another(self) -> bool:
        if not self._address.exists():
            return False
        if sys.platform == "win32":
            is_free = self.try_to_lock()
            self.unlock()
            return not is_free
        import fcntl

        with self._lock_file.open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
        return False

    def turn_at_admin_key(self) -> "AsyncFileLock":
        """Nodes that start together in one folder make one key between them."""
        from filelock import AsyncFileLock

        return AsyncFileLock(self.path / "admin.lock")

    def read_admin_key(self) -> str:
        try:
            return self.admin_key.read_text(encoding="utf-8-sig", errors="replace").strip()
        except FileNotFoundError:
            raise Unauthenticated(
                f"There is no {self.admin_key}. Give --key, or restart the hub to get a new one."
            ) from None

    def write_admin_key(self, secret: str) -> None:
        self.write_privately(self.admin_key, secret)

    def write_privately(self, path: Path, text: str) -> None:
        import tempfile

        descriptor, draft = tempfile.mkstemp(dir=self.path)  # mode 0600
        with os.fdopen(descriptor, "w") as file:
            file.write(f"{text}\n")
            file.flush()
            os.fsync(descriptor)
        Path(draft).replace(path)
