"""Loads and reports: their speed, their growth with size, and what they do to other callers."""

import io
import random
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import NamedTuple

from lxml import etree

from benchmarks import stock, wrk
from benchmarks.figures import Failed, Figure, percentile
from benchmarks.reads import LOOKUP
from benchmarks.servers import Server, hub_in
from benchmarks.setting import FIRST_DAY, Setting, load
from feeds.mfb30.files import XSD
from hub.app.demo.securities import invent, listing_export

_LOOKUP_INTERVAL = 0.01


class _Report(NamedTuple):
    seconds: float
    extra_megabytes: float
    archive: bytes


def loading(setting: Setting) -> Iterator[Figure]:
    """The baseline stores one narrow row for each security, for a few seconds."""
    rate = setting.size / setting.loaded[1]
    engine, start, done = stock.open_database(setting.new_folder()), time.perf_counter(), 0
    for done, each in enumerate(setting.fictions, 1):
        cells = {name: getattr(each, name) for name in ("isin", "symbol", "kind", "company")}
        stock.commit(engine, stock.SecurityRow(id=done, **cells))
        if time.perf_counter() - start > setting.seconds:
            break
    baseline = "ORM, a commit each", done / (time.perf_counter() - start)
    engine.dispose()
    yield Figure(f"Loading {setting.size:,} securities", rate, "rows/s", baseline, at_least=25)


def _full(server: Server) -> bytes:
    return server.http("GET", "/mfb30/full").content


@cache
def _report(setting: Setting) -> _Report:
    server = setting.reader
    before = peak = server.resident_megabytes()
    with ThreadPoolExecutor(1) as thread:
        start, archive = time.perf_counter(), thread.submit(_full, server)
        while not archive.done():
            peak = max(peak, server.resident_megabytes())
            time.sleep(0.01)
        return _Report(time.perf_counter() - start, peak - before, archive.result())


def report(setting: Setting) -> Iterator[Figure]:
    made, schema = _report(setting), etree.XMLSchema(file=str(XSD))
    validating, found = 0.0, 0
    with zipfile.ZipFile(io.BytesIO(made.archive)) as archive:
        for name in archive.namelist():
            content = io.BytesIO(archive.read(name))
            start = time.perf_counter()
            for _, element in etree.iterparse(content, tag="SECURITY", schema=schema):
                element.clear()
                found += 1
            validating += time.perf_counter() - start
    if found != setting.size:
        raise Failed(f"The report has {found} securities of {setting.size}.")
    work = f"FULL report of {setting.size:,}, validated and zipped"
    yield Figure(work, made.seconds, "s", ("lxml, validating", validating), at_most=4)
    yield Figure("Extra memory for the report", made.extra_megabytes, "MB", at_most=300)


def growth(setting: Setting) -> Iterator[Figure]:
    def measure(each: Setting) -> dict[str, float]:
        isins = [{"isin": fiction.isin} for fiction in each.fictions]
        return {
            "load": each.loaded[1],
            "report": _report(each).seconds,
            "start-up": each.admin.started_in,
            "lookup": wrk.rate(each.reader, LOOKUP, isins, each.seconds),
        }

    with Setting(setting.size // 10, setting.seconds) as tenth:
        small = measure(tenth)
    large, name = measure(setting), f"With {tenth.size:,}"
    for work in ("load", "report", "start-up"):
        yield Figure(f"Growth: {work}", large[work], "s", (name, small[work]), at_most=10)
    yield Figure("Growth: lookups", large["lookup"], "req/s", (name, small["lookup"]), at_least=0.9)
    yield Figure("Resident, serving", setting.admin.resident_megabytes(), "MB", at_most=1000)
    yield Figure("Resident, just after the load", setting.loaded[2], "MB", at_most=1000)


def busy(setting: Setting) -> Iterator[Figure]:
    """The load brings as many securities as the size, to a hub that has a tenth of that."""
    fictions = invent(setting.size + setting.size // 10, FIRST_DAY)
    known, new = fictions[: setting.size // 10], fictions[setting.size // 10 :]
    isins = [each.isin for each in known]

    def figure(work: str, server: Server, long_work: Callable[[], object]) -> Figure:
        # Warming up, and what an earlier load left to do, must not pass for idleness.
        _p99_during(server, isins, partial(time.sleep, 1))
        server.wait_until_idle()
        idle = _p99_during(server, isins, partial(time.sleep, setting.seconds))
        during = _p99_during(server, isins, long_work)
        return Figure(f"Lookups during a {work}, p99", during, "ms", ("Idle", idle), at_most=5)

    yield figure("report", setting.reader, partial(_full, setting.reader))
    with hub_in(setting.new_folder()) as admin:
        load(admin, known, FIRST_DAY)
        options = {"asOf": str(FIRST_DAY), "partial": True}
        upload = partial(admin.http, "POST", "/loads", params=options, content=listing_export(new))
        yield figure("load", admin, upload)


def _p99_during(server: Server, isins: list[str], work: Callable[[], object]) -> float:
    """Lookups fall due at a steady rate, and a stall counts against all that fell due in it."""
    chance, delays = random.Random(0), []
    with ThreadPoolExecutor(1) as thread:
        running, due = thread.submit(work), time.perf_counter()
        while not running.done() or due < time.perf_counter():
            if (early := due - time.perf_counter()) > 0:
                time.sleep(early)
                due = time.perf_counter()
            server.ask(LOOKUP, isin=chance.choice(isins))
            answered = time.perf_counter()
            while due < answered:
                delays.append(answered - due)
                due += _LOOKUP_INTERVAL
        running.result()
    return 1000 * percentile(delays, 99)
