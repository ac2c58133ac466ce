"""Whether stored history slows the start or the delayed board."""

import asyncio
import random
import shutil
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path

import duckdb

from benchmarks import wrk
from benchmarks.figures import ROUNDS, Failed, Figure, medians
from benchmarks.servers import Data, hub_in, seconds_to_start
from benchmarks.setting import FIRST_DAY, Setting
from hub.access.vocabulary import Role
from hub.app.data_folder import DataFolder
from hub.app.demo.clock import DemoClock
from hub.app.demo.running import ALL_DAY
from hub.app.demo.securities import invent, listing_export
from hub.app.demo.users import register
from hub.app.hub import open_hub
from hub.app.settings import Settings
from hub.basics.calendar import DAY, days
from hub.basics.clock import SystemClock
from hub.basics.side import Side
from hub.board.commands.close import keep_sessions
from hub.board.commands.listing import IncludeInstruments
from hub.board.commands.quotes import NewQuote, PostQuotes
from hub.board.state.instruments import Instruments
from hub.calendars.commands import OverrideDays
from hub.calendars.vocabulary import CalendarKind
from loaders.loading import LoadOptions, load

_INSTRUMENTS = 100
_DAYS = 100
_BOARD = "{ delayedQuotes { code bid ask asOf } }"


def history(setting: Setting) -> Iterator[Figure]:
    """Both hubs have a closed session and an open one. In one, the closed one is multiplied."""
    now, quotes = SystemClock().now(), setting.size // 4
    short, long = setting.new_folder(), setting.new_folder()
    asyncio.run(_trade(short, now - 2 * DAY, quotes, closed_by=now - DAY))
    shutil.copytree(short, long, dirs_exist_ok=True)
    stored = _multiply(long)
    for folder in (short, long):
        asyncio.run(_trade(folder, now - timedelta(minutes=16), quotes))
    start, day_start = medians(ROUNDS, *(partial(seconds_to_start, Data(f)) for f in (long, short)))
    with hub_in(Data(long)) as one, hub_in(Data(short)) as other:
        public = [replace(each, key="") for each in (one, other)]
        if not all(any(row["bid"] for row in each.ask(_BOARD)) for each in public):
            raise Failed("The delayed board is empty.")
        rate, day_rate = wrk.rates(
            setting.seconds, *(wrk.Requests(p, _BOARD, [{}]) for p in public)
        )
    work, name = f"{stored:,} stored quote events", "A day's"
    yield Figure(f"{work}: start-up", start, "s", (name, day_start), at_most=1.1)
    yield Figure(
        f"{work}: delayed board",
        rate.a_second,
        "req/s",
        (name, day_rate.a_second),
        at_least=0.9,
        cost=rate.cost,
    )


async def _trade(
    folder: Path, at: datetime, quotes: int, closed_by: datetime | None = None
) -> None:
    clock, chance = DemoClock(SystemClock()), random.Random(0)
    clock.pretended = at
    async with open_hub(Settings(data=folder, board_session=ALL_DAY), clock) as hub:
        store = hub.store
        listed = store.memory[Instruments].listed
        if not listed:
            open_days = dict.fromkeys(days(store.today(), store.today() + 5 * DAY), True)
            await store.submit(OverrideDays(CalendarKind.WORKING, open_days))
            content = listing_export(invent(_INSTRUMENTS, FIRST_DAY))
            await load(store, "list", content, LoadOptions(FIRST_DAY))
            await store.submit(
                IncludeInstruments(tuple((n + 1, None) for n in range(_INSTRUMENTS)))
            )
        maker = await register(store, f"Imaginary Maker of {store.today()}", Role.QUOTE_MAKER)
        codes = [each.code for each in listed.values()]
        await keep_sessions(store)
        for start in range(0, quotes, 250):
            new = (
                NewQuote(chance.choice(codes), Side.BUY, Decimal(start + n + 1), 100)
                for n in range(min(250, quotes - start))
            )
            await store.submit(PostQuotes(tuple(new)), maker.actor)
        if closed_by:
            clock.pretended = closed_by
            await keep_sessions(store)


def _multiply(folder: Path) -> int:
    """Copies the closed session's rows by SQL, and answers how many quote events there then are."""
    with duckdb.connect(DataFolder(folder).database) as database:
        for table, end in (("best_price", "last_price"), ("quote_event", "last_event")):
            ((rows,),) = database.execute(f"SELECT count(*) FROM {table}").fetchall()
            database.execute(f"""
                INSERT INTO {table} SELECT {table}.* REPLACE (number + copy * {rows} AS number)
                FROM {table}, range(1, {_DAYS}) AS copies(copy) ORDER BY number""")
            database.execute(f"UPDATE session_close SET {end} = {end} * {_DAYS}")
    return int(rows * _DAYS)
