"""An auction's last second: all its bidders at once, on an idle hub and on a busy one."""

import asyncio
import gc
import json
import time
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import chain, count, cycle
from threading import Event
from typing import NamedTuple

import uvloop
from websockets.asyncio.client import ClientConnection

from benchmarks.figures import LONG_ROUNDS, Failed, Figure, percentile
from benchmarks.servers import Data, Server, hub_in
from benchmarks.setting import FIRST_DAY, Setting, load, renamed, timed_upload
from benchmarks.terminals import open_socket
from hub.access.vocabulary import Role
from hub.app.demo.securities import Fiction, invent, listing_export
from hub.app.demo.users import register
from hub.app.hub import open_hub
from hub.app.settings import Settings
from hub.basics.calendar import DAY
from hub.basics.clock import SystemClock, business_date
from hub.basics.side import Side
from hub.commodities.commands.specification import AdmitCommodity
from hub.commodities.tables import CommodityAuction, Proposal
from hub.deposits.tables import DepositAuction, DepositTerms, Limit
from hub.deposits.vocabulary import DepositAuctionForm
from hub.store.commands import Command, CommandContext

_BIDDERS = 200
_SENT_BEFORE_THE_END = timedelta(seconds=0.5)
# An auction of each kind ends this often, so that one is at hand whenever the hub is ready.
_PERIOD = timedelta(seconds=4)
_AUCTIONS = 150
_BILLION = Decimal(10**9)
_COMMODITY, _DEPOSIT = "Commodity", "Deposit"
_BIDS = {
    _COMMODITY: """mutation($id: ID!, $offer: Decimal!) {
        commodityBidPlace(auctionId: $id, lots: 1, price: $offer) { id status placedAt } }""",
    _DEPOSIT: """mutation($id: ID!, $offer: Decimal!) { depositBidPlace(
        auctionId: $id, amount: "1000000000", rate: $offer) { id status placedAt } }""",
}
# The clauses that a refusal for lateness cites.
_LATE = ("§3.5.7", "§3.3.1)", "§4.6")
_FEWEST_ROUNDS = 2


class _Auction(NamedTuple):
    kind: str
    id: int
    ends_at: datetime


@dataclass(frozen=True)
class _ScheduleAuctions(Command[list[_Auction]]):
    """Past the rules of proposing, which want days of notice and a minute for each auction."""

    organiser: int
    commodity: int
    banks: Sequence[int]

    def decide(self, context: CommandContext) -> list[_Auction]:
        auctions = []
        for number in range(1, _AUCTIONS + 1):
            end = context.now + number * _PERIOD
            for kind, row in (
                (_COMMODITY, self._commodity_auction(number, end)),
                (_DEPOSIT, self._deposit_auction(number, end + _PERIOD / 2)),
            ):
                context.add(row)
                auctions.append(_Auction(kind, number, row.ends_at))
        return auctions

    def _commodity_auction(self, number: int, end: datetime) -> CommodityAuction:
        terms = Proposal(
            date=business_date(start := end - timedelta(minutes=1)),
            commodity_id=self.commodity,
            side=Side.SELL,
            lot_size=Decimal(60),
            lots=10,
            start_price=Decimal(10),
            duration_minutes=1,
            price_step=Decimal(1),
            delivery_terms="Ex elevator",
        )
        return CommodityAuction(
            id=number,
            organisation_id=self.organiser,
            proposal_number=str(number),
            first_id=number,
            terms=terms,
            starts_at=start,
            ends_at=end,
        )

    def _deposit_auction(self, number: int, end: datetime) -> DepositAuction:
        terms = DepositTerms(
            form=DepositAuctionForm.CLOSED,
            max_amount=10 * _BILLION,
            min_rate=Decimal(10),
            min_bid=_BILLION,
            max_bids_per_bank=2,
            placement_date=business_date(end) + DAY,
            return_date=business_date(end) + 15 * DAY,
            opens_at=end - _PERIOD,
            closes_at=end,
        )
        limits = [Limit(bank, 10 * _BILLION) for bank in self.banks]
        return DepositAuction(
            id=number,
            organisation_id=self.organiser,
            terms=terms,
            limits=limits,
            slot=1,
            ends_at=end,
        )


async def _prepare(data: Data) -> tuple[list[str], list[_Auction]]:
    """The bidders' keys, and the auctions in the order of their ends."""
    settings = Settings.model_construct(data=data.folder, database_url=data.url or None)
    async with open_hub(settings, SystemClock()) as hub:
        store = hub.store
        organiser = await register(
            store, "Imaginary Organiser", Role.DEPOSIT_ORGANISER, Role.COMMODITY_CUSTOMER
        )
        bidders = [
            await register(store, f"Fabled Bank {n}", Role.DEPOSIT_BIDDER, Role.COMMODITY_BIDDER)
            for n in range(_BIDDERS)
        ]
        wheat = await store.submit(AdmitCommodity("Wheat", None))
        command = _ScheduleAuctions(organiser.id, wheat.id, [each.id for each in bidders])
        return [each.key for each in bidders], await store.submit(command)


class _Span(NamedTuple):
    start: float
    end: float


class _Burst(NamedTuple):
    kind: str
    began: float
    delays: list[float]
    processor_seconds: float
    late: int


