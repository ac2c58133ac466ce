import io
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from hub.basics.side import Side
from hub.commodities.rules import fill
from tests.support.billing import new_files
from tests.support.commodities import bid, bidding, listed, propose, schedule, seen
from tests.support.running import Api
from tests.support.streams import over_socket

CONTRACT = "lots price value winnerFee customerFee"


def worked_example(hub, customer, bidders):
    auction = propose(customer)
    hub.clock.set("2026-03-16 10:00")
    for bidder, lots, price in zip(bidders, (6, 6, 3), (15100, 15200, 15100), strict=True):
        bid(bidder, auction, lots, price)
    return auction


def sheets(api, *columns):
    """By file name, some columns of each new extract."""
    found = {}
    for name, _, content in new_files(api):
        header, *rows = (
            CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
        )
        found[name.split("_")[1]] = [
            tuple(row[header.index(each)] for each in columns if each in header) for row in rows
        ]
    return found


@pytest.mark.parametrize("engine_name", ["duckdb", "postgresql"])
def test_the_worked_example_survives_restarts_during_and_over_its_end(hub, customer, bidders):
    a, b, c = bidders
    auction = worked_example(hub, customer, bidders)
    hub.restart()
    assert len(listed(customer, auction, "bids", "id")) == 3
    hub.clock.set("2026-03-16 10:30")
    assert c.refused("commodityBidPlace", bidding(auction, 10, 20000)).startswith("RULE_VIOLATION")
    hub.restart()
    hub.restart()
    assert listed(customer, auction, "contracts", CONTRACT) == [
        (6, "15200", "5472000", "5472", "5.47"),
        (4, "15100", "3624000", "3624", "3.62"),
    ]
    assert (listed(a, auction, "contracts", "lots"), listed(c, auction, "contracts", "lots")) == (
        [(4,)],
        [],
    )
    assert listed(customer, auction, "bids", "side status filledLots accepts") == [
        ("BUY", "PARTLY_FILLED", 4, None),
        ("BUY", "FILLED", 6, None),
        ("BUY", "CANCELLED", 0, None),
        ("SELL", "FILLED", 6, "2"),
        ("SELL", "FILLED", 4, "1"),
    ]
    assert seen(
        hub.public, auction, "bids { id } contracts { id } result { lots value bestPrice }"
    ) == {
        "bids": [],
        "contracts": [],
        "result": {"lots": 10, "value": "9096000", "bestPrice": "15200"},
    }
    columns = (
        "Наименование Заказчика аукциона",
        "Количество товара",
        "Остаток заявки",
        "Статус заявки",
        "Объем Биржевого товара",
        "Сумма Биржевого сбора, руб.",
    )
    assert sheets(a, *columns) == {
        "BIDS": [("=Granary", 360, 120, "исполнена частично")],
        "CONTRACTS": [("=Granary", 240, 3624)],
    }
    assert sheets(c, *columns) == {"BIDS": [("=Granary", 180, 180, "аннулирована")]}
    assert sheets(
        customer, "Сумма Биржевого сбора, руб.", "Наименование Участника торгов - контрагента"
    )["CONTRACTS"] == [(5.47, "B"), (3.62, "A")]
    assert len(b.rows("mailbox", "id")) == 2


def test_refused_bids_are_kept_outside_the_registry(hub, customer, bidders):
    a, b, _ = bidders
    auction = propose(customer)
    viewer = Api(
        hub,
        hub.admin.do("apiKeyCreate", f"organisationId: {a.id}, viewOnly: true", "secret")["secret"],
    )

    def refusal(bidder, *terms):
        return bidder.refused("commodityBidPlace", bidding(auction, *terms))

    assert "§3.3.1" in refusal(a, 1, 15000)
    hub.clock.set("2026-03-16 10:00")
    own = bid(a, auction, 6, 15050)
    assert "§3.3.2" in refusal(customer, 1, 15000)
    assert "viewing only" in refusal(viewer, 1, 15000)
    assert "viewing only" in viewer.refused("commodityAnnulmentApply", 'id: 1, reason: "x"')
    assert "§3.4.1" in refusal(a, 0, 15000)
    assert "§3.4.9" in refusal(a, 1, 14950)
    assert "§3.4.10" in refusal(a, 1, 15025)
    assert "§3.4.6" in refusal(a, 5, 15000)
    assert all(
        "§3.4.8" in refusal(a, *terms, own) for terms in ((6, 15050), (5, 15100), (7, 15000))
    )
    assert refusal(b, 7, 15100, own).startswith("NOT_FOUND")
    bid(a, auction, 10, 15050, own)
    assert listed(viewer, auction, "bids", "lots status cause") == [
        (6, "CANCELLED", "IMPROVED"),
        (10, "STANDING", None),
    ]
    assert [len(each.rows("commodityRefusedBids", "reason")) for each in (a, b, hub.admin)] == [
        9,
        1,
        11,
    ]
    hub.at("2026-03-16 10:30")
    assert (seen(a, auction, "status")["status"], listed(a, auction, "bids", "cause")[-1]) == (
        "FAILED",
        ("TOO_FEW_BIDDERS",),
    )


