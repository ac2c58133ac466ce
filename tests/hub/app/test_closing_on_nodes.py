"""One node closes an auction while another has yet to decide bids that arrived in time."""

import asyncio
import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import psycopg
import pytest

from hub.store.engines import barrier
from tests.support import commodities, deposits
from tests.support.queueing import writer_held
from tests.support.streams import WAIT, socket
from tests.support.waiting import eventually

pytestmark = pytest.mark.slow


@pytest.fixture
def engine_name():
    return "postgresql"


@pytest.fixture
def other(hub, start_hub):
    other = start_hub(database_url=hub.settings.database_url, data=hub.settings.data)
    eventually(lambda: tickets(hub) == 2)
    return other


def count_locks(hub, where):
    with psycopg.connect(hub.settings.database_url) as connection:
        return connection.execute(
            "SELECT count(*) FROM pg_locks JOIN pg_database ON oid = database"
            f" WHERE datname = current_database() AND locktype = 'advisory' AND {where}"
        ).fetchone()[0]


def tickets(hub):
    return count_locks(hub, "objsubid = 2 AND mode = 'ExclusiveLock'")


@contextmanager
def queued_until(other, closing):
    """The other node's queue moves again once `closing` has begun, and waits for some lock."""
    with ThreadPoolExecutor(1) as thread:
        with writer_held(other) as send:
            yield send
            closed = thread.submit(closing)
            eventually(lambda: count_locks(other, "NOT granted") or closed.done())
        closed.result()


@contextmanager
def behind(node):
    """Its requests wait for it to be level. Gives the list of those that do."""
    waiting, is_level, keep_up = [], Event(), node.store.keep_up

    async def keep_up_slowly():
        if asyncio.current_task() is not node.store._pulse:
            waiting.append(asyncio.current_task())
            await released
        return await keep_up()

    async def release_later():
        return asyncio.create_task(asyncio.to_thread(is_level.wait, WAIT))

    released = node.run(release_later())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(node.store, "keep_up", keep_up_slowly)
        try:
            yield waiting
        finally:
            is_level.set()


@pytest.fixture
def treasury(hub):
    return hub.user("DEPOSIT_ORGANISER")


@pytest.fixture
def bank(hub):
    return hub.user("DEPOSIT_BIDDER")


def test_a_commodity_auction_closes_after_them(hub, other):
    hub.admin.do("commodityAdmit", 'name: "Wheat"')
    customer = hub.user("COMMODITY_CUSTOMER")
    first, second = (hub.user("COMMODITY_BIDDER").on(other) for _ in range(2))
    auction = commodities.propose(customer)
    hub.clock.set("2026-03-16 10:29:59")
    with queued_until(other, hub.catch_up) as send:
        # One bidder's bids share no commit, so the lock changes hands between them.
        for bidder in [first] * 6 + [second]:
            send(commodities.bid, bidder, auction, 1, 15000)
        hub.clock.set("2026-03-16 10:30")
    assert commodities.listed(customer, auction, "contracts", "lots") == [(1,)] * 7
    eventually(lambda: tickets(hub) == 2)


@pytest.mark.parametrize(
    ("mutation", "status"),
    [
        (None, "STANDING"),
        (("depositAuctionCutOff", "auctionId: 1, rate: 16"), "FILLED"),
        (("depositAuctionFail", "auctionId: 1"), "REMOVED"),
    ],
)
def test_a_deposit_auction_closes_after_them(hub, other, treasury, bank, mutation, status):
    auction = deposits.announce(treasury, [bank], maxBidsPerBank=6)
    hub.clock.set("2026-03-10 12:19:59")
    with queued_until(
        other, lambda: treasury.do(*mutation) if mutation else hub.catch_up()
    ) as send:
        for _ in range(6):
            send(deposits.bid, bank.on(other), auction, 100, 16)
        hub.clock.set("2026-03-10 12:20")
    assert deposits.bids(treasury, auction, "status") == [(status,)] * 6


def bid_request(auction):
    return {
        "query": f"mutation {{ depositBidPlace({deposits.bidding(auction, 100, 16)}) {{ id }} }}"
    }


def test_waiting_for_its_node_to_be_level_makes_no_bid_late(hub, other, treasury, bank):
    auction = deposits.announce(treasury, [bank], maxBidsPerBank=6)
    hub.clock.set("2026-03-10 12:19:59")
    with socket(bank.on(other)) as opened, ThreadPoolExecutor(6) as threads:
        with behind(other) as waiting:
            for _ in range(5):
                threads.submit(deposits.bid, bank.on(other), auction, 100, 16)
            opened.send('{"type": "ping"}')
            assert "pong" in opened.recv(WAIT)
            opened.send(
                json.dumps({"type": "subscribe", "id": "1", "payload": bid_request(auction)})
            )
            eventually(lambda: len(waiting) == 6)
            hub.clock.set("2026-03-10 12:20")
            threads.submit(treasury.do, "depositAuctionCutOff", f"auctionId: {auction}, rate: 16")
            eventually(lambda: len(waiting) == 7)
        assert "errors" not in opened.recv(WAIT)
    placed = deposits.bids(treasury, auction, "status placedAt")
    assert placed == [("FILLED", "2026-03-10T09:19:59+00:00")] * 6


@pytest.mark.parametrize(("ends", "answer"), [("12:19:59", '"id"'), ("12:20", "has ended")])
def test_a_bid_in_two_parts_arrives_with_the_second(hub, treasury, bank, ends, answer):
    body = json.dumps(bid_request(deposits.announce(treasury, [bank]))).encode()
    hub.clock.set("2026-03-10 12:19:58")

    def in_two_parts():
        with behind(hub) as waiting:
            yield body[:10]
            time.sleep(0.2)  # For the hub to read it.
            hub.clock.set(f"2026-03-10 {ends}")
            yield body[10:]
            eventually(lambda: waiting)
            hub.clock.set("2026-03-10 12:20:01")

    headers = {"content-type": "application/json", "content-length": str(len(body))}
    assert answer in bank.http("POST", "/graphql", headers, content=in_two_parts()).text


@pytest.mark.parametrize("is_frozen", [False, True])
def test_only_a_frozen_node_is_given_up_on(
    hub, other, treasury, bank, monkeypatch, caplog, is_frozen
):
    async def never_answer(listening):
        pass

    if is_frozen:
        monkeypatch.setattr(barrier, "WAIT_SECONDS", 0.1)
        monkeypatch.setattr(other.store._peers.barrier, "answer", never_answer)
    auctions = [deposits.announce(treasury, [bank]) for _ in range(5)]
    hub.clock.set("2026-03-10 12:20")

    def fail(node, auction):
        return treasury.on(node).do("depositAuctionFail", f"auctionId: {auction}", "status")

    # The two wait for each other at once, and then one goes away.
    with ThreadPoolExecutor(4) as threads:
        failed = list(threads.map(fail, [hub, other] * 2, auctions))
    other.stop()
    assert [*failed, fail(hub, auctions[-1])] == [{"status": "FAILED"}] * 5
    assert ("may have queued. One has not answered in 0.1 s." in caplog.text) == is_frozen
