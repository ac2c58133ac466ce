"""The Treasury's own announcements, repeated extensions, and putting an auction right."""

from datetime import datetime

import pytest

from hub.deposits.state import OpenDepositBids
from tests.loaders.test_treasury import ANNOUNCED, HELD, file
from tests.support.billing import new_files
from tests.support.deposits import announce, bid, bidding, bids, roubles, seen, terms, today_at
from tests.support.streams import over_socket

AMEND = "mutation($id: ID!, $input: DepositAuctionInput!) { depositAuctionAmend(auctionId: $id, input: $input) { id } }"
EXTENDED = ANNOUNCED | {"randtime": "-", "endofextensionperiod": "10:25"}


def limits(*banks, millions=10_000):
    given = (f'{{organisationId: {e.id}, amount: "{roubles(millions)}"}}' for e in banks)
    return f"limits: [{' '.join(given)}]"


def adopt(treasury, banks):
    return treasury.do("depositAuctionAdopt", f"treasuryId: 77, {limits(*banks)}", "id")["id"]


def test_an_adopted_auction_keeps_the_treasurys_id_and_is_one(hub, admin, treasury, banks):
    admin.load(file(ANNOUNCED))
    auction = adopt(treasury, banks)
    again = treasury.refused("depositAuctionAdopt", f"treasuryId: 77, {limits(*banks)}")
    assert again.startswith("CONFLICT treasuryId")
    hub.at("2026-03-11 10:00")
    bid(banks[0], auction, 1000, "0.5")
    hub.at("2026-03-11 10:30")
    treasury.do("depositAuctionCutOff", f"auctionId: {auction}, rate: 0.5")
    banks[0].do("depositExtractRequest")
    extracts = [content for name, _, content in new_files(banks[0]) if "FTP" in name]
    assert [b'AUCTION_ID="77"' in each for each in extracts] == [True, True]
    admin.load(file(HELD))
    assert hub.public.http("GET", "/auctions/deposits").text.count('<th scope="row">') == 1


@pytest.mark.parametrize(
    ("cells", "status"),
    [
        ({"Comment": "Отбор заявок признан несостоявшимся"}, "FAILED"),
        ({"cutoffrate": "Признан несостоявшимся"}, "FAILED"),
        ({"Comment": "Отбор заявок отменён"}, "CANCELLED"),
        ({"Comment": "Без заявок отбор будет признан несостоявшимся"}, "ANNOUNCED"),
    ],
)
def test_a_result_of_dashes_and_words(hub, admin, cells, status):
    for record in (ANNOUNCED, ANNOUNCED | {"cutoffrate": "-"} | cells, ANNOUNCED):
        assert admin.load(file(record))["rejected"] == []
    assert hub.public.rows("treasuryAuctions", "status") == [(status,)]


@pytest.mark.parametrize(
    ("raised_at", "closed_at"),
    [
        (["10:18:59"], "10:20:00"),
        (["10:19:00"], "10:21:00"),
        (["10:19:30", "10:20:10", "10:20:50", "10:21:59"], "10:23:00"),
        ([f"10:{minute}:30" for minute in range(19, 25)], "10:25:00"),
    ],
)
def test_each_late_raise_adds_a_minute_up_to_the_final_time(
    hub, admin, treasury, banks, raised_at, closed_at
):
    admin.load(file(EXTENDED))
    auction = adopt(treasury, banks)
    hub.clock.set("2026-03-11 10:00")
    standing = bid(banks[0], auction, 1000, "0.1")
    for step, time in enumerate(raised_at):
        hub.clock.set(f"2026-03-11 {time}")
        standing = banks[0].do("depositBidRaise", f"id: {standing}, rate: {step + 1}", "id")["id"]
    hub.clock.set(f"2026-03-11 {closed_at}")
    assert "has ended" in banks[0].refused("depositBidRaise", f"id: {standing}, rate: 50")
    hub.restart()
    closed = datetime.fromisoformat(seen(hub.public, auction, "closedAt")["closedAt"])
    assert closed == datetime.fromisoformat(f"2026-03-11T{closed_at}+03:00")


def test_bid_ids_do_not_count_the_bids(treasury, banks):
    auction = announce(treasury, banks)
    ids = sorted(int(bid(bank, auction, 100, 16)) for bank in banks * 3)
    assert ids[-1] - ids[0] > 1000


