"""The quote board: setting one up, and carrying its quotes to terminals."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import uvloop

from benchmarks.figures import ROUNDS, Figure
from benchmarks.servers import REFHUB, Data, Server, as_user, hub_in, serving
from benchmarks.setting import FIRST_DAY, Setting, load
from benchmarks.terminals import carry
from hub.app.demo.securities import invent
from hub.basics.clock import SystemClock, business_date

POST = "mutation($input: QuoteInput!) { quotePost(input: $input) { id } }"
_INCLUDE = "mutation($inputs: [InstrumentInput!]!) { instrumentsInclude(inputs: $inputs) { code } }"
INSTRUMENTS = 100
_CODES_FOLLOWED = 20
_VIEWERS = 20
_PERCENTS = 50, 99
BATCH = 1000


def batches(inputs: list[Any]) -> Iterator[list[Any]]:
    return (inputs[start : start + BATCH] for start in range(0, len(inputs), BATCH))


def _list_instruments(admin: Server, count: int) -> list[str]:
    """Their codes."""
    load(admin, invent(count, FIRST_DAY), FIRST_DAY)
    inputs = [{"securityId": n + 1} for n in range(count)]
    return [each["code"] for some in batches(inputs) for each in admin.ask(_INCLUDE, inputs=some)]


@contextmanager
def board_in(
    data: Data,
    instruments: int = INSTRUMENTS,
    program: Sequence[object] = REFHUB,
    **environment: str,
) -> Iterator[tuple[Server, list[str]]]:
    with hub_in(data, 1, program, **environment) as admin:
        today = business_date(SystemClock().now())
        admin.ask(f'mutation {{ calendarOverride(date: "{today}", isOpen: true) {{ date }} }}')
        yield admin, _list_instruments(admin, instruments)


def stock_in(folder: Path) -> AbstractContextManager[Server]:
    return serving([sys.executable, "-m", "benchmarks.stock", folder], {})


def terminals(setting: Setting) -> Iterator[Figure]:
    """There is a terminal for every 100 of the size."""
    count, seconds = max(1, setting.size // 100), ROUNDS * setting.seconds
    with board_in(setting.new_data()) as (admin, codes):
        codes, maker = codes[:_CODES_FOLLOWED], as_user(admin, "QUOTE_MAKER")
        users = [as_user(admin, "QUOTE_VIEWER").key for _ in range(_VIEWERS)]
        keys = [users[n % _VIEWERS] for n in range(count)]
        ours = uvloop.run(carry(maker, keys, codes, seconds))
    work = f"Quotes to {count:,} terminals"
    if setting.postgres:
        # The stock server has no database, so it is measured beside DuckDB only.
        yield Figure(work, ours.rate, "msg/s", cost=ours.cost)
        for percent in _PERCENTS:
            yield Figure(f"From posting to terminal, p{percent}", ours.delay_ms(percent), "ms")
        return
    with stock_in(setting.new_folder()) as stock:
        name, theirs = "Stock Strawberry", uvloop.run(carry(stock, keys, codes, seconds))
    yield Figure(work, ours.rate, "msg/s", (name, theirs.rate), at_least=5, cost=ours.cost)
    for percent in _PERCENTS:
        own, other = (each.delay_ms(percent) for each in (ours, theirs))
        yield Figure(f"From posting to terminal, p{percent}", own, "ms", (name, other))
