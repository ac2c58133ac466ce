"""Which hub a command is for."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from hub.app.defaults import DATA, MAX_FILE_BYTES

if TYPE_CHECKING:
    from hub.app.settings import Settings


def _from_environment(name: str) -> str | None:
    """In any case, as `Settings` reads it."""
    return next((v for k, v in os.environ.items() if k.upper() == f"REFHUB_{name}" and v), None)


@dataclass(frozen=True)
class Invocation:
    """The few settings that reach a server. Checking the rest takes longer than most commands."""

    given_data: Path | None
    given_url: str | None
    given_key: str | None

    @cached_property
    def settings(self) -> "Settings":
        from hub.app.settings import read_settings

        return read_settings(data=self.given_data, url=self.given_url, key=self.given_key)

    @property
    def data(self) -> Path:
        return self.given_data or Path(_from_environment("DATA") or DATA)

    @property
    def url(self) -> str | None:
        return _from_environment("URL") if self.given_url is None else self.given_url

    @property
    def key(self) -> str | None:
        return _from_environment("KEY") if self.given_key is None else self.given_key

    @property
    def database_url(self) -> str | None:
        return _from_environment("DATABASE_URL")

    @property
    def max_file_bytes(self) -> int:
        is_set = _from_environment("MAX_FILE_BYTES")
        return self.settings.max_file_bytes if is_set else MAX_FILE_BYTES
