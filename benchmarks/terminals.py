"""Many terminals in one process. They count messages unparsed, to leave the server the CPU."""

import asyncio
import json
import re
import time
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from websockets.asyncio.client import ClientConnection, connect
from websockets.typing import Subprotocol

from benchmarks.figures import Cost, Failed, percentile
from benchmarks.servers import Server

POST_MANY = "mutation($inputs: [QuoteInput!]!) { quotesPost(inputs: $inputs) { id } }"
_FOLLOW = """subscription($codes: [String!]!) {
    quotes(codes: $codes) { code bid bidQuantity ask askQuantity asOf } }"""
# Once in each message that has data, and in no error.
_MARK = b'"bidQuantity"'
# A server drops a socket that does not answer its pings. No ASCII message has these bytes.
# The hub's carry four bytes, and the peer's none.
_PING = re.compile(rb"\x89(?:\x04(.{4})|\x00)", re.DOTALL)
_ROUND_SECONDS = 60
_LATENCY_ROUNDS = 10


class Carried(NamedTuple):
    rate: float
    # In seconds, from sending one quote to its arrival at each terminal.
    delays: list[float]
    cost: Cost

    def delay_ms(self, percent: int) -> float:
        return 1000 * percentile(self.delays, percent)


class _Tally:
    def __init__(self) -> None:
        self.awaited = 0
        self.arrivals: list[float] = []
        self.complete = asyncio.Event()

    def add(self, messages: int) -> None:
        self.awaited -= messages
        self.arrivals.append(time.perf_counter())
        if self.awaited <= 0:
            self.complete.set()


def answer_pings(transport: asyncio.Transport, data: bytes) -> None:
    for payload in _PING.findall(data):
        transport.write(b"\x8a%c\0\0\0\0%b" % (0x80 | len(payload), payload))


class _Counter(asyncio.Protocol):
    def __init__(self, tally: _Tally, transport: asyncio.Transport) -> None:
        self._tally, self._transport, self._rest = tally, transport, b""

    def data_received(self, data: bytes) -> None:
        answer_pings(self._transport, data)
        data = self._rest + data
        self._rest = data[1 - len(_MARK) :]
        if messages := data.count(_MARK):
            self._tally.add(messages)


async def carry(maker: Server, keys: Sequence[str], codes: Sequence[str], seconds: int) -> Carried:
    """Each round raises the bids, and ends when all have heard. So no message is conflated."""
    tally, prices = _Tally(), count(1)

    async def one_round(moved: Sequence[str]) -> list[float]:
        price = next(prices)
        inputs = [{"code": c, "side": "BUY", "price": str(price), "quantity": 1} for c in moved]
        tally.awaited, tally.arrivals = len(moved) * len(keys), []
        tally.complete.clear()
        start = time.perf_counter()
        await asyncio.to_thread(maker.ask, POST_MANY, inputs=inputs)
        try:
            await asyncio.wait_for(tally.complete.wait(), _ROUND_SECONDS)
        except TimeoutError:
            raise Failed(f"{tally.awaited:,} messages never came.") from None
        if tally.awaited:
            raise Failed("The terminals got more messages than there were changes.")
        return [arrival - start for arrival in tally.arrivals]

    transports = [await _subscribe(maker.url, key, codes) for key in keys]
    try:
        for transport in transports:
            transport.set_protocol(_Counter(tally, transport))
        await one_round(codes)
        delays = [each for _ in range(_LATENCY_ROUNDS) for each in await one_round(codes[:1])]
        rounds, processor, start = 0, maker.processor_seconds(), time.perf_counter()
        while (elapsed := time.perf_counter() - start) < seconds:
            await one_round(codes)
            rounds += 1
        messages, used = rounds * len(codes) * len(keys), maker.processor_seconds() - processor
        return Carried(messages / elapsed, delays, Cost(1e6 * used / messages, "message"))
    finally:
        for transport in transports:
            transport.abort()


async def open_socket(url: str, key: str) -> ClientConnection:
    socket = await connect(
        url.replace("http", "ws") + "/graphql",
        subprotocols=[Subprotocol("graphql-transport-ws")],
        proxy=None,
        ping_interval=None,
        open_timeout=_ROUND_SECONDS,
    )
    payload = {"authorization": f"Bearer {key}"}
    await socket.send(json.dumps({"type": "connection_init", "payload": payload}))
    await socket.recv()
    return socket


async def _subscribe(url: str, key: str, codes: Sequence[str]) -> asyncio.Transport:
    """A socket that has had the first state of each code."""
    socket = await open_socket(url, key)
    request = {"query": _FOLLOW, "variables": {"codes": codes}}
    await socket.send(json.dumps({"type": "subscribe", "id": "1", "payload": request}))
    for _ in codes:
        if _MARK not in (message := await socket.recv(decode=False)):
            raise Failed(f"A terminal got {message!r}")
    return socket.transport