def test_the_treasury_amends_and_cancels_its_own(hub, treasury, banks):
    auction = announce(treasury, banks)
    amended = terms(banks[:1], minRate="17")
    assert "Another organiser" in hub.user("DEPOSIT_ORGANISER").refusal(
        AMEND, id=auction, input=amended
    )
    treasury(AMEND, id=auction, input=amended)
    assert b"no longer admitted" in new_files(banks[1])[-1][2]
    assert "least rate is 17" in banks[0].refused("depositBidPlace", bidding(auction, 100, 16))
    bid(banks[0], auction, 500, 17)
    assert "Banks have bid" in treasury.refusal(AMEND, id=auction, input=amended)
    too_low = f"auctionId: {auction}, {limits(*banks, millions=400)}"
    assert "has bid 500000000" in treasury.refused("depositLimitsSet", too_low)
    treasury.do("depositLimitsSet", f"auctionId: {auction}, {limits(*banks, millions=500)}")
    bid(banks[1], auction, 500, 17)
    cancelled = treasury.do("depositAuctionCancel", f"auctionId: {auction}", "status")
    assert cancelled == {"status": "CANCELLED"}


def test_a_move_removes_the_bids_and_keeps_the_terms(hub, admin, treasury, banks):
    old = announce(treasury, banks, treasuryId="77")
    bid(banks[0], old, 100, 16)
    moving = f'auctionId: {old}, opensAt: "2026-03-12T10:00+03:00"'
    new = admin.do(
        "depositAuctionMove", moving, "id treasuryId terms { closesAt placementDate returnDate }"
    )
    assert (new["treasuryId"], *new["terms"].values()) == (
        *("77", "2026-03-12T07:20:00+00:00", "2026-03-13", "2026-03-27"),
    )
    assert seen(hub.public, old, "status movedToId") == {
        "status": "CANCELLED",
        "movedToId": new["id"],
    }
    assert bids(banks[0], old, "status") == [("REMOVED",)]
    hub.at("2026-03-12 10:00")
    bid(banks[0], new["id"], 100, 16)
    assert bids(treasury, new["id"], "status") == [("STANDING",)]


def test_a_mistaken_cut_off_is_withdrawn_and_given_again(hub, admin, treasury, banks):
    admin.do("tariffPublish", 'code: "DEPOSIT_COMMISSION", amount: "0.001"')
    hub.at("2026-03-20 12:00")
    times = {"opensAt": "2026-03-20T12:00+03:00", "closesAt": "2026-03-20T12:20+03:00"}
    auction = announce(treasury, banks, placementDate="2026-03-23", **times)
    for bank, rate in zip(banks, (16, 17), strict=True):
        bid(bank, auction, 1000, rate)
    hub.at("2026-03-20 12:30")
    treasury.do("depositAuctionCutOff", f"auctionId: {auction}, rate: 16")
    admin.do("depositResultWithdraw", f'auctionId: {auction}, reason: "A slip"')
    assert b"extracts are void" in new_files(banks[0])[-1][2]
    treasury.do("depositAuctionCutOff", f"auctionId: {auction}, rate: 17")
    assert bids(treasury, auction, "status allocated") == [
        ("REMOVED", "0"),
        ("FILLED", roubles(1000)),
    ]
    hub.at("2026-04-01 00:00")
    # 0.001% of a thousand million, once.
    assert [each.rows("invoices", "net") for each in banks] == [[], [("10000",)]]
    assert "has passed" in admin.refused(
        "depositResultWithdraw", f'auctionId: {auction}, reason: "x"'
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"extendsUntil": today_at("12:30")},
        {"form": "OPEN", "extendsUntil": today_at("12:20")},
        {"form": "OPEN", "extendsUntil": today_at("12:30"), "extensionMinutes": 5},
        {"form": "OPEN", "extensionSeconds": 60},
    ],
)
def test_extensions_that_cannot_be(treasury, banks, changes):
    auction = announce(treasury, banks)
    refusal = treasury.refusal(AMEND, id=auction, input=terms(banks, **changes))
    assert refusal.startswith("INVALID_INPUT exten")