async def _burst(admin: Server, sockets: Sequence[ClientConnection], auction: _Auction) -> _Burst:
    async def answer_to(socket: ClientConnection) -> tuple[float, bool]:
        message, answered = await socket.recv(), time.perf_counter()
        payload = json.loads(message)["payload"]
        is_late = "errors" in payload and any(e in payload["errors"][0]["message"] for e in _LATE)
        if not is_late and "STANDING" not in str(message):
            raise Failed(f"A bid was answered with {message!r}")
        await socket.recv()
        return answered, is_late

    def request(bidder: int) -> str:
        variables = {"id": auction.id, "offer": str(10 + bidder % 20)}
        payload = {"query": _BIDS[auction.kind], "variables": variables}
        return json.dumps(
            {"type": "subscribe", "id": f"{auction.kind}-{auction.id}", "payload": payload}
        )

    requests, clock = list(map(request, range(len(sockets)))), SystemClock()
    await asyncio.sleep((auction.ends_at - _SENT_BEFORE_THE_END - clock.now()).total_seconds())
    processor, start = admin.processor_seconds(), time.perf_counter()
    for socket, each in zip(sockets, requests, strict=True):
        await socket.send(each)
    if clock.now() >= auction.ends_at:
        raise Failed("The bids could not all be sent before the end.")
    answers = await asyncio.gather(*map(answer_to, sockets))
    return _Burst(
        auction.kind,
        start,
        [answered - start for answered, _ in answers],
        admin.processor_seconds() - processor,
        sum(is_late for _, is_late in answers),
    )


async def _bursts(
    admin: Server, sockets: Sequence[ClientConnection], auctions: Sequence[_Auction]
) -> AsyncIterator[_Burst]:
    """The kinds take turns."""
    for kind in cycle(_BIDS):
        earliest = SystemClock().now() + 2 * _SENT_BEFORE_THE_END
        auction = next((e for e in auctions if e.kind == kind and e.ends_at > earliest), None)
        if auction is None:
            raise Failed("All the auctions ended before they were needed.")
        yield await _burst(admin, sockets, auction)


def _repeat(job: Callable[[], object], stop: Event) -> list[_Span]:
    runs = []
    while not stop.is_set():
        start = time.perf_counter()
        job()
        runs.append(_Span(start, time.perf_counter()))
    return runs


def _began_during(burst: _Burst, runs: Sequence[_Span]) -> bool:
    return any(run.start < burst.began < run.end for run in runs)


async def _while_busy(
    bursts: AsyncIterator[_Burst], load_once: Callable[[], object], report: Callable[[], object]
) -> list[_Burst]:
    """All through the load, up to its commit. A short one is repeated."""
    enough, loaded, sent = Event(), Event(), []
    with ThreadPoolExecutor(2) as threads:
        loads = threads.submit(_repeat, load_once, enough)
        reports = threads.submit(_repeat, report, loaded)
        loads.add_done_callback(lambda _: loaded.set())
        try:
            while not loads.done():
                sent.append(await anext(bursts))
                if len(sent) >= _FEWEST_ROUNDS * len(_BIDS):
                    enough.set()
        finally:
            enough.set()
    both = loads.result(), reports.result()
    busy = [each for each in sent if all(_began_during(each, runs) for runs in both)]
    if {each.kind for each in busy} != set(_BIDS):
        raise Failed("The load and the report were not running when the bids were sent.")
    return busy


async def _idle_and_busy(
    admin: Server, keys: Sequence[str], auctions: Sequence[_Auction], new: Sequence[Fiction]
) -> tuple[list[_Burst], list[_Burst]]:
    again = (listing_export(renamed(new, f"N{turn}")) for turn in count())
    exports = chain([listing_export(new)], again)

    def load_once() -> None:
        _, report = timed_upload(admin, next(exports), FIRST_DAY, partial=True)
        if report["added"] + report["changed"] != len(new):
            raise Failed(f"Not every row was loaded: {str(report)[:500]}")

    sockets = [await open_socket(admin.url, key) for key in keys]
    # This process holds every security too, and its own collector must not pass for a stall.
    gc.freeze()
    admin.wait_until_idle()
    bursts = _bursts(admin, sockets, auctions)
    # The first round warms up.
    idle = [await anext(bursts) for _ in range((1 + LONG_ROUNDS) * len(_BIDS))][len(_BIDS) :]
    busy = await _while_busy(bursts, load_once, lambda: admin.http("GET", "/mfb30/full"))
    for socket in sockets:
        socket.transport.abort()
    return idle, busy


def _p99_ms(bursts: Sequence[_Burst]) -> float:
    return 1000 * percentile([delay for each in bursts for delay in each.delays], 99)


def _processor_ms(bursts: Sequence[_Burst]) -> float:
    return 1000 * sum(each.processor_seconds for each in bursts) / len(bursts)


def last_second(setting: Setting) -> Iterator[Figure]:
    """The report is of a hub with as many securities as the size. The load brings as many more."""
    fictions = invent(2 * setting.size, FIRST_DAY)
    keys, auctions = uvloop.run(_prepare(data := setting.new_data()))
    with hub_in(data) as admin:
        load(admin, fictions[: setting.size], FIRST_DAY)
        measured = uvloop.run(_idle_and_busy(admin, keys, auctions, fictions[setting.size :]))
    for kind in _BIDS:
        idle, busy = ([each for each in bursts if each.kind == kind] for bursts in measured)
        name = f"{kind} auction, {_BIDDERS} bids at once"
        work = f"{name} during a load of {setting.size:,} and a FULL report, p99"
        yield Figure(work, _p99_ms(busy), "ms", ("Idle", _p99_ms(idle)), at_most=3)
        work = f"{name}: the hub's processor time until the last answer, on all its work"
        yield Figure(work, _processor_ms(busy), "ms", ("Idle", _processor_ms(idle)))
        late = sum(each.late for each in idle + busy)
        yield Figure(f"{name}: sent in time and refused as late", late, "bids", at_most=0)
