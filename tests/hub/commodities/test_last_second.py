from dataclasses import replace

import pytest

from hub.commodities.commands.bidding import PlaceCommodityBid
from hub.commodities.commands.closing import CloseCommodityAuctions
from hub.commodities.state import OpenBids
from hub.commodities.tables import CommodityBid
from tests.support.commodities import bid, bidding, listed, propose, schedule, seen
from tests.support.queueing import commits_of, overtaken, queue_for_the_hub, writer_held

EASING = {
    "autoImprovement": True,
    "improvementStep": "100",
    "improvementFromMinute": 5,
    "improvementToMinute": 10,
}


def refused(bidder, *given):
    return bidder.refused("commodityBidPlace", bidding(*given))


def at(hub, time):
    hub.clock.set(f"2026-03-16 {time}")


def test_a_bid_is_in_time_if_it_arrived_in_time(hub, customer, bidders):
    auction = propose(customer)
    at(hub, "09:59:59")
    with writer_held(hub) as send:
        early = send(refused, bidders[0], auction, 6, 15500)
        at(hub, "10:29:58")
        send(bid, bidders[0], auction, 6, 15100)
        # It was due for some other auction, and must leave this one open.
        queue_for_the_hub(hub, CloseCommodityAuctions())
        at(hub, "10:29:59")
        send(bid, bidders[1], auction, 6, 15100)
        at(hub, "10:30")
        late = send(refused, bidders[2], auction, 6, 15500)
        at(hub, "10:30:20")
    assert "is SCHEDULED" in early.result()
    assert "has ended" in late.result()
    hub.catch_up()
    hub.restart()
    assert listed(customer, auction, "bids", "placedAt filledLots")[:2] == [
        ("2026-03-16T07:29:58+00:00", 6),
        ("2026-03-16T07:29:59+00:00", 4),
    ]


def test_the_start_price_is_that_of_the_arrival(hub, customer, bidders):
    auction = propose(customer, **EASING)
    at(hub, "10:05:59")
    with writer_held(hub) as send:
        too_low = send(refused, bidders[0], auction, 1, 14800)
        send(bid, bidders[0], auction, 10, 14900)
        at(hub, "10:06:01")
        after_demand_was_met = send(refused, bidders[1], auction, 1, 14800)
    assert "start price, 14900" in too_low.result()
    assert "start price, 14900" in after_demand_was_met.result()
    assert seen(customer, auction, "currentStartPrice") == {"currentStartPrice": "14900"}


def test_bids_leave_memory_with_the_close(hub, customer, bidders):
    auction = propose(customer)
    at(hub, "10:29:59")
    for bidder in bidders[:2]:
        bid(bidder, auction, 5, 15000)
    assert len(hub.store.memory[OpenBids].of(int(auction))) == 2
    hub.at("2026-03-16 10:30")
    for _ in range(2):
        assert not hub.store.memory[OpenBids].of(int(auction))
        assert listed(customer, auction, "bids", "filledLots")[:2] == [(5,)] * 2
        hub.restart()


def test_a_recorded_result_stands(hub, customer, bidders):
    auction = propose(customer)
    at(hub, "10:29:59")
    for bidder in bidders[:2]:
        bid(bidder, auction, 5, 15000)
    with overtaken(hub, refused, bidders[2], auction, 10, 16000) as answer:
        hub.at("2026-03-16 10:30")
    assert "arrived in time, but the result was recorded first" in answer.result()
    assert listed(customer, auction, "contracts", "lots price") == [(5, "15000")] * 2
    assert len(bidders[2].nodes("commodityRefusedBids", "reason")) == 1


def test_an_overtaken_bid_takes_its_place_and_time_after_the_other(hub, customer, bidders):
    auction = propose(customer)
    at(hub, "10:29:58")
    with overtaken(hub, bid, bidders[0], auction, 6, 15000):
        at(hub, "10:29:59")
        bid(bidders[1], auction, 7, 15000)
    hub.at("2026-03-16 10:30")
    assert listed(customer, auction, "bids", "lots filledLots placedAt")[:2] == [
        (7, 7, "2026-03-16T07:29:59+00:00"),
        (6, 3, "2026-03-16T07:29:59+00:00"),
    ]


def test_a_suspension_ahead_in_the_queue_holds(hub, admin, customer, bidders):
    auction = propose(customer)
    at(hub, "10:29:59")
    with writer_held(hub) as send:
        send(admin.do, "commodityTradingSuspend")
        answer = send(refused, bidders[0], auction, 1, 15000)
        at(hub, "10:30:05")
    assert "is VOID" in answer.result()


def test_a_prolongation_that_arrived_in_time_counts(hub, admin, customer, bidders):
    auction, following = propose(customer), propose(customer, number="2")
    at(hub, "10:29:59")
    with writer_held(hub) as send:
        send(admin.do, "commodityAuctionProlong", f"id: {auction}, minutes: 5")
        at(hub, "10:30:05")
        taken = send(bid, bidders[0], auction, 1, 15000)
        put_off = send(refused, bidders[0], following, 1, 15000)
    assert taken.result()
    assert "is SCHEDULED" in put_off.result()
    assert schedule(admin) == [("RUNNING", "16 07:00"), ("SCHEDULED", "16 07:35")]


def test_an_overtaken_prolongation_moves_no_auction_with_bids(
    hub, admin, customer, bidders, monkeypatch
):
    monkeypatch.setattr(CloseCommodityAuctions, "decide", lambda *_: 0)
    auction, following = propose(customer), propose(customer, number="2")
    at(hub, "10:29:59")
    prolong = "commodityAuctionProlong", f"id: {auction}, minutes: 5"
    with overtaken(hub, admin.refused, *prolong) as answer:
        at(hub, "10:30")
        bid(bidders[0], following, 1, 15000)
    assert "has begun, and has bids" in answer.result()


@pytest.mark.parametrize(("time", "commits"), [("10:08:59", [1, 1, 1]), ("10:09", [3])])
def test_bidders_share_a_commit_once_the_start_price_is_fixed(
    hub, customer, bidders, monkeypatch, time, commits
):
    auction, counted = propose(customer, **EASING), commits_of(hub, CommodityBid, monkeypatch)
    at(hub, time)
    with writer_held(hub) as send:
        placed = [send(bid, bidder, auction, 6, 15000) for bidder in bidders]
        over_its_cap = send(refused, bidders[0], auction, 6, 15000)
    assert [each.result() for each in placed] == ["1", "2", "3"]
    assert "§3.4.6" in over_its_cap.result()
    assert counted == commits


def test_a_bid_that_should_not_have_shared_a_commit_is_refused(hub, customer, bidders, monkeypatch):
    auction = propose(customer, **EASING)
    at(hub, "10:06")
    monkeypatch.setattr(
        PlaceCommodityBid, "sharing", lambda self, _, bidder: replace(self, sharing_as=bidder)
    )
    assert "Send it again" in refused(bidders[0], auction, 1, 15000)


def test_a_retry_is_known_whether_or_not_it_shares_a_commit(hub, customer, bidders):
    arguments = bidding(propose(customer, **EASING), 1, 15000) + ', idempotencyKey: "a"'
    for time in ("10:06", "10:20"):
        at(hub, time)
        assert bidders[0].do("commodityBidPlace", arguments, "id") == {"id": "1"}
