"""What the benchmarks of one run share. Each part is set up when it is first needed."""

import os
import secrets
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.figures import Failed
from benchmarks.postgraphile import postgraphile
from benchmarks.postgres import Postgres
from benchmarks.servers import Data, Server, as_user, hub_in
from hub.app.demo.securities import Fiction, invent, listing_export

CORES = os.cpu_count() or 1
FIRST_DAY, SECOND_DAY = date(2024, 1, 1), date(2025, 1, 1)
DAYS = [FIRST_DAY + timedelta(days=n) for n in range(700)]
FIELDS = "id isin symbol kind status faceValue faceValueCurrency issuer { fullName inn country }"


def timed_upload(
    admin: Server, export: bytes, day: date, partial: bool = False
) -> tuple[float, Any]:
    """The seconds from the start of the upload to its answer, and the load's report."""
    options, start = {"asOf": str(day), "partial": partial}, time.perf_counter()
    report = admin.http("POST", "/loads", params=options, content=export).json()
    if report["rejected"] or report["held"]:
        raise Failed(f"The list was not taken whole: {str(report)[:500]}")
    return time.perf_counter() - start, report


def load(admin: Server, fictions: Sequence[Fiction], day: date, partial: bool = False) -> float:
    """Of rows that are all new or changed."""
    seconds, report = timed_upload(admin, listing_export(fictions), day, partial)
    if report["added"] + report["changed"] != len(fictions):
        raise Failed(f"Not every row was loaded: {str(report)[:500]}")
    return seconds


def renamed(fictions: Sequence[Fiction], prefix: str) -> list[Fiction]:
    return [replace(each, symbol=prefix + each.symbol) for each in fictions]


class Setting(ExitStack):
    def __init__(self, size: int, seconds: int, postgres: Postgres | None) -> None:
        """The hubs are on that server or, without one, on DuckDB."""
        super().__init__()
        self.size, self.seconds, self.postgres = size, seconds, postgres

    def resized(self, size: int) -> "Setting":
        return Setting(size, self.seconds, self.postgres)

    def new_folder(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="refhub-bench-")))

    def new_data(self) -> Data:
        if self.postgres is None:
            return Data(self.new_folder())
        name = f"hub_{secrets.token_hex(4)}"
        self._administer(f"CREATE DATABASE {name}")
        self.callback(self._administer, f"DROP DATABASE {name} WITH (FORCE)")
        return Data(self.new_folder(), self.postgres.url(name))

    def _administer(self, statement: str) -> None:
        assert self.postgres is not None
        with psycopg.connect(self.postgres.url(), autocommit=True) as connection:
            connection.execute(statement)

    @cached_property
    def fictions(self) -> list[Fiction]:
        return invent(self.size, FIRST_DAY)

    @cached_property
    def loaded(self) -> Data:
        """The list on the first day, and some other symbols from the second."""
        with hub_in(data := self.new_data()) as admin:
            load(admin, self.fictions, FIRST_DAY)
            load(admin, renamed(self.fictions[::50], "NEW"), SECOND_DAY, partial=True)
        return data

    @cached_property
    def reader(self) -> Server:
        """DuckDB admits one process. On PostgreSQL there is one for each core."""
        workers = CORES if self.postgres else 1
        admin = self.enter_context(hub_in(self.loaded, workers))
        admin.wait_until_idle()
        return as_user(admin, "REFERENCE_READER")

    @cached_property
    def edges(self) -> list[Any]:
        """Every security today, with its cursor."""
        return list(self._each("edges", "cursor node { id isin symbol }", None))

    @cached_property
    def peer(self) -> Server:
        fields = f"{FIELDS} issuer {{ id }} underlying {{ issuerFullName }}"
        old, new = (list(self._each("nodes", fields, day)) for day in (FIRST_DAY, None))
        return self.enter_context(postgraphile(old, new, SECOND_DAY, CORES))

    def _each(self, items: str, fields: str, day: date | None) -> Iterator[Any]:
        query = f"""query($day: Date, $after: String) {{
            securities(first: 1000, asOf: $day, after: $after) {{
                {items} {{ {fields} }} pageInfo {{ endCursor }} }} }}"""
        after, as_of = None, day and str(day)
        while (page := self.reader.ask(query, day=as_of, after=after))[items]:
            yield from page[items]
            after = page["pageInfo"]["endCursor"]
