"""A watched folder. What is put there is loaded, and moved aside with its report."""

import asyncio
import os
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import orjson

from hub.basics.errors import InvalidInput, LimitExceeded, Refusal, Unavailable
from hub.store.declaring import Job
from hub.store.store import Store
from loaders.formats.hub_table.mapping import Mapping
from loaders.loading import LoadOptions, described, load
from loaders.parsing.tabular.decoding import decode

MAPPING = "mapping.toml"
# How browsers, editors and copying tools name what they have not finished.
_UNFINISHED = (".part", ".tmp", ".crdownload", ".filepart")
_NOT_DATA = (MAPPING, "thumbs.db", "desktop.ini")
_STILL_SECONDS = 3
# Leaves room for the report's ending within a file system's 255.
_MAX_NAME_BYTES = 200

_State = tuple[int, int]


class Inbox:
    def __init__(self, folder: Path, max_bytes: int, options: LoadOptions) -> None:
        self._folder, self._max_bytes, self._options = folder, max_bytes, options
        # Each file's time and size, and since when it has had them.
        self._seen: dict[Path, tuple[_State, float]] = {}

    def job(self) -> Job:
        about = "Loads the files put into the inbox folder."
        return Job(
            "inbox", about, lambda store: bool(self._settled()), self._run, needs_server=True
        )

    def _settled(self) -> list[Path]:
        """Those that have stopped growing, oldest first."""
        subfolders = [each for each in self._folder.glob("*/") if (each / MAPPING).exists()]
        seen, now = {}, time.monotonic()
        for path in (path for folder in (self._folder, *subfolders) for path in folder.glob("*")):
            is_ignored = (
                path.name.startswith((".", "~"))
                or path.suffix.lower() in _UNFINISHED
                or path.name.lower() in _NOT_DATA
            )
            if not is_ignored and path.is_file() and (state := _state_of(path)):
                before, since = self._seen.get(path, (None, now))
                seen[path] = state, since if state == before else now
        self._seen = seen
        settled = (path for path, (_, since) in seen.items() if now - since >= _STILL_SECONDS)
        return sorted(settled, key=lambda path: (seen[path][0][0], path.name))

    async def _run(self, store: Store) -> str:
        outcomes = []
        for path in self._settled():
            # One that changes while others load, or while it does, waits for another turn.
            state = self._seen[path][0]
            if _state_of(path) != state:
                continue
            report = await self._load(store, path)
            if _state_of(path) != state:
                continue
            outcome = "refused" if report.get("errors") or report["held"] else "loaded"
            stamp = f"{store.now():%Y%m%dT%H%M%S%f}"
            await asyncio.to_thread(_set_aside, path, path.parent / outcome / stamp, report)
            outcomes.append(f"{report['file']!r} was {outcome}.")
        return " ".join(outcomes) or "Nothing was waiting."

    async def _load(self, store: Store, path: Path) -> dict[str, Any]:
        """Its report. What is wrong with one file must not hold up those behind it."""
        name = os.fsencode(path.name).decode(errors="backslashreplace")[:255]
        try:
            data, options = await asyncio.to_thread(self._read, path)
            return described(await load(store, name, data, options), name, options)
        except Unavailable:
            raise  # The file is not at fault, and stays for the next run.
        except Refusal as refusal:
            message = refusal.message
        return {"file": name, "errors": [{"message": message}]}

    def _read(self, path: Path) -> tuple[bytes, LoadOptions]:
        mapping = path.with_name(MAPPING)
        try:
            if path.stat().st_size > self._max_bytes:
                raise LimitExceeded(
                    f"The file is over {self._max_bytes:,} bytes (REFHUB_MAX_FILE_BYTES)."
                )
            parsed = Mapping.parse(decode(mapping.read_bytes())) if mapping.exists() else None
            return path.read_bytes(), replace(self._options, mapping=parsed)
        except OSError as error:
            raise InvalidInput(f"It, or its mapping, cannot be read: {error.strerror}.") from None


def _state_of(path: Path) -> _State | None:
    """None if its owner has taken it away."""
    try:
        stat = path.stat()
    except FileNotFoundError:
        return None
    return stat.st_mtime_ns, stat.st_size


def _set_aside(path: Path, folder: Path, report: dict[str, Any]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    stem = os.fsencode(path.name)[:_MAX_NAME_BYTES].decode(errors="ignore")
    (folder / f"{stem}.report.json").write_bytes(orjson.dumps(report, option=orjson.OPT_INDENT_2))
    path.replace(folder / path.name)