def test_a_bidders_cap_holds_under_concurrent_bids(hub, customer, bidders):
    auction = propose(customer)
    hub.clock.set("2026-03-16 10:00")
    with ThreadPoolExecutor(8) as pool:
        list(
            pool.map(
                bidders[0].raw,
                [f"mutation {{ commodityBidPlace({bidding(auction, 3, 15000)}) {{ id }} }}"] * 12,
            )
        )
    assert listed(customer, auction, "bids", "lots") == [(3,)] * 3


def test_a_buyers_start_price_rises_each_minute_until_demand_is_met(hub, customer, bidders):
    easing = {
        "side": "BUY",
        "autoImprovement": True,
        "improvementStep": "100",
        "improvementFromMinute": 5,
        "improvementToMinute": 10,
    }
    met, unmet = propose(customer, **easing), propose(customer, number="2", **easing)

    def start_price(time, auction=met):
        hub.clock.set(f"2026-03-16 {time}")
        return seen(hub.public, auction, "currentStartPrice")["currentStartPrice"]

    assert [start_price(time) for time in ("10:04:59", "10:05", "10:06:30")] == [
        "15000",
        "15100",
        "15200",
    ]
    assert "§3.4.9" in bidders[0].refused("commodityBidPlace", bidding(met, 6, 15250))
    bid(bidders[0], met, 6, 15200)
    assert start_price("10:07") == "15300"
    bid(bidders[1], met, 6, 15150)
    assert (start_price("10:20"), start_price("10:55", unmet)) == ("15300", "15500")
    hub.catch_up()
    assert listed(customer, met, "contracts", "lots price") == [(6, "15150"), (4, "15200")]


def test_rivals_follow_bids_without_names_and_the_customer_with(hub, customer, bidders):
    auction = propose(customer)
    hub.clock.set("2026-03-16 10:00")
    selection = (
        f"commodityAuction(id: {auction}) {{ status bids {{ price bidder {{ name }} traderId }} }}"
    )
    with (
        over_socket(bidders[1], selection) as rival,
        over_socket(customer, selection) as owner,
        over_socket(hub.public, selection) as public,
    ):
        assert next(rival) == next(owner) == next(public) == {"status": "RUNNING", "bids": []}
        bid(bidders[0], auction, 1, 15000)
        assert next(rival)["bids"] == [{"price": "15000", "bidder": None, "traderId": None}]
        assert next(owner)["bids"][0]["bidder"] == {"name": "A"}
        hub.at("2026-03-16 10:30")
        assert next(public) == {"status": "FAILED", "bids": []}
        assert next(rival) == {
            "status": "FAILED",
            "bids": [{"price": "15000", "bidder": None, "traderId": None}],
        }


def test_a_suspension_voids_the_running_auction_and_moves_the_rest(hub, customer, bidders):
    auction, _ = propose(customer), propose(customer, number="2")
    hub.clock.set("2026-03-16 10:10")
    for bidder in bidders:
        bid(bidder, auction, 1, 15000)
    hub.admin.do("commodityTradingSuspend")
    hub.at("2026-03-16 11:30")
    assert "POSTPONED" in bidders[0].refused("commodityBidPlace", bidding(2, 1, 15000))
    assert "§6.4" in hub.admin.refused("commodityTradingResume", 'at: "2026-03-16T11:44:00+03:00"')
    hub.admin.do("commodityTradingResume", "repeatVoided: true")
    assert schedule(hub.public) == [
        ("VOID", "16 07:00"),
        ("SCHEDULED", "16 09:15"),
        ("SCHEDULED", "16 08:45"),
    ]
    assert hub.public.rows("notices", "text")[-1] == (
        "Commodity trading resumes at 11:45. № 3: 11:45. № 2: 12:15.",
    )
    assert (
        listed(customer, auction, "contracts", "id"),
        listed(customer, auction, "bids", "cause"),
    ) == ([], [("AUCTION_STOPPED",)] * 3)
    hub.at("2026-03-16 12:45")
    assert bidders[0].rows("mailbox", "kind") == []
    hub.at("2026-03-16 13:01")
    assert bidders[0].rows("mailbox", "kind") == [("COMMODITY_BIDS",)]


def test_what_is_still_postponed_at_midnight_is_cancelled(hub, customer):
    propose(customer)
    hub.clock.set("2026-03-16 09:00")
    hub.admin.do("commodityTradingSuspend")
    hub.at("2026-03-17 00:00")
    assert schedule(hub.public, "status") == [("CANCELLED",)]


