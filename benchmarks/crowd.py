"""A crowd of terminals, each following its own few instruments while prices change steadily."""

import asyncio
import json
import random
import re
import time
from array import array
from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

import uvloop

from benchmarks.board import batches, board_in
from benchmarks.figures import ROUNDS, Cost, Failed, Figure, percentile
from benchmarks.servers import Server, as_user
from benchmarks.setting import FIRST_DAY, Setting, timed_upload
from benchmarks.terminals import POST_MANY, answer_pings, open_socket
from hub.app.demo.payments import schedules_reply
from hub.app.demo.securities import invent
from hub.basics.clock import SystemClock, business_date

_INSTRUMENTS, _FOLLOWED, _FEW = 2000, 20, 100
_CHANGES_A_SECOND = 200
_VIEWERS, _JOINING_AT_ONCE = 20, 100
_SETTLING_SECONDS = 60
# What the site's terminal selects.
_FOLLOW = """subscription($codes: [String!]) { quotes(codes: $codes) {
    code bid ask bidQuantity askQuantity bidYield askYield yieldAssumed } }"""
_AMEND = """mutation($id: ID!, $price: Decimal, $quantity: BigInt) {
    quoteAmend(id: $id, price: $price, quantity: $quantity) { id } }"""
# Each change has its own number, and gives that as its quantity.
_NUMBER = re.compile(rb'"bidQuantity":"(\d+)"')
_LONGEST_NUMBER = 32


@dataclass
class _Changes:
    # By number: the instrument, and when the change was due to be sent.
    instruments: list[int] = field(default_factory=lambda: [0])
    due_at: list[float] = field(default_factory=lambda: [0.0])
    # By instrument, the number of its last.
    latest: dict[int, int] = field(default_factory=dict)
    delays: "array[float]" = field(default_factory=lambda: array("d"))

    def add(self, instrument: int, due_at: float) -> int:
        self.latest[instrument] = len(self.instruments)
        self.instruments.append(instrument)
        self.due_at.append(due_at)
        return self.latest[instrument]


class _Terminal(asyncio.Protocol):
    def __init__(self, changes: _Changes, followed: Sequence[int]) -> None:
        self._changes, self._shown, self._rest = changes, dict.fromkeys(followed, 0), b""
        self.transport: asyncio.Transport

    def data_received(self, data: bytes) -> None:
        answer_pings(self.transport, data)
        data, now, end = self._rest + data, time.perf_counter(), 0
        for found in _NUMBER.finditer(data):
            number, end = int(found[1]), found.end()
            self._shown[self._changes.instruments[number]] = number
            self._changes.delays.append(now - self._changes.due_at[number])
        self._rest = data[max(end, len(data) - _LONGEST_NUMBER) :]

    def is_current(self) -> bool:
        return all(self._changes.latest[each] == shown for each, shown in self._shown.items())


_Join = Callable[[str, str, Sequence[str], _Terminal], Awaitable[None]]


async def _by_socket(url: str, key: str, codes: Sequence[str], terminal: _Terminal) -> None:
    socket = await open_socket(url, key)
    terminal.transport = socket.transport
    socket.transport.set_protocol(terminal)
    request = {"query": _FOLLOW, "variables": {"codes": codes}}
    await socket.send(json.dumps({"type": "subscribe", "id": "1", "payload": request}))


async def _by_events(url: str, key: str, codes: Sequence[str], terminal: _Terminal) -> None:
    address, loop = urlsplit(url), asyncio.get_running_loop()
    terminal.transport, _ = await loop.create_connection(
        lambda: terminal, address.hostname or "", address.port or 0
    )
    query = urlencode({"query": _FOLLOW, "variables": json.dumps({"codes": codes})})
    terminal.transport.write(
        f"GET /graphql?{query} HTTP/1.1\r\nhost: {address.netloc}\r\n"
        f"accept: text/event-stream\r\nauthorization: Bearer {key}\r\n\r\n".encode()
    )


class _Measured(NamedTuple):
    p99_ms: float
    processor_microseconds_a_message: float
    kilobytes_a_terminal: float
    stale: int


async def _stale_after_a_while(terminals: Sequence[_Terminal]) -> int:
    deadline = time.perf_counter() + _SETTLING_SECONDS
    while terminals and time.perf_counter() < deadline:
        await asyncio.sleep(0.2)
        terminals = [each for each in terminals if not each.is_current()]
    return len(terminals)


