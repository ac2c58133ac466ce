from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path
from xml.etree import ElementTree

import pytest
import xmlschema

import feeds
from tests.support.billing import new_files
from tests.support.deposits import (
    ANNOUNCE,
    announce,
    bid,
    bidding,
    bids,
    roubles,
    seen,
    terms,
    today_at,
)
from tests.support.streams import over_socket, over_sse

OPEN = {"form": "OPEN", "competitionAt": today_at("12:10")}


def extract(bank, kind):
    """The name and the records of the one new extract, which must fit its schema."""
    ((name, _, content),) = [each for each in new_files(bank) if kind in each[0]]
    xmlschema.XMLSchema(Path(feeds.__file__).with_name("xsd") / f"{kind.lower()}.xsd").validate(
        content.decode()
    )
    root = ElementTree.fromstring(content)
    return name, root, [each.attrib for each in root.iter(f"{kind}_REC")]


def test_the_worked_example_survives_a_stop_over_its_close(hub, treasury, banks):
    a, b = banks
    auction = announce(treasury, banks)
    for bank, millions, rate in (
        (a, 4000, "16.10"),
        (b, 5000, "16.00"),
        (a, 4000, "16.00"),
        (b, 2000, "15.90"),
    ):
        bid(bank, auction, millions, rate)
    b.do("depositBidWithdraw", f"id: {bid(b, auction, 100, 17)}")
    assert "must be CLOSED" in treasury.refused(
        "depositAuctionCutOff", f"auctionId: {auction}, rate: 16"
    )
    hub.stop()
    hub.clock.set("2026-03-10 12:45")
    hub.start()
    demand = seen(treasury, auction, "status demand { rate bids cumulative }")
    assert (demand["status"], [tuple(each.values()) for each in demand["demand"]]) == (
        "CLOSED",
        [("16.1", 1, roubles(4000)), ("16", 2, roubles(13_000)), ("15.9", 1, roubles(15_000))],
    )
    assert "over the maximum" in treasury.refused(
        "depositAuctionCutOff", f'auctionId: {auction}, rate: "15.9"'
    )
    assert "no result yet" in b.refused("depositExtractRequest")
    treasury.do("depositAuctionCutOff", f"auctionId: {auction}, rate: 16")
    assert bids(treasury, auction, "allocated interest") == [
        ("4000000000", "24701369.86"),
        ("3333333000", "20456618.96"),
        ("2666666000", "16365292.71"),
        ("0", None),
        (None, None),
    ]
    assert seen(
        hub.public,
        auction,
        "bids { id } demand { rate } limits { amount } result { averageRate totalPlaced bidders }",
    ) == {
        "bids": [],
        "demand": None,
        "limits": [],
        "result": {"averageRate": "16.04", "totalPlaced": "9999999000", "bidders": 2},
    }

    name, root, (filled,) = extract(b, "FTP06")
    assert name == f"U{int(b.id):06d}_FTP06_F01_100326.xml"
    assert {
        "SECURITYID": "TR_DEP_RU1T",
        "RATE_TYPE": "FIXED",
        "TERM": "14",
        "FIRMNAME": 'Bank "B" & Co',
    }.items() <= root.find("FTP06/FTP06_AUCTION").attrib.items()
    assert {
        "PART1AMOUNT": "3333333000",
        "PERCAMOUNT": "20456618.96",
        "PART2AMOUNT": "3353789618.96",
        "COMMISSION": "0",
    }.items() <= filled.items()
    b.do("depositExtractRequest")
    name, _, records = extract(b, "FTP01")
    assert name == f"U{int(b.id):06d}_FTP01_F00_100326.xml"
    assert [(each["STATUS"], each.get("AMENDTIME")) for each in records] == [
        ("M", None),
        ("C", "12:45:00"),
        ("W", "12:00:00"),
    ]


def test_a_floating_rate_has_no_interest_and_files_count_through_the_day(hub, treasury, banks):
    fixed = announce(treasury, banks)
    floating = announce(
        treasury, banks, floatingBase="RUONmDS", minRate="0", depositType="REPLENISHABLE"
    )
    for auction, rate in ((fixed, 16), (floating, "0.25")):
        bid(banks[0], auction, 100, rate)
    hub.at("2026-03-10 12:20")
    for auction, rate in ((fixed, 16), (floating, 0)):
        new_files(banks[0])
        treasury.do("depositAuctionCutOff", f"auctionId: {auction}, rate: {rate}")
    name, root, (record,) = extract(banks[0], "FTP06")
    about = root.find("FTP06/FTP06_AUCTION")
    assert ("_F02_" in name, about.get("SECURITYID"), about.get("RATE_TYPE")) == (
        True,
        "TR_FRD_RU2P",
        "FLOATING_RUONmDS",
    )
    assert not {"PERCAMOUNT", "PART2AMOUNT"} & set(record)


