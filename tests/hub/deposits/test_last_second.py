from itertools import chain, count
from types import SimpleNamespace

import pytest

from hub.deposits import state
from hub.deposits.commands.conducting import CloseDepositAuctions
from hub.deposits.tables import DepositBid
from tests.support.deposits import announce, bid, bidding, bids, seen, today_at
from tests.support.queueing import commits_of, overtaken, queue_for_the_hub, writer_held

OPEN = {"form": "OPEN", "competitionAt": today_at("12:10")}


def at(hub, time):
    hub.clock.set(f"2026-03-10 {time}")


def raised(bank, standing, rate):
    return bank.do("depositBidRaise", f'id: {standing}, rate: "{rate}"', "id")["id"]


def test_what_arrived_before_the_close_counts(hub, treasury, banks):
    auction = announce(treasury, banks)
    to_withdraw, to_raise = (bid(bank, auction, 1000, 16) for bank in banks)
    at(hub, "12:19:59")
    with writer_held(hub) as send:
        # None of these three may record the close ahead of the bids.
        queue_for_the_hub(hub, CloseDepositAuctions())
        early = [
            send(treasury.refused, "depositAuctionCutOff", f"auctionId: {auction}, rate: 16"),
            send(treasury.refused, "depositAuctionFail", f"auctionId: {auction}"),
        ]
        send(bid, banks[0], auction, 2000, 17)
        send(banks[0].do, "depositBidWithdraw", f"id: {to_withdraw}")
        send(raised, banks[1], to_raise, 18)
        at(hub, "12:20")
        late = send(banks[1].refused, "depositBidPlace", bidding(auction, 1000, 19))
        send(treasury.do, "depositAuctionCutOff", f"auctionId: {auction}, rate: 16")
        at(hub, "12:20:20")
    assert all("is BIDDING" in each.result() for each in early)
    assert "has ended" in late.result()
    hub.restart()
    placed = bids(treasury, auction, "rate status placedAt")
    assert [(rate, status, moment[11:19]) for rate, status, moment in placed] == [
        ("16", "WITHDRAWN", "09:00:00"),
        ("16", "REPLACED", "09:00:00"),
        ("17", "FILLED", "09:19:59"),
        ("18", "FILLED", "09:19:59"),
    ]


def test_a_bid_that_arrived_before_competition_is_taken(hub, treasury, banks):
    auction = announce(treasury, banks, **OPEN)
    at(hub, "12:09:59")
    with writer_held(hub) as send:
        taken = send(bid, banks[0], auction, 1000, 16)
        at(hub, "12:10")
        late = send(banks[1].refused, "depositBidPlace", bidding(auction, 1000, 16))
    assert taken.result()
    assert "can only be raised" in late.result()


def test_a_waiting_raise_extends_the_close_for_those_behind_it(hub, treasury, banks):
    auction = announce(
        treasury, banks, **OPEN, extendsUntil=today_at("12:30"), extensionRateStep="0.05"
    )
    first, second = (bid(bank, auction, 1000, 16) for bank in banks)
    at(hub, "12:19:59")
    with writer_held(hub) as send:
        at_the_first_step = send(raised, banks[0], first, "16.01")
        at(hub, "12:20:30")
        in_the_extension = send(raised, banks[1], second, "16.05")
        at(hub, "12:21:10")
    assert at_the_first_step.result()
    assert in_the_extension.result()
    hub.at("2026-03-10 12:25")
    assert seen(hub.public, auction, "closedAt") == {"closedAt": "2026-03-10T09:22:00+00:00"}


@pytest.mark.parametrize("is_cut_off", [False, True])
def test_a_recorded_close_stands(hub, treasury, banks, is_cut_off):
    auction = announce(treasury, banks)
    bid(banks[0], auction, 1000, 16)
    at(hub, "12:19:59")
    with overtaken(hub, banks[1].refused, "depositBidPlace", bidding(auction, 1000, 17)) as answer:
        hub.at("2026-03-10 12:20")
        if is_cut_off:
            treasury.do("depositAuctionCutOff", f"auctionId: {auction}, rate: 16")
    assert "arrived before the close, but the close was recorded first" in answer.result()
    assert bids(treasury, auction, "rate") == [("16",)]


def test_a_suspension_recorded_first_holds(hub, admin, treasury, banks):
    auction = announce(treasury, banks)
    with overtaken(hub, banks[0].refused, "depositBidPlace", bidding(auction, 1000, 16)) as answer:
        at(hub, "12:00:01")
        admin.do("depositAuctionSuspend", f"auctionId: {auction}")
    assert "is suspended" in answer.result()


def test_a_bid_behind_a_resumption_counts_from_it(hub, admin, treasury, banks):
    auction = announce(treasury, banks)
    admin.do("depositAuctionSuspend", f"auctionId: {auction}")
    at(hub, "12:05")
    with writer_held(hub) as send:
        send(admin.do, "depositAuctionResume", f"auctionId: {auction}")
        send(bid, banks[0], auction, 1000, 16)
        at(hub, "12:06")
    assert bids(treasury, auction, "placedAt") == [("2026-03-10T09:06:00+00:00",)]


def test_an_overtaken_withdrawal_undoes_no_extension(hub, treasury, banks, monkeypatch):
    monkeypatch.setattr(CloseDepositAuctions, "decide", lambda *_: 0)
    auction = announce(treasury, banks, **OPEN, extensionMinutes=10)
    first, second = (bid(bank, auction, 6000, 16) for bank in banks)
    with overtaken(hub, banks[0].refused, "depositBidWithdraw", f"id: {first}") as answer:
        at(hub, "12:21")
        raised(banks[1], second, 17)
    assert "in an extension" in answer.result()


def test_banks_share_a_commit_and_no_id(hub, treasury, banks, monkeypatch):
    auction, other = announce(treasury, banks), announce(treasury, banks)
    draws = chain([0, 0, 1, 1, 2], count(3))
    monkeypatch.setattr(state, "secrets", SimpleNamespace(randbelow=lambda _: next(draws)))
    bid(banks[0], auction, 1000, 16)
    hub.restart()
    counted = commits_of(hub, DepositBid, monkeypatch)
    with writer_held(hub) as send:
        placed = [send(bid, bank, auction, 6000, 16) for bank in banks]
        over_its_limit = send(banks[0].refused, "depositBidPlace", bidding(other, 6000, 16))
    assert [each.result() for each in placed] == ["1000000001", "1000000002"]
    assert "of your limit" in over_its_limit.result()
    assert counted == [2]