async def _move_prices(maker: Server, ids: Sequence[str], changes: _Changes, seconds: int) -> None:
    """On time, whether or not the earlier ones have been answered."""
    socket, chance = await open_socket(maker.url, maker.key), random.Random(0)

    async def read_answers(count: int) -> None:
        for _ in range(2 * count):
            if "error" in str(answer := await socket.recv()):
                raise Failed(f"A change was answered with {answer!r}")

    count, start = _CHANGES_A_SECOND * seconds, time.perf_counter()
    answers = asyncio.create_task(read_answers(count))
    for turn in range(count):
        due_at, instrument = start + turn / _CHANGES_A_SECOND, chance.randrange(len(ids))
        await asyncio.sleep(due_at - time.perf_counter())
        number, price = changes.add(instrument, due_at), f"{chance.uniform(90, 110):.2f}"
        variables = {"id": ids[instrument], "price": price, "quantity": number}
        request = {"query": _AMEND, "variables": variables}
        await socket.send(json.dumps({"type": "subscribe", "id": str(number), "payload": request}))
    await answers
    await socket.close()


async def _watch(
    admin: Server, codes: Sequence[str], count: int, join: _Join, seconds: int
) -> _Measured:
    maker, changes, chance = as_user(admin, "QUOTE_MAKER"), _Changes(), random.Random(1)
    keys = [as_user(admin, "QUOTE_VIEWER").key for _ in range(_VIEWERS)]
    bids = [
        {"code": code, "side": "BUY", "price": "100", "quantity": changes.add(instrument, 0)}
        for instrument, code in enumerate(codes)
    ]
    posted = [each["id"] for batch in batches(bids) for each in maker.ask(POST_MANY, inputs=batch)]
    admin.wait_until_idle()
    resident, terminals = admin.resident_megabytes(), []

    async def add_terminal(number: int) -> None:
        followed = chance.sample(range(len(codes)), _FOLLOWED)
        terminals.append(terminal := _Terminal(changes, followed))
        await join(admin.url, keys[number % _VIEWERS], [codes[n] for n in followed], terminal)

    for start in range(0, count, _JOINING_AT_ONCE):
        await asyncio.gather(*map(add_terminal, range(start, min(count, start + _JOINING_AT_ONCE))))
    if await _stale_after_a_while(terminals):
        raise Failed("Not every terminal got its first prices.")
    del changes.delays[:]
    processor = admin.processor_seconds()
    await _move_prices(maker, posted, changes, seconds)
    stale = await _stale_after_a_while(terminals)
    measured = _Measured(
        1000 * percentile(changes.delays, 99),
        1e6 * (admin.processor_seconds() - processor) / len(changes.delays),
        1000 * (admin.resident_megabytes() - resident) / count,
        stale,
    )
    for each in terminals:
        each.transport.abort()
    return measured


def _measure(setting: Setting, count: int, join: _Join) -> _Measured:
    with board_in(setting.new_data(), _INSTRUMENTS) as (admin, codes):
        today = business_date(SystemClock().now())
        timed_upload(admin, schedules_reply(invent(_INSTRUMENTS, FIRST_DAY), today), FIRST_DAY)
        return uvloop.run(_watch(admin, codes, count, join, ROUNDS * setting.seconds))


def crowd(setting: Setting) -> Iterator[Figure]:
    """There is a terminal for every 10 of the size."""
    count = setting.size // 10
    few, many = (_measure(setting, each, _by_socket) for each in (_FEW, count))
    name, cost = f"{count:,} terminals", many.processor_microseconds_a_message
    other = f"{_FEW} terminals", few.p99_ms
    yield Figure(
        f"{name}: from posting to terminal, p99",
        many.p99_ms,
        "ms",
        other,
        at_most=3,
        cost=Cost(cost, "message"),
    )
    yield Figure(f"{name}: the hub's processor time for a message", cost, "µs")
    yield Figure(f"{name}: left with a stale price", many.stale, "terminals", at_most=0)
    yield Figure(f"{name}: memory for each", many.kilobytes_a_terminal, "KB", at_most=50)
    events = _measure(setting, count, _by_events).processor_microseconds_a_message
    work = f"{name}, on server-sent events: processor time for a message"
    yield Figure(work, events, "µs", ("Sockets", cost), at_most=1.5)
