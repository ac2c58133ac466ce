"""A watched folder. What is put there is loaded, and moved aside with its report."""

import asyncio
from dataclasses import replace
from pathlib import Path
from typing import Any

import orjson

from hub.basics.errors import LimitExceeded, Refusal
from hub.jobs.runner import Job
from hub.store.store import Store
from loaders.loading import LoadOptions, described, load
from loaders.mapping import Mapping
from loaders.tabular.decoding import decode

MAPPING = "mapping.toml"
# How browsers, editors and copying tools name what they have not finished.
_UNFINISHED = (".part", ".tmp", ".crdownload", ".filepart")
_STILL_LOOKS = 3


class Inbox:
    def __init__(self, folder: Path, max_bytes: int, options: LoadOptions) -> None:
        self._folder, self._max_bytes, self._options = folder, max_bytes, options
        # Each file's time and size, and how many looks it has had them for.
        self._seen: dict[Path, tuple[tuple[int, int], int]] = {}

    def job(self) -> Job:
        about = "Loads the files put into the inbox folder."
        return Job(
            "inbox", about, lambda store: bool(self._settled()), self._run, needs_server=True
        )

    def _settled(self) -> list[Path]:
        """Those that have stopped growing, oldest first."""
        subfolders = [each for each in self._folder.glob("*/") if (each / MAPPING).exists()]
        seen = {}
        for path in (path for folder in (self._folder, *subfolders) for path in folder.glob("*")):
            is_ignored = (
                path.name.startswith((".", "~"))
                or path.suffix in _UNFINISHED
                or path.name == MAPPING
            )
            if not is_ignored and path.is_file():
                state = path.stat().st_mtime_ns, path.stat().st_size
                before, looks = self._seen.get(path, (None, 0))
                seen[path] = state, looks + 1 if state == before else 1
        self._seen = seen
        settled = (path for path, (_, looks) in seen.items() if looks > _STILL_LOOKS)
        return sorted(settled, key=lambda path: (seen[path][0][0], path.name))

    async def _run(self, store: Store) -> str:
        outcomes = []
        for path in self._settled():
            try:
                data, options = await asyncio.to_thread(self._read, path)
                report = described(await load(store, path.name, data, options), path.name, options)
            except Refusal as refusal:
                report = {"file": path.name, "errors": [{"message": refusal.message}]}
            outcome = "refused" if report.get("errors") or report["held"] else "loaded"
            stamp = f"{store.now():%Y%m%dT%H%M%S%f}"
            await asyncio.to_thread(_set_aside, path, path.parent / outcome / stamp, report)
            outcomes.append(f"{path.name!r} was {outcome}.")
        return " ".join(outcomes) or "Nothing was waiting."

    def _read(self, path: Path) -> tuple[bytes, LoadOptions]:
        if path.stat().st_size > self._max_bytes:
            raise LimitExceeded(
                f"The file is over {self._max_bytes:,} bytes (REFHUB_MAX_FILE_BYTES)."
            )
        mapping = path.with_name(MAPPING)
        parsed = Mapping.parse(decode(mapping.read_bytes())) if mapping.exists() else None
        return path.read_bytes(), replace(self._options, mapping=parsed)


def _set_aside(path: Path, folder: Path, report: dict[str, Any]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{path.name[:200]}.report.json").write_bytes(
        orjson.dumps(report, option=orjson.OPT_INDENT_2)
    )
    path.replace(folder / path.name)
