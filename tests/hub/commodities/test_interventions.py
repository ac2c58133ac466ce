"""Admission, prolonging, warnings, and putting a report or a decision right."""

import pytest

from tests.support.billing import new_files
from tests.support.commodities import bid, bidding, listed, propose, schedule, seen


@pytest.fixture
def running(hub, customer):
    auction = propose(customer)
    propose(customer, number="2", durationMinutes=10)
    hub.clock.set("2026-03-16 10:00")
    return auction


@pytest.fixture
def contract(hub, running, bidders):
    """Ten lots of 60 t at 15,100: 9,060,000, of which the winner's fee is 9,060."""
    bid(bidders[0], running, 10, 15100)
    bid(bidders[1], running, 10, 15000)
    hub.at("2026-03-16 11:00")
    return "id: 1"


def owed(hub, user):
    hub.at("2026-04-01 00:00")
    return user.rows("invoices", "total")


def test_a_bidder_suspended_after_bidding_still_counts(hub, admin, running, bidders):
    bid(bidders[0], running, 6, 15200)
    bid(bidders[1], running, 6, 15100)
    suspension = f"id: {bidders[0].id}, input: {{suspendedRoles: [COMMODITY_BIDDER]}}"
    admin.do("organisationUpdate", suspension)
    hub.at("2026-03-16 10:30")
    assert listed(admin, running, "contracts", "lots price") == [(6, "15100")]


def test_a_customer_admits_whom_it_will(hub, customer, bidders):
    customer.do("commodityAdmissionSet", f'conditions: "Own lorries", bidderIds: [{bidders[0].id}]')
    auction = propose(customer)
    hub.clock.set("2026-03-16 10:00")
    assert [
        tuple(seen(e, auction, "admissionConditions admitted").values()) for e in bidders[:2]
    ] == [*(("Own lorries", True), ("Own lorries", False))]
    bid(bidders[0], auction, 1, 15000)
    assert "§3.4.3" in bidders[1].refused("commodityBidPlace", bidding(auction, 1, 15000))
    assert len(bidders[1].rows("commodityRefusedBids", "reason")) == 1
    hub.clock.advance(minutes=1)
    customer.do("commodityAdmissionSet")
    bid(bidders[1], auction, 1, 15000)
    assert seen(hub.public, auction, "admissionConditions") == {
        "admissionConditions": "Own lorries"
    }


def test_prolonging_puts_off_the_next_auction_and_the_extracts(hub, admin, running, bidders):
    admin.do("commodityAuctionProlong", f"id: {running}, minutes: 7")
    assert schedule(admin, "startsAt endsAt") == [
        ("16 07:00", "16 07:37"),
        ("16 07:37", "16 07:47"),
    ]
    hub.at("2026-03-16 10:36")
    bid(bidders[0], running, 1, 15000)
    hub.at("2026-03-16 10:51")
    assert "running" in admin.refused("commodityAuctionProlong", f"id: {running}, minutes: 1")
    assert new_files(bidders[0]) == []
    hub.at("2026-03-16 10:52")
    assert len(new_files(bidders[0])) == 1


@pytest.mark.parametrize(
    ("mutation", "more"),
    [("commodityDeliveryReport", "delivered: false"), ("commodityDeliveryRetract", "")],
)
def test_a_mistaken_delivery_costs_no_fee(hub, customer, bidders, contract, mutation, more):
    customer.do("commodityDeliveryReport", f"{contract}, delivered: true")
    customer.do(mutation, f'{contract}, reason: "Another contract was meant" {more}')
    assert b"was reported DELIVERED" in new_files(bidders[0])[-1][2]
    assert owed(hub, bidders[0]) == [("300",)]


def test_a_mistaken_annulment_is_decided_again(hub, admin, customer, bidders, contract):
    customer.do("commodityDeliveryReport", f"{contract}, delivered: true")
    bidders[0].do("commodityAnnulmentApply", f'{contract}, reason: "A failure"')
    admin.do("commodityAnnulmentDecide", f"{contract}, grant: true")
    admin.do("commodityAnnulmentReopen", f'{contract}, reason: "A slip"')
    admin.do("commodityAnnulmentDecide", f"{contract}, grant: false")
    customer.do("commodityDeliveryReport", f"{contract}, delivered: true")
    assert owed(hub, bidders[0]) == [("9360",)]


def test_a_warning_is_recorded_and_withdrawn(admin, bidders):
    admin.do("commodityWarningIssue", f'organisationId: {bidders[0].id}, reason: "Late"')
    admin.do("commodityWarningWithdraw", 'id: 1, reason: "It was another"')
    assert [each.rows("commodityWarnings", "reason withdrawnOn") for each in bidders[:2]] == [
        *([("Late", "2026-03-10")], [])
    ]
    assert len(new_files(bidders[0])) == 2


def test_a_year_keeps_three_days_without_trading(admin, customer):
    # Of 2026's runs of three days off or more, these leave only that of 1 to 11 January.
    for day in ("02", "04", "06", "08", "10"):
        admin.do("calendarOverride", f'date: "2026-01-{day}", isOpen: true, calendar: WORKING')
    for day in ("02-22", "03-08", "05-02", "05-10"):
        admin.do("calendarOverride", f'date: "2026-{day}", isOpen: true, calendar: WORKING')
    propose(customer, date="2026-03-21")
    with pytest.raises(AssertionError, match=r"§2\.10\.2"):
        propose(customer, number="2", date="2026-06-13")
