"""A throwaway PostgreSQL, for the benchmarks and the tests. It listens on a Unix socket only."""

import os
import pwd
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import psutil

MISSING = "PostgreSQL's `initdb` is not on the PATH. On Debian: apt-get install postgresql"


def programs() -> Path | None:
    """Debian keeps the server's programs off the PATH, in a folder for each version."""
    if found := shutil.which("initdb"):
        return Path(found).parent
    debian = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    return max((each.parent for each in debian), key=lambda p: float(p.parent.name), default=None)


class Postgres:
    def __init__(self, folder: Path, settings: Mapping[str, object]) -> None:
        if not (found := programs()):
            raise FileNotFoundError(MISSING)
        self._programs, self._folder = found, folder
        # The server refuses to run as root.
        self._owner = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
        if self._owner:
            os.chown(folder, self._owner.pw_uid, self._owner.pw_gid)
        self._run("initdb", "-U", "postgres", "-E", "UTF8", "--locale=C", "-A", "trust", "-N")
        with (folder / "postgresql.conf").open("a") as file:
            file.writelines(f"{name} = {value}\n" for name, value in settings.items())

    @property
    def is_running(self) -> bool:
        return (self._folder / "postmaster.pid").exists()

    @property
    def process(self) -> psutil.Process:
        """The parent of all the server's processes."""
        return psutil.Process(int((self._folder / "postmaster.pid").read_text().split()[0]))

    def url(self, database: str = "postgres") -> str:
        return f"postgresql://postgres@/{database}?host={self._folder}"

    def start(self) -> None:
        self._run("pg_ctl", "start", "-l", "server.log", "-o", f"-h '' -k '{self._folder}'")

    def stop(self, mode: str = "fast") -> None:
        self._run("pg_ctl", "stop", "-m", mode)

    def _run(self, program: str, *arguments: str) -> None:
        subprocess.run(
            [self._programs / program, *arguments, "-D", self._folder],
            cwd=self._folder,
            user=self._owner.pw_uid if self._owner else None,
            group=self._owner.pw_gid if self._owner else None,
            stdout=subprocess.DEVNULL,
            check=True,
        )


@contextmanager
def temporary_postgres(**settings: object) -> Iterator[Postgres]:
    with tempfile.TemporaryDirectory(prefix="refhub-postgres-") as folder:
        server = Postgres(Path(folder), settings)
        try:
            server.start()
            yield server
        finally:
            if server.is_running:
                # With no checkpoint, which for hundreds of databases takes minutes.
                server.stop("immediate")
