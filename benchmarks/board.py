"""The quote board: posting quotes, and carrying them to terminals."""

import random
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import uvloop

from benchmarks import wrk
from benchmarks.figures import ROUNDS, Figure, percentile
from benchmarks.servers import Data, Server, as_user, hub_in, serving
from benchmarks.setting import FIRST_DAY, Setting, load
from benchmarks.terminals import POST_MANY, carry
from hub.app.demo.securities import invent
from hub.basics.clock import SystemClock, business_date

POST = "mutation($input: QuoteInput!) { quotePost(input: $input) { id } }"
_INCLUDE = "mutation($inputs: [InstrumentInput!]!) { instrumentsInclude(inputs: $inputs) { code } }"
INSTRUMENTS = 100
_CODES_FOLLOWED = 20
_VIEWERS = 20
_BATCH = 1000


def batches(inputs: list[Any]) -> Iterator[list[Any]]:
    return (inputs[start : start + _BATCH] for start in range(0, len(inputs), _BATCH))


def _list_instruments(admin: Server, count: int) -> list[str]:
    """Their codes."""
    load(admin, invent(count, FIRST_DAY), FIRST_DAY)
    inputs = [{"securityId": n + 1} for n in range(count)]
    return [each["code"] for some in batches(inputs) for each in admin.ask(_INCLUDE, inputs=some)]


@contextmanager
def board_in(data: Data, instruments: int = INSTRUMENTS) -> Iterator[tuple[Server, list[str]]]:
    with hub_in(data) as admin:
        today = business_date(SystemClock().now())
        admin.ask(f'mutation {{ calendarOverride(date: "{today}", isOpen: true) {{ date }} }}')
        yield admin, _list_instruments(admin, instruments)


def _stock(folder: Path) -> AbstractContextManager[Server]:
    return serving([sys.executable, "-m", "benchmarks.stock", folder], {})


def posting(setting: Setting) -> Iterator[Figure]:
    chance, seconds = random.Random(0), setting.seconds
    with board_in(setting.new_data()) as (admin, codes):

        def quote() -> dict[str, Any]:
            side, price = chance.choice(("BUY", "SELL")), f"{chance.uniform(90, 110):.2f}"
            return {"code": chance.choice(codes), "side": side, "price": price, "quantity": 100}

        maker, singles = as_user(admin, "QUOTE_MAKER"), [{"input": quote()} for _ in range(10_000)]
        full = [{"inputs": [quote() for _ in range(_BATCH)]} for _ in range(20)]
        with _stock(setting.new_folder()) as stock:
            sides = (wrk.Requests(each, POST, singles, 64) for each in (maker, stock))
            rate, stock_rate = wrk.rates(seconds, *sides)
        (batched,) = wrk.rates(seconds, wrk.Requests(maker, POST_MANY, full, 4))
    baseline = "A commit each", stock_rate
    yield Figure("Durable `quotePost`, 64 connections", rate, "req/s", baseline, at_least=4)
    yield Figure("`quotesPost` in batches of 1,000", _BATCH * batched, "quotes/s", at_least=10_000)


def terminals(setting: Setting) -> Iterator[Figure]:
    """There is a terminal for every 100 of the size."""
    count, seconds = max(1, setting.size // 100), ROUNDS * setting.seconds
    with board_in(setting.new_data()) as (admin, codes):
        codes, maker = codes[:_CODES_FOLLOWED], as_user(admin, "QUOTE_MAKER")
        users = [as_user(admin, "QUOTE_VIEWER").key for _ in range(_VIEWERS)]
        keys = [users[n % _VIEWERS] for n in range(count)]
        ours = uvloop.run(carry(maker, keys, codes, seconds))
    with _stock(setting.new_folder()) as stock:
        theirs = uvloop.run(carry(stock, keys, codes, seconds))
    work, name = f"Quotes to {count:,} terminals", "Stock Strawberry"
    yield Figure(work, ours.rate, "msg/s", (name, theirs.rate), at_least=5)
    for percent in (50, 99):
        own, other = (1000 * percentile(each.delays, percent) for each in (ours, theirs))
        yield Figure(f"From posting to terminal, p{percent}", own, "ms", (name, other))
