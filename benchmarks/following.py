"""Terminals that each follow their own few instruments while prices change steadily."""

import asyncio
import gc
import json
import random
import re
import time
from array import array
from collections.abc import Awaitable, Callable, Sequence
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

import psutil

from benchmarks.figures import Cost, Failed, percentile
from benchmarks.processes import processor_seconds, resident_kilobytes
from benchmarks.servers import Server
from benchmarks.terminals import answer_pings, open_socket

FIRST_PRICE = 100
_FOLLOWED, _CHANGES_A_SECOND = 20, 200
_JOINING_AT_ONCE = 100
_WARMING_SECONDS, _SETTLING_SECONDS = 2, 60
# The delayed feed has no quantities, so a change is known by its instrument and its price.
_BID = re.compile(rb'"code":"([^"]+)","bid":"([\d.]+)"')
_LONGEST_BID = 80


class Feed(NamedTuple):
    """A server on which each instrument has one bid, at `FIRST_PRICE`."""

    maker: Server
    viewers_keys: Sequence[str]
    # Each bid's id, by its instrument's code.
    bids: dict[str, str]
    # A subscription of `$codes`, whose selection begins with `code bid`.
    follow: str
    # A mutation of `$id`, `$price` and `$quantity`. Each change's quantity is above the last's.
    amend: str
    # A database server whose processor time counts too.
    database: psutil.Process | None = None

    def processor_seconds(self) -> float:
        own = self.maker.processor_seconds()
        return own + processor_seconds(self.database) if self.database else own


class Measured(NamedTuple):
    p99_ms: float
    cost: Cost
    kilobytes_a_terminal: float
    stale: int


class _Changes:
    def __init__(self, codes: Sequence[str]) -> None:
        self.latest = {code.encode(): float(FIRST_PRICE) for code in codes}
        # When each was due to be sent, by code and price.
        self.due_at = dict.fromkeys(self.latest.items(), 0.0)
        self.delays, self.chance = array("d"), random.Random(0)

    def add(self, code: bytes, due_at: float) -> float:
        """A price that the instrument has not had."""
        while (code, price := round(self.chance.uniform(90, 110), 2)) in self.due_at:
            pass
        self.latest[code], self.due_at[code, price] = price, due_at
        return price


class _Terminal(asyncio.Protocol):
    def __init__(self, changes: _Changes, codes: Sequence[str]) -> None:
        self._changes, self._rest = changes, b""
        self._shown = {code.encode(): 0.0 for code in codes}
        self.transport: asyncio.Transport

    def data_received(self, data: bytes) -> None:
        answer_pings(self.transport, data)
        data, now, end = self._rest + data, time.perf_counter(), 0
        for found in _BID.finditer(data):
            code, price, end = found[1], float(found[2]), found.end()
            self._shown[code] = price
            self._changes.delays.append(now - self._changes.due_at[code, price])
        self._rest = data[max(end, len(data) - _LONGEST_BID) :]

    def is_current(self) -> bool:
        return all(self._changes.latest[code] == shown for code, shown in self._shown.items())


Join = Callable[[Feed, str, Sequence[str], _Terminal], Awaitable[None]]


async def by_socket(feed: Feed, key: str, codes: Sequence[str], terminal: _Terminal) -> None:
    socket = await open_socket(feed.maker.url, key)
    terminal.transport = socket.transport
    socket.transport.set_protocol(terminal)
    request = {"query": feed.follow, "variables": {"codes": codes}}
    await socket.send(json.dumps({"type": "subscribe", "id": "1", "payload": request}))


async def by_events(feed: Feed, key: str, codes: Sequence[str], terminal: _Terminal) -> None:
    address, loop = urlsplit(feed.maker.url), asyncio.get_running_loop()
    terminal.transport, _ = await loop.create_connection(
        lambda: terminal, address.hostname or "", address.port or 0
    )
    query = urlencode({"query": feed.follow, "variables": json.dumps({"codes": codes})})
    terminal.transport.write(
        f"GET /graphql?{query} HTTP/1.1\r\nhost: {address.netloc}\r\n"
        f"accept: text/event-stream\r\nauthorization: Bearer {key}\r\n\r\n".encode()
    )


async def _stale_after_a_while(terminals: Sequence[_Terminal]) -> int:
    deadline = time.perf_counter() + _SETTLING_SECONDS
    while terminals and time.perf_counter() < deadline:
        await asyncio.sleep(0.2)
        terminals = [each for each in terminals if not each.is_current()]
    return len(terminals)


async def _move_prices(feed: Feed, changes: _Changes, seconds: int) -> None:
    """On time, whether or not the earlier ones have been answered."""
    socket = await open_socket(feed.maker.url, feed.maker.key)

    async def read_answers(count: int) -> None:
        for _ in range(2 * count):
            if "error" in str(answer := await socket.recv()):
                raise Failed(f"A change was answered with {answer!r}")

    codes, count, start = list(feed.bids), _CHANGES_A_SECOND * seconds, time.perf_counter()
    answers = asyncio.create_task(read_answers(count))
    for turn in range(count):
        due_at, code = start + turn / _CHANGES_A_SECOND, changes.chance.choice(codes)
        await asyncio.sleep(due_at - time.perf_counter())
        price = changes.add(code.encode(), due_at)
        variables = {
            "id": feed.bids[code],
            "price": f"{price:.2f}",
            "quantity": len(changes.due_at),
        }
        request = {"query": feed.amend, "variables": variables}
        await socket.send(json.dumps({"type": "subscribe", "id": str(turn), "payload": request}))
    try:
        await asyncio.wait_for(answers, _SETTLING_SECONDS)
    except TimeoutError:
        raise Failed(f"The changes were not all answered in {_SETTLING_SECONDS} s more.") from None
    await socket.close()


async def watch(feed: Feed, count: int, join: Join, seconds: int) -> Measured:
    """`count` terminals join, and then prices change for so many seconds."""
    codes, chance, keys = list(feed.bids), random.Random(1), feed.viewers_keys
    feed.maker.wait_until_idle()
    changes, resident, terminals = _Changes(codes), resident_kilobytes(feed.maker.process), []

    async def add_terminal(number: int) -> None:
        terminal = _Terminal(changes, followed := chance.sample(codes, _FOLLOWED))
        await join(feed, keys[number % len(keys)], followed, terminal)
        terminals.append(terminal)

    try:
        for start in range(0, count, _JOINING_AT_ONCE):
            numbers = range(start, min(count, start + _JOINING_AT_ONCE))
            await asyncio.gather(*map(add_terminal, numbers))
        if await _stale_after_a_while(terminals):
            raise Failed("Not every terminal got its first prices.")
        # Node compiles what it runs often, and both servers plan a mutation at its first use.
        await _move_prices(feed, changes, _WARMING_SECONDS)
        await _stale_after_a_while(terminals)
        del changes.delays[:]
        # This process's own collector must not pass for the server's delay.
        gc.freeze()
        processor = feed.processor_seconds()
        await _move_prices(feed, changes, seconds)
        stale = await _stale_after_a_while(terminals)
        used = feed.processor_seconds() - processor
        return Measured(
            1000 * percentile(changes.delays, 99),
            Cost(1e6 * used / len(changes.delays), "message"),
            (resident_kilobytes(feed.maker.process) - resident) / count,
            stale,
        )
    finally:
        gc.unfreeze()
        for each in terminals:
            each.transport.abort()
