"""Long work: reports, the memory that they take, and what a load does to other callers."""

import gc
import io
import random
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from lxml import etree

from benchmarks.board import INSTRUMENTS, POST, board_in
from benchmarks.figures import LONG_ROUNDS, ROUNDS, Failed, Figure, medians, percentile
from benchmarks.reads import LOOKUP
from benchmarks.servers import Server, as_user, hub_in
from benchmarks.setting import FIRST_DAY, Setting, load, timed_upload
from feeds.mfb30.files import XSD
from hub.app.demo.securities import invent, listing_export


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


def report(setting: Setting) -> Iterator[Figure]:
    server = setting.reader
    validate = partial(_seconds_to_validate, _full(server), setting.size)
    seconds, validating = medians(LONG_ROUNDS, partial(_seconds_to_report, setting), validate)
    work = f"FULL report of {setting.size:,}, validated and zipped"
    yield Figure(work, seconds, "s", ("lxml, validating", validating), at_most=4)


def streaming(setting: Setting) -> Iterator[Figure]:
    with hub_in(data := setting.new_data()) as admin:
        load(admin, setting.fictions, FIRST_DAY)
    jobs: dict[str, Callable[[Server], object]] = {
        "the FULL report": _full,
        "an export": lambda admin: admin.http("GET", "/export/securities.csv"),
        "the quality report": lambda admin: admin.ask("{ dataQualitySummary { count } }"),
    }
    for name, job in jobs.items():
        with hub_in(data) as admin:
            before = admin.resident_megabytes()
            _, peak = admin.with_peak_megabytes(partial(job, admin))
        yield Figure(
            f"Extra memory for {name} of {setting.size:,}", peak - before, "MB", at_most=300
        )


def busy(setting: Setting) -> Iterator[Figure]:
    """The load brings as many securities as the size, to a hub that has a hundred."""
    chance = random.Random(0)
    export = listing_export(invent(setting.size + INSTRUMENTS, FIRST_DAY)[INSTRUMENTS:])
    isins = [each.isin for each in invent(INSTRUMENTS, FIRST_DAY)]
    for work, role, interval in (
        ("Lookups", "REFERENCE_READER", 0.01),
        ("`quotePost`", "QUOTE_MAKER", 0.05),
    ):
        with board_in(setting.new_data()) as (admin, codes):
            user = as_user(admin, role)

            def ask(user: Server = user, codes: list[str] = codes, role: str = role) -> None:
                if role == "QUOTE_MAKER":
                    quote = {
                        "code": chance.choice(codes),
                        "side": "BUY",
                        "price": "9",
                        "quantity": 100,
                    }
                    user.ask(POST, input=quote)
                else:
                    user.ask(LOOKUP, isin=chance.choice(isins))

            admin.wait_until_idle()
            rest = partial(time.sleep, setting.seconds)
            (idle,) = medians(ROUNDS, partial(_p99_during, ask, interval, rest))
            during = _p99_during(
                ask, interval, partial(timed_upload, admin, export, FIRST_DAY, True)
            )
        yield Figure(
            f"{work} during a load of {setting.size:,}, p99",
            during,
            "ms",
            ("Idle", idle),
            at_most=5,
        )


def _p99_during(ask: Callable[[], None], interval: float, work: Callable[[], object]) -> float:
    """Requests fall due at a steady rate, and a stall counts against all that fell due in it."""
    delays = []
    # This process holds every security too, and its own collector must not pass for a stall.
    gc.freeze()
    with ThreadPoolExecutor(1) as thread:
        running, due = thread.submit(work), time.perf_counter()
        while not running.done() or due < time.perf_counter():
            if (early := due - time.perf_counter()) > 0:
                time.sleep(early)
                due = time.perf_counter()
            ask()
            answered = time.perf_counter()
            while due < answered:
                delays.append(answered - due)
                due += interval
        running.result()
    return 1000 * percentile(delays, 99)
