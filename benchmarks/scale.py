"""A master that is large, and one that is old."""

import random
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from benchmarks import reads, releases
from benchmarks.figures import LONG_ROUNDS, ROUNDS, Failed, Figure, medians
from benchmarks.servers import Data, Server, hub_in, seconds_to_start
from benchmarks.setting import DAYS, FIRST_DAY, SECOND_DAY, Setting, load, timed_upload
from hub.app.demo.securities import Fiction, invent, listing_export

_YOUNG_DAYS = 5


def _changed(fiction: Fiction, turn: int) -> Fiction:
    """Another face value on every other turn, if it has one. Otherwise another symbol."""
    if turn % 2 and fiction.cells()["s_face_value"]:
        return replace(fiction, face_value=str(2000 + turn))
    return replace(fiction, symbol=f"{fiction.symbol.partition('.')[0]}.{turn}")


class _Market:
    """A whole list each day, in which a random 1% have changed."""

    def __init__(self, fictions: list[Fiction], first_day: date) -> None:
        self._fictions, self._day = list(fictions), first_day
        self._chance, self._changes = random.Random(0), 0
        self._header, *self._lines = listing_export(fictions).splitlines(keepends=True)

    def load_first_day(self, admin: Server) -> float:
        return self._load(admin, added=len(self._lines), changed=0)

    def load_next_day(self, admin: Server, day: date | None = None) -> float:
        self._day = day or self._day + timedelta(days=1)
        changed = self._chance.sample(range(len(self._lines)), len(self._lines) // 100)
        for index in changed:
            self._changes += 1
            self._fictions[index] = _changed(self._fictions[index], self._changes)
            self._lines[index] = listing_export([self._fictions[index]]).removeprefix(self._header)
        return self._load(admin, added=0, changed=len(changed))

    def _load(self, admin: Server, **expected: int) -> float:
        seconds, report = timed_upload(admin, b"".join([self._header, *self._lines]), self._day)
        if any(report[name] != count for name, count in (expected | {"excluded": 0}).items()):
            raise Failed(f"The load was to have {expected}: {str(report)[:500]}")
        return seconds


def _first_releases_rate(setting: Setting) -> float:
    """At a tenth of the size. It takes no file of a million rows, and is slower for more."""
    release = releases.unpack(releases.FIRST, setting.new_folder())
    with hub_in(setting.new_data(), PYTHONPATH=str(release)) as admin:
        return setting.size / load(admin, setting.fictions, FIRST_DAY)


def large(setting: Setting) -> Iterator[Figure]:
    """Ten times the size."""
    old_rate = _first_releases_rate(setting)
    with setting.resized(10 * setting.size) as big:
        name, data = f"{big.size:,} securities", big.new_data()
        market = _Market(big.fictions, FIRST_DAY)
        with hub_in(data) as admin:
            first, first_peak = admin.with_peak_megabytes(partial(market.load_first_day, admin))
            again, peak = admin.with_peak_megabytes(
                partial(market.load_next_day, admin, SECOND_DAY)
            )
            after_loads = admin.resident_megabytes()
        yield Figure(
            f"{name}: first load", big.size / first, "rows/s", ("0.1.0", old_rate), at_least=3
        )
        yield Figure(f"{name}: again, 1% changed", again, "s", ("First load", first), at_most=0.25)
        yield Figure(f"{name}: peak in the first load", first_peak, "MB", at_most=3000)
        yield Figure(f"{name}: peak in the second", peak, "MB", at_most=3000)
        yield Figure(f"{name}: resident after both", after_loads, "MB", at_most=1500)
        seconds_to_start(empty := big.new_data())
        start, empty_start = medians(
            LONG_ROUNDS, *(partial(seconds_to_start, e) for e in (data, empty))
        )
        yield Figure(f"{name}: start", start, "s", ("An empty hub", empty_start), at_most=3)
        with hub_in(data) as admin:
            admin.ask('{ securities(filter: {search: "kite", kind: BOND}) { totalCount } }')
            yield Figure(
                f"{name}: resident, after a start and a search",
                admin.resident_megabytes(),
                "MB",
                at_most=1500,
            )
        big.loaded = data
        yield from reads.lookup(big)


def _aged(setting: Setting, days: int) -> tuple[Data, _Market]:
    first_day = DAYS[-1] - timedelta(days=setting.size // 40)
    data, fictions = setting.new_data(), invent(setting.size // 10, first_day)
    market = _Market(fictions, first_day)
    with hub_in(data) as admin:
        market.load_first_day(admin)
        for _ in range(days):
            market.load_next_day(admin)
    return data, market


def old(setting: Setting) -> Iterator[Figure]:
    """A tenth of the size, for as many days as a fortieth of it."""
    days = setting.size // 40
    (aged, its_market), (young, market) = (_aged(setting, each) for each in (days, _YOUNG_DAYS))
    name, other = f"After {days:,} days of {setting.size // 10:,}", f"After {_YOUNG_DAYS}"
    start, young_start = medians(ROUNDS, *(partial(seconds_to_start, e) for e in (aged, young)))
    with hub_in(aged) as one, hub_in(young) as two:
        sides = partial(its_market.load_next_day, one), partial(market.load_next_day, two)
        daily, young_daily = medians(2 * ROUNDS - 1, *sides)
        resident, young_resident = one.resident_megabytes(), two.resident_megabytes()
    yield Figure(f"{name}: a daily load", daily, "s", (other, young_daily), at_most=1.5)
    yield Figure(f"{name}: start", start, "s", (other, young_start), at_most=1.5)
    yield Figure(f"{name}: resident", resident, "MB", (other, young_resident), at_most=1.5)