def test_fees_are_charged_on_delivery_and_the_fixed_fee_once_a_year(hub, customer, bidders):
    a, b, c = bidders
    worked_example(hub, customer, bidders)
    hub.at("2026-03-16 10:30")
    assert b.refused("commodityDeliveryReport", "id: 1, delivered: true").startswith("FORBIDDEN")
    customer.do("commodityDeliveryReport", "id: 1, delivered: true")
    assert "DELIVERED already" in customer.refused(
        "commodityDeliveryReport", "id: 1, delivered: true"
    )
    customer.do("commodityDeliveryReport", 'id: 2, delivered: false, reason: "Not collected"')
    fine = hub.admin.do(
        "commodityFineImpose", f'organisationId: {c.id}, violations: 2, reason: "Leaks"', "total"
    )
    hub.at("2026-12-31 12:00")
    # The fees include VAT: 22/122 of 5,472 + 300 is 1,040.85.
    assert b.rows("invoices", "net vat total") == [("4731.15", "1040.85", "5772")]
    assert (a.rows("invoices", "total"), customer.rows("invoices", "total"), fine) == (
        [("300",)],
        [("305.47",)],
        {"total": "6000"},
    )
    hub.at("2027-03-01 12:00")
    assert a.rows("invoices", "total") == [("300",)] * 2


def test_annulment_is_applied_for_within_five_working_days(hub, customer, bidders):
    a, b, c = bidders
    auction = worked_example(hub, customer, bidders)
    hub.at("2026-03-16 10:30")
    hub.clock.set("2026-03-23 23:59")
    applying = 'id: {}, reason: "The terminal froze"'.format
    assert c.refused("commodityAnnulmentApply", applying(1)).startswith("NOT_FOUND")
    assert b.do("commodityAnnulmentApply", applying(1), "annulment { dueOn }") == {
        "annulment": {"dueOn": "2026-03-30"}
    }
    assert "awaits" in customer.refused("commodityDeliveryReport", "id: 1, delivered: true")
    hub.clock.set("2026-03-24 00:00")
    assert "2026-03-23" in a.refused("commodityAnnulmentApply", applying(2))
    hub.admin.do("commodityAnnulmentDecide", "id: 1, grant: true")
    assert customer.rows("commodityContracts", "status") == [("ANNULLED",), ("CONCLUDED",)]
    assert seen(hub.public, auction, "result { lots }") == {"result": {"lots": 4}}
    assert [each.rows("mailbox", "name", "kind: NOTICE") for each in (b, customer)] == [
        [("NOTICE_CONTRACT_1.txt",)]
    ] * 2


@given(
    st.lists(st.tuples(st.integers(1, 12), st.integers(1, 4)), max_size=10),
    st.integers(1, 30),
    st.sampled_from(Side),
)
def test_lots_go_by_price_and_then_time(offers, lots, side):
    bids = [
        SimpleNamespace(id=n, lots=wanted, price=Decimal(price))
        for n, (wanted, price) in enumerate(offers)
    ]
    got = {each.id: won for each, won in fill(SimpleNamespace(lots=lots, side=side), bids)}
    assert sum(got.values()) == min(lots, sum(each.lots for each in bids))
    for one in bids:
        assert 0 <= got[one.id] <= one.lots
        for other in bids:
            is_dearer = one.price > other.price
            comes_first = (
                one.id < other.id if one.price == other.price else is_dearer == (side is Side.SELL)
            )
            assert not (comes_first and got[other.id] and got[one.id] < one.lots)


def test_losing_access_cancels_a_bidders_bids_and_ends_a_customers_series(hub, customer, bidders):
    propose(customer, number="2", date="2026-03-17", series=True)
    auction = worked_example(hub, customer, bidders)
    assert "above zero" in bidders[0].refused("commodityBidPlace", bidding(auction, 1, '"0e999"'))
    hub.admin.do(
        "organisationUpdate", f"id: {bidders[1].id}, input: {{suspendedRoles: [COMMODITY_BIDDER]}}"
    )
    hub.at("2026-03-16 10:30")
    assert listed(customer, auction, "contracts", "lots winner { name }") == [
        (6, {"name": "A"}),
        (3, {"name": "C"}),
    ]
    for suspended in ("[COMMODITY_CUSTOMER]", "[]"):
        hub.admin.do(
            "organisationUpdate", f"id: {customer.id}, input: {{suspendedRoles: {suspended}}}"
        )
    hub.at("2026-04-15 12:00")
    assert sorted(schedule(hub.public, "status")) == [("HELD",)] + [("REJECTED",)] * 4


def test_fees_on_an_annulled_contract_come_off_their_invoice(hub, customer, bidders):
    propose(customer, date="2026-03-31", minBidders=1)
    later = propose(customer, number="2", date="2026-05-12", minBidders=1)
    for auction, day, lots in ((1, "03-31", 1), (later, "05-12", 3)):
        hub.at(f"2026-{day} 10:00")
        bid(bidders[0], auction, lots, 15000)
        hub.at(f"2026-{day} 10:30")
        customer.do("commodityDeliveryReport", f"id: {auction}, delivered: true")
        if auction == 1:
            hub.at("2026-04-01 12:00")
            bidders[0].do("commodityAnnulmentApply", 'id: 1, reason: "A fault"')
            hub.admin.do("commodityAnnulmentDecide", "id: 1, grant: true")
    hub.at("2026-06-01 00:00")
    # A lot's fee is 900. March also has the fixed 300.
    assert bidders[0].rows("invoices", "total outstanding") == [("1200", "300"), ("2700", "2700")]