def test_every_refusal_of_a_bid(hub, treasury, banks):
    a, b = banks
    auction = announce(treasury, banks, limit=12_000, opensAt=today_at("12:05"))

    def refusal(bank, millions, rate):
        return bank.refused("depositBidPlace", bidding(auction, millions, rate))

    assert "has not begun" in refusal(a, 100, 16)
    hub.clock.set("2026-03-10 12:05")
    assert "not admitted" in refusal(hub.user("DEPOSIT_BIDDER"), 100, 16)
    assert "least bid" in refusal(a, 99, 16)
    assert "multiple of the lot" in refusal(a, "100.0005", 16)
    assert "least rate" in refusal(a, 100, "15.49")
    assert "multiple of the step" in refusal(a, 100, "16.005")
    bid(a, auction, 6000, 16)
    assert "at one rate" in refusal(a, 4001, 16)
    bid(a, auction, 4000, 16)
    assert "Only 2000000000 of your limit" in refusal(a, 2001, 17)
    bid(a, auction, 100, 17)
    assert "may have 3 bids" in refusal(a, 100, 18)
    hub.admin.do("organisationUpdate", f"id: {a.id}, input: {{suspendedRoles: [DEPOSIT_BIDDER]}}")
    assert "suspended" in refusal(a, 100, 18)
    hub.clock.set("2026-03-10 12:20")
    assert "has ended" in refusal(b, 100, 16)
    assert "No bid reaches" in treasury.refused(
        "depositAuctionCutOff", f"auctionId: {auction}, rate: 16"
    )
    assert treasury.do("depositAuctionFail", f"auctionId: {auction}", "status") == {
        "status": "FAILED"
    }


def test_five_run_at_once_and_no_more(treasury, banks):
    codes = [treasury(ANNOUNCE, input=terms(banks))["instrumentCode"] for _ in range(5)]
    assert codes == [f"TR_DEP_RU{n}T" for n in range(1, 6)]
    assert "five" in treasury.refusal(
        ANNOUNCE, input=terms(banks, opensAt=today_at("12:19"), closesAt=today_at("13:00"))
    )
    later = terms(
        banks, opensAt=today_at("12:20"), closesAt=today_at("13:00"), depositType="SPECIAL"
    )
    assert treasury(ANNOUNCE, input=later)["instrumentCode"] == "TR_DEP_RU1S"


@pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])
def test_one_limit_holds_over_simultaneous_auctions_under_concurrent_bids(treasury, banks):
    auctions = [announce(treasury, banks, limit=1000, maxBidsPerBank=50) for _ in range(2)]
    attempts = [
        f"mutation {{ depositBidPlace({bidding(auctions[n % 2], 150, 16)}) {{ id }} }}"
        for n in range(20)
    ]
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(banks[0].raw, attempts))
    assert sum("errors" not in each for each in answers) == 6
    assert sum(len(bids(treasury, auction, "id")) for auction in auctions) == 6


def test_the_open_form_shows_rivals_without_names_and_lets_rates_only_rise(hub, treasury, banks):
    a, b = banks
    auction = announce(treasury, banks, **OPEN)
    own = bid(a, auction, 100, 16)
    bid(b, auction, 200, 17)
    b.do("depositBidWithdraw", f"id: {bid(b, auction, 300, 18)}")
    assert bids(a, auction, "rate") == [("16",)]
    hub.clock.set("2026-03-10 12:10")
    assert bids(a, auction, "rate bank { name } traderId")[1:] == [("17", None, None)]
    assert bids(hub.user("DEPOSIT_BIDDER"), auction, "rate") == []
    assert "only be raised" in a.refused("depositBidPlace", bidding(auction, 100, 18))
    assert "only be raised" in a.refused("depositBidWithdraw", f"id: {own}")
    assert "only go up" in a.refused("depositBidRaise", f"id: {own}, rate: 16")
    assert b.refused("depositBidRaise", f"id: {own}, rate: 19").startswith("NOT_FOUND")
    a.do("depositBidRaise", f"id: {own}, rate: 18")
    assert bids(a, auction, "amount rate status")[::2] == [
        (roubles(100), "16", "REPLACED"),
        (roubles(100), "18", "STANDING"),
    ]
    assert bids(b, auction, "rate") == [("17",), ("18",), ("18",)]


def test_a_random_close_is_secret_until_it_has_passed(hub, treasury, banks):
    auctions = [announce(treasury, banks, closesBy=today_at("12:22"), **OPEN) for _ in range(4)]
    assert {seen(hub.admin, each, "closedAt")["closedAt"] for each in auctions} == {None}
    audit = str(hub.admin.nodes("auditTrail", "writes { rows(first: 9) { nodes { json } } }"))
    assert ("closes_by" in audit, '"ends_at"' in audit) == (True, False)
    hub.at("2026-03-10 12:22")
    closes = {
        datetime.fromisoformat(seen(hub.public, each, "closedAt")["closedAt"]) for each in auctions
    }
    assert len(closes) > 1
    assert all(
        datetime.fromisoformat(today_at("12:20")) <= each <= hub.clock.now() for each in closes
    )


