"""Loads and reports: their speed, their growth with size, and what they do to other callers."""

import gc
import io
import random
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from lxml import etree

from benchmarks import stock, wrk
from benchmarks.figures import LONG_ROUNDS, ROUNDS, Failed, Figure, medians, percentile
from benchmarks.reads import LOOKUP
from benchmarks.servers import Server, as_user, hub_in, seconds_to_start
from benchmarks.setting import DAYS, FIRST_DAY, Setting, load, upload
from feeds.mfb30.files import XSD
from hub.app.demo.securities import invent, listing_export

T = TypeVar("T")

_LOOKUP_INTERVAL = 0.01


def _seconds_to_load(setting: Setting) -> float:
    with hub_in(setting.new_folder()) as admin:
        return load(admin, setting.fictions, FIRST_DAY)


def _orm_rate(setting: Setting) -> float:
    """It stores one narrow row for each security, for a few seconds."""
    engine, start, done = stock.open_database(setting.new_folder()), time.perf_counter(), 0
    for done, each in enumerate(setting.fictions, 1):
        cells = {name: getattr(each, name) for name in ("isin", "symbol", "kind", "company")}
        stock.commit(engine, stock.SecurityRow(id=done, **cells))
        if time.perf_counter() - start > setting.seconds:
            break
    rate = done / (time.perf_counter() - start)
    engine.dispose()
    return rate


def loading(setting: Setting) -> Iterator[Figure]:
    sides = partial(_seconds_to_load, setting), partial(_orm_rate, setting)
    seconds, orm_rate = medians(LONG_ROUNDS, *sides)
    work, baseline = f"Loading {setting.size:,} securities", ("ORM, a commit each", orm_rate)
    yield Figure(work, setting.size / seconds, "rows/s", baseline, at_least=25)


def _full(server: Server) -> bytes:
    return server.http("GET", "/mfb30/full").content


def _seconds_to_report(setting: Setting) -> float:
    server, start = setting.reader, time.perf_counter()
    _full(server)
    return time.perf_counter() - start


def _seconds_to_validate(archive: bytes, securities: int) -> float:
    schema, seconds, found = etree.XMLSchema(file=str(XSD)), 0.0, 0
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        for name in files.namelist():
            content = io.BytesIO(files.read(name))
            start = time.perf_counter()
            for _, element in etree.iterparse(content, tag="SECURITY", schema=schema):
                element.clear()
                found += 1
            seconds += time.perf_counter() - start
    if found != securities:
        raise Failed(f"The report has {found} securities of {securities}.")
    return seconds


def _with_peak_megabytes(server: Server, work: Callable[[], T]) -> tuple[T, float]:
    peak = server.resident_megabytes()
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(work)
        while not running.done():
            peak = max(peak, server.resident_megabytes())
            time.sleep(0.01)
    return running.result(), peak


def report(setting: Setting) -> Iterator[Figure]:
    server = setting.reader
    before = server.resident_megabytes()
    archive, peak = _with_peak_megabytes(server, partial(_full, server))
    validate = partial(_seconds_to_validate, archive, setting.size)
    seconds, validating = medians(LONG_ROUNDS, partial(_seconds_to_report, setting), validate)
    work = f"FULL report of {setting.size:,}, validated and zipped"
    yield Figure(work, seconds, "s", ("lxml, validating", validating), at_most=4)
    yield Figure("Extra memory for the report", peak - before, "MB", at_most=300)


def growth(setting: Setting) -> Iterator[Figure]:
    def lookups(each: Setting) -> wrk.Requests:
        return wrk.Requests(each.reader, LOOKUP, [{"isin": f.isin} for f in each.fictions])

    with Setting(setting.size // 10, setting.seconds) as tenth:
        name = f"With {tenth.size:,}"
        for work, measure in (
            ("load", _seconds_to_load),
            ("report", _seconds_to_report),
            ("start-up", lambda each: seconds_to_start(each.copy_of_data())),
        ):
            large, small = medians(LONG_ROUNDS, partial(measure, setting), partial(measure, tenth))
            yield Figure(f"Growth: {work}", large, "s", (name, small), at_most=10)
        large, small = wrk.rates(setting.seconds, lookups(setting), lookups(tenth))
    yield Figure("Growth: lookups", large, "req/s", (name, small), at_least=0.9)


def memory(setting: Setting) -> Iterator[Figure]:
    yield Figure("Resident, serving", setting.reader.resident_megabytes(), "MB", at_most=1000)
    export = listing_export(setting.fictions)
    with hub_in(setting.new_folder()) as admin:
        peaks = [
            _with_peak_megabytes(admin, partial(upload, admin, export, day))[1] for day in DAYS[:3]
        ]
    yield Figure("Resident, at the peak of the first load", peaks[0], "MB", at_most=1000)
    yield Figure("Resident, at the peak of two reloads", max(peaks[1:]), "MB", at_most=1000)


def busy(setting: Setting) -> Iterator[Figure]:
    """The load brings as many securities as the size, to a hub that has a tenth of that."""
    fictions = invent(setting.size + setting.size // 10, FIRST_DAY)
    known, new = fictions[: setting.size // 10], fictions[setting.size // 10 :]
    isins = [each.isin for each in known]

    def figure(work: str, server: Server, long_work: Callable[[], object]) -> Figure:
        server.wait_until_idle()
        rest = partial(time.sleep, setting.seconds)
        (idle,) = medians(ROUNDS, partial(_p99_during, server, isins, rest))
        during = _p99_during(server, isins, long_work)
        return Figure(f"Lookups during a {work}, p99", during, "ms", ("Idle", idle), at_most=5)

    yield figure("report", setting.reader, partial(_full, setting.reader))
    with hub_in(setting.new_folder()) as admin:
        load(admin, known, FIRST_DAY)
        reader, export = as_user(admin, "REFERENCE_READER"), listing_export(new)
        yield figure("load", reader, partial(upload, admin, export, DAYS[0]))
        yield figure("reload", reader, partial(upload, admin, export, DAYS[1]))


def _p99_during(server: Server, isins: list[str], work: Callable[[], object]) -> float:
    """Lookups fall due at a steady rate, and a stall counts against all that fell due in it."""
    chance, delays = random.Random(0), []
    # This process holds every security too, and its own collector must not pass for a stall.
    gc.freeze()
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