@pytest.mark.parametrize("is_paid", [False, True])
def test_a_commission_that_was_invoiced_is_credited_once(hub, admin, treasury, banks, is_paid):
    admin.do("tariffPublish", 'code: "DEPOSIT_COMMISSION", amount: "0.001"')
    hub.at("2026-03-31 12:00")
    times = {"opensAt": "2026-03-31T12:00+03:00", "closesAt": "2026-03-31T12:20+03:00"}
    auction = announce(
        treasury, banks, placementDate="2026-04-01", returnDate="2026-04-08", **times
    )
    for rate in (16, 17):
        bid(banks[0], auction, 1000, rate)
    hub.at("2026-03-31 12:30")
    treasury.do("depositAuctionCutOff", f"auctionId: {auction}, rate: 16")
    hub.at("2026-04-01 09:00")
    if is_paid:
        admin.do("invoicePay", "id: 1")
    admin.do("depositResultWithdraw", f'auctionId: {auction}, reason: "A slip"')
    treasury.do("depositAuctionCutOff", f"auctionId: {auction}, rate: 17")
    hub.at("2026-05-01 00:00")
    # Each bid's commission is 10,000, and 12,200 with VAT.
    assert banks[0].rows("invoices", "total outstanding refundDue penalty") == [
        ("24400", "0", "24400" if is_paid else "0", "0"),
        ("12200", "12200", "0", "0"),
    ]
    admin.do("invoiceCancel", 'id: 1, reason: "Void"')
    assert "nothing to pay" in admin.refused("invoiceReissue", "id: 1")


def test_a_result_that_freed_nothing_can_be_withdrawn(hub, admin, treasury, banks):
    first, second = (announce(treasury, banks, limit=limit) for limit in (3000, 8000))
    bid(banks[0], first, 3000, 16)
    bid(banks[0], second, 4000, 16)
    hub.at("2026-03-10 12:30")
    treasury.do("depositAuctionCutOff", f"auctionId: {first}, rate: 16")
    admin.do("depositResultWithdraw", f'auctionId: {first}, reason: "A slip"')
    assert bids(treasury, first, "status") == [("STANDING",)]


def test_a_pause_keeps_an_extension_and_is_not_moved(hub, admin, treasury, banks):
    auction = announce(treasury, banks, form="OPEN", extendsUntil=today_at("12:30"))
    standing = bid(banks[0], auction, 1000, 16)
    for time, party, mutation, arguments in (
        ("12:19:45", banks[0], "depositBidRaise", f"id: {standing}, rate: 17"),
        ("12:19:50", admin, "depositAuctionSuspend", f"auctionId: {auction}"),
        ("14:00:00", admin, "depositAuctionResume", f"auctionId: {auction}"),
    ):
        hub.at(f"2026-03-10 {time}")
        party.do(mutation, arguments)
    hub.at("2026-03-10 14:05")
    assert seen(hub.public, auction, "closedAt") == {"closedAt": "2026-03-10T11:01:10+00:00"}
    friday = f'auctionId: {auction}, opensAt: "2026-03-13T10:00+03:00"'
    moved = admin.do("depositAuctionMove", friday, "terms { closesAt placementDate }")
    assert moved["terms"] == {
        "closesAt": "2026-03-13T07:20:00+00:00",
        "placementDate": "2026-03-16",
    }


@pytest.mark.parametrize("restarts", [False, True])
def test_bids_leave_memory_with_the_result_and_return_with_its_withdrawal(
    hub, admin, treasury, banks, restarts
):
    auction = announce(treasury, banks)
    ids = [bid(bank, auction, 1000, 16) for bank in (*banks, *banks)]
    banks[1].do("depositBidWithdraw", f"id: {ids[1]}")

    def check(status, in_memory):
        if restarts:
            hub.restart()
        expected = [(each, "WITHDRAWN" if each == ids[1] else status) for each in ids]
        assert bids(treasury, auction, "id status") == expected
        assert len(hub.store.memory[OpenDepositBids].of(int(auction))) == in_memory

    hub.at("2026-03-10 12:30")
    with over_socket(treasury, f"depositAuction(id: {auction}) {{ status bids {{ id }} }}") as seen:
        assert next(seen)["status"] == "CLOSED"
        treasury.do("depositAuctionCutOff", f"auctionId: {auction}, rate: 16")
        assert next(seen) == {"status": "PLACED", "bids": [{"id": each} for each in ids]}
    check("FILLED", 0)
    admin.do("depositResultWithdraw", f'auctionId: {auction}, reason: "A slip"')
    check("STANDING", 4)