def test_excess_demand_extends_an_auction_once_with_its_own_step(hub, treasury, banks):
    extension = {"extensionMinutes": 10, "extensionRateStep": "0.05", "limit": 20_000} | OPEN
    wanted, slack = announce(treasury, banks, **extension), announce(treasury, banks, **extension)
    own, _ = [bid(bank, wanted, 6000, 16) for bank in banks]
    bid(banks[0], slack, 10_000, 16)
    hub.clock.set("2026-03-10 12:29")
    assert [seen(hub.public, each, "status")["status"] for each in (wanted, slack)] == [
        "COMPETITION",
        "CLOSED",
    ]
    assert "0.05" in banks[0].refused("depositBidRaise", f'id: {own}, rate: "16.01"')
    banks[0].do("depositBidRaise", f'id: {own}, rate: "16.05"')
    hub.at("2026-03-10 12:30")
    assert seen(hub.public, wanted, "status closedAt") == {
        "status": "CLOSED",
        "closedAt": "2026-03-10T09:30:00+00:00",
    }


def test_a_suspension_stops_the_clock_and_a_cancellation_keeps_bids_sealed(hub, treasury, banks):
    auction = announce(treasury, banks, **OPEN)
    bid(banks[0], auction, 100, 16)
    hub.clock.set("2026-03-10 12:05")
    hub.admin.do("depositAuctionSuspend", f'auctionId: {auction}, reason: "A power cut."')
    hub.at("2026-03-10 13:05")
    assert "suspended" in banks[1].refused("depositBidPlace", bidding(auction, 100, 16))
    resumed = hub.admin.do(
        "depositAuctionResume", f"auctionId: {auction}", "status terms { competitionAt closesAt }"
    )
    assert resumed == {
        "status": "BIDDING",
        "terms": {
            "competitionAt": "2026-03-10T10:10:00+00:00",
            "closesAt": "2026-03-10T10:20:00+00:00",
        },
    }
    hub.admin.do("depositAuctionCancel", f"auctionId: {auction}")
    hub.at("2026-03-10 14:00")
    assert (bids(banks[0], auction, "status"), bids(banks[1], auction, "id")) == (
        [("REMOVED",)],
        [],
    )
    notices = [text.partition(") ")[2] for (text,) in hub.public.rows("notices", "text")]
    assert notices == ["is suspended. A power cut.", "is resumed.", "is cancelled."]


@pytest.mark.parametrize("transport", [over_socket, over_sse])
def test_a_sealed_bid_causes_no_event_for_a_rival(hub, treasury, banks, transport):
    auction = announce(treasury, banks, **OPEN)
    selection = f"depositAuction(id: {auction}) {{ status bids {{ rate }} }}"
    with transport(banks[0], selection) as rival, transport(treasury, selection) as organiser:
        assert next(rival) == next(organiser) == {"status": "BIDDING", "bids": []}
        bid(banks[1], auction, 100, 16)
        assert next(organiser) == {"status": "BIDDING", "bids": [{"rate": "16"}]}
        hub.clock.set("2026-03-10 12:10")
        assert next(rival) == {"status": "COMPETITION", "bids": [{"rate": "16"}]}


def test_a_suspended_auction_runs_together_with_those_that_it_may_meet(hub, treasury, banks):
    first = announce(treasury, banks, limit=1000)
    second = announce(
        treasury, banks, limit=1000, opensAt=today_at("12:30"), closesAt=today_at("12:50")
    )
    bid(banks[0], first, 1000, 16)
    hub.clock.set("2026-03-10 12:10")
    hub.admin.do("depositAuctionSuspend", f"auctionId: {first}")
    hub.clock.set("2026-03-10 12:31")
    assert "Only 0 of your limit" in banks[0].refused("depositBidPlace", bidding(second, 1000, 16))
    assert hub.admin.do("depositAuctionResume", f"auctionId: {first}", "instrumentCode") == {
        "instrumentCode": "TR_DEP_RU2T"
    }
    hub.admin.do("depositAuctionSuspend", f"auctionId: {first}")
    hub.clock.set("2026-03-11 00:00")
    assert "§7.2" in hub.admin.refused("depositAuctionResume", f"auctionId: {first}")


def test_between_the_periods_nothing_moves_and_a_raise_needs_no_limit(hub, treasury, banks):
    auction = announce(treasury, banks, limit=1000, preliminaryEndsAt=today_at("12:05"), **OPEN)
    own = bid(banks[0], auction, 1000, 16)
    bid(banks[0], announce(treasury, banks, limit=5000), 4000, 16)
    hub.clock.set("2026-03-10 12:05")
    assert bids(banks[1], auction, "rate") == [("16",)]
    assert "preliminary period has ended" in banks[0].refused("depositBidWithdraw", f"id: {own}")
    hub.clock.set("2026-03-10 12:10")
    assert banks[0].do("depositBidRaise", f"id: {own}, rate: 17", "rate") == {"rate": "17"}
