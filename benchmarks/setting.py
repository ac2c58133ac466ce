"""What the benchmarks of one run share. Each part is set up when it is first needed."""

import shutil
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

from benchmarks.figures import Failed
from benchmarks.postgraphile import postgraphile
from benchmarks.servers import Server, as_user, hub_in
from hub.app.demo.securities import Fiction, invent, listing_export

FIRST_DAY, SECOND_DAY = date(2024, 1, 1), date(2025, 1, 1)
DAYS = [FIRST_DAY + timedelta(days=n) for n in range(700)]
FIELDS = "id isin symbol kind status faceValue faceValueCurrency issuer { fullName inn country }"


def upload(admin: Server, export: bytes, day: date, partial: bool = True) -> Any:
    """The load's report."""
    options = {"asOf": str(day), "partial": partial}
    report = admin.http("POST", "/loads", params=options, content=export).json()
    if report["rejected"] or report["held"]:
        raise Failed(f"The list was not taken whole: {str(report)[:500]}")
    return report


def load(admin: Server, fictions: Sequence[Fiction], day: date, partial: bool = False) -> float:
    """The seconds from the start of the upload to its answer."""
    export, start = listing_export(fictions), time.perf_counter()
    report = upload(admin, export, day, partial)
    if report["added"] + report["changed"] != len(fictions):
        raise Failed(f"Not every row was loaded: {str(report)[:500]}")
    return time.perf_counter() - start


def renamed(fictions: Sequence[Fiction], prefix: str) -> list[Fiction]:
    return [replace(each, symbol=prefix + each.symbol) for each in fictions]


class Setting(ExitStack):
    def __init__(self, size: int, seconds: int) -> None:
        super().__init__()
        self.size, self.seconds = size, seconds

    def new_folder(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="refhub-bench-")))

    @cached_property
    def fictions(self) -> list[Fiction]:
        return invent(self.size, FIRST_DAY)

    @cached_property
    def _loaded(self) -> Path:
        folder = self.new_folder()
        with hub_in(folder) as admin:
            load(admin, self.fictions, FIRST_DAY)
            load(admin, renamed(self.fictions[::50], "NEW"), SECOND_DAY, partial=True)
        return folder

    def copy_of_data(self) -> Path:
        return Path(shutil.copytree(self._loaded, self.new_folder(), dirs_exist_ok=True))

    @cached_property
    def admin(self) -> Server:
        return self.enter_context(hub_in(self.copy_of_data()))

    @cached_property
    def reader(self) -> Server:
        return as_user(self.admin, "REFERENCE_READER")

    @cached_property
    def edges(self) -> list[Any]:
        """Every security today, with its cursor."""
        return self._edges(None)

    @cached_property
    def peer(self) -> Server:
        old, new = ([e["node"] for e in each] for each in (self._edges(FIRST_DAY), self.edges))
        return self.enter_context(postgraphile(old, new, SECOND_DAY))

    def _edges(self, day: date | None) -> list[Any]:
        query = f"""query($day: Date, $after: String) {{
            securities(first: 1000, asOf: $day, after: $after) {{ edges {{ cursor node {{
                {FIELDS} issuer {{ id }} underlying {{ issuerFullName }} }} }} }} }}"""
        edges: list[Any] = []
        after, as_of = None, day and str(day)
        while page := self.reader.ask(query, day=as_of, after=after)["edges"]:
            edges += page
            after = page[-1]["cursor"]
        return edges
