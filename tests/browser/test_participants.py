"""Each participant's job, with its counterparty in another browser."""

import re

from playwright.sync_api import expect

from tests.support import commodities, deposits, spb
from tests.support.board import list_instruments
from tests.support.pages import (
    act,
    assert_accessible,
    confirm,
    dialog,
    downloaded,
    drop,
    expect_refusal,
    field,
    fill,
    press,
    row,
    section,
)
from tests.support.rfq import trader


def bid(page, values, *figures):
    fill(section(page, "New bid"), values)
    page.keyboard.press("Enter")
    confirm(page, *figures)
    expect(page.get_by_role("dialog")).to_have_count(0)


def bid_by_keyboard(page, rate):
    page.keyboard.press("Control+A")
    page.keyboard.type(f"{rate}\n")
    expect(dialog(page)).to_contain_text(f"Ставка, %{rate}")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)


def test_an_interest_becomes_a_contract(hub, visit):
    list_instruments(hub, spb.bond("BOND"))
    buyer, seller = trader(hub, name="Plain Buyer"), trader(hub, name="Keen Seller")
    buying, selling = (visit("/terminal", each) for each in (buyer, seller))
    act(buying, buying, "New interest", {"Instruments": "BOND", "Side": "Buy", "Anonymous": "Yes"})
    interest = row(section(selling, "Received"), "Interest")
    expect(interest).to_contain_text("Anonymous")
    act(
        selling,
        interest,
        "Answer with a quote",
        {"Price": "98.25", "Quantity, lots": "1,000", "Anonymous": "No"},
        "Sell",
    )

    press(row(section(buying, "Received"), "Keen Seller"), "Details")
    press(dialog(buying), "Answer with an offer")
    expect(field(dialog(buying), "Price")).to_have_value("98.25")
    fill(dialog(buying), {"Settlement currency": "RUB"})
    assert_accessible(buying)
    press(dialog(buying), "Continue")
    confirm(buying, "98.25", "Number of securities1,000")
    expect_refusal(dialog(buying), "Settlement date", "04.01")
    fill(dialog(buying), {"Settlement date": "2026-03-12"})
    press(dialog(buying), "Continue")
    confirm(buying)

    act(
        selling,
        row(section(selling, "Received"), "Offer"),
        "Accept",
        None,
        "Plain Buyer",
        "You sell",
        "982,500.00 USD",
        "2026-03-12",
    )
    for page in (buying, selling):
        expect(row(section(page, "Deals"), "OTC00000001")).to_contain_text("982,500")
    assert len(buyer.rows("rfqDeals", "id")) == 1
    seller.do("rfqDealAnnul", 'id: 1, reason: "A slip"')
    expect(row(section(buying, "Deals"), "OTC00000001")).to_contain_text("Annulment is asked for")


def test_trades_are_reported_singly_and_by_the_file(hub, visit):
    list_instruments(hub)
    broker = hub.user("OTC_REPORTER")
    page = visit("/terminal", broker)
    trade = {
        "ISIN": spb.isin("AAA"),
        "Side": "Buy",
        "Price": "10.55",
        "Price currency": "USD",
        "Quantity": "200",
    }
    trade |= {"Settlement currency": "RUB", "Settlement date": "2026-03-12"}
    act(page, page, "Report a trade", trade, "2,110.00 USD")
    expect(page.locator(".notice")).to_contain_text("RTSP00000001")

    code = broker("{ me { userCode } }")["userCode"]
    lines = (f"{symbol},Sell,11,USD,5,RUB,{code},2026-03-12,OTC-PP" for symbol in ("BBB", "NOPE"))
    header = "Instr,Buy/Sell,Price,Price Curr.,Quantity,Settle Cur.,Customer,Settle,Memo"
    drop(page, "trades.csv", "\n".join([header, *lines, ""]))
    confirm(page, "trades.csv", "Sell 5 BBB × 11 USD", "NOPE")
    expect(page.get_by_text("Accepted: 1. Refused: 1.")).to_be_visible()
    expect(page.locator("tr.late")).to_contain_text("NOPE")
    expect(section(page, "The registry").locator("tbody tr")).to_have_count(2)
    assert_accessible(page)

    drop(page, "oops.xml", '<RevokeDeals><Deal RegistrationNumber="RTSP00000002"/></RevokeDeals>')
    expect(dialog(page)).to_contain_text("Revoke the file’s trades")
    assert len(broker.rows("otcTrades", "side")) == 2
    confirm(page, "RTSP00000002")
    expect(section(page, "The registry").locator("tbody tr")).to_have_count(1)

    press(row(section(page, "The registry"), "RTSP00000001"), "Details")
    act(page, dialog(page), "Ask for an extract")
    page.get_by_role("link", name="Mailbox").click()
    assert b"RTSP00000001" in downloaded(page, row(page, "OTC extract"), "Download")[1]


def test_a_deposit_auction_runs_from_its_announcement_to_its_cut_off(hub, visit):
    treasury, bank = hub.user("DEPOSIT_ORGANISER"), hub.user("DEPOSIT_BIDDER", name="Fabled Bank")
    rival = hub.user("DEPOSIT_BIDDER", name="Rival Bank")
    holding = visit("/terminal", treasury)
    press(holding, "Announce an auction")
    terms = {"Form": "Closed", "Maximum amount": "10,000,000,000", "Minimum rate, %": "15.5"}
    terms |= {"Minimum bid": "1000", "Most bids from a bank": "2"}
    terms |= {"Opens at": "2026-03-10T12:00", "Closes at": "2026-03-10T12:20"}
    fill(dialog(holding), terms | {"Placement date": "2026-03-11", "Return date": "2026-03-25"})
    fill(dialog(holding), {"Organisation": "Fabled", "Amount": "9,000,000,000"})
    press(dialog(holding), "Add: Banks’ limits")
    fill(dialog(holding), {"Organisation": "Rival", "Amount": "9,000,000,000"})
    assert_accessible(holding)
    press(dialog(holding), "Continue")
    confirm(holding, "10,000,000,000", "Rival Bank")
    expect(holding.locator("h1")).to_contain_text("TR_DEP_RU1T")

    bidding = visit("/terminal?lang=ru", bank, viewport={"width": 360, "height": 740})
    bidding.get_by_role("link", name="TR_DEP_RU1T").click()
    expect(bidding.get_by_role("timer")).to_have_text(re.compile(r"^(20:00|19:[3-5]\d)$"))
    # By the keyboard alone, and in Russian figures.
    field(bidding, "Сумма").press_sequentially("6 000 000 000")
    bidding.keyboard.press("Tab")
    bid_by_keyboard(bidding, "15,45")
    expect_refusal(bidding, "Ставка, %", "Отказ по правилам")
    bid_by_keyboard(bidding, "16,25")
    expect(bidding.locator("tr.own")).to_contain_text("16,25")
    deposits.bid(rival, 1, 6000, "16")
    expect(row(section(holding, "Demand"), "12,000,000,000")).to_be_visible()
    expect(bidding.locator("tr", has_text="16")).to_have_count(1)

    hub.at("2026-03-10 12:20")
    expect(bidding.locator("form.act")).to_be_hidden()
    act(holding, holding, "Cut off at 16.00", None, "12,000,000,000", "10,000,000,000")
    expect(bidding.locator("tr.own")).to_contain_text("Исполнена")
    assert deposits.bids(rival, 1, "allocated") == [(deposits.roubles(4000),)]


def test_a_commodity_is_proposed_bid_for_and_delivered(hub, admin, visit):
    admin.do("commodityAdmit", 'name: "Wheat"')
    customer, rival = (
        hub.user("COMMODITY_CUSTOMER"),
        hub.user("COMMODITY_BIDDER", name="Secret Rival"),
    )
    selling = visit("/terminal", customer)
    act(selling, selling, "Set conditions of admission", {"Bidders": "Secret Rival"})
    press(selling, "Set conditions of admission")
    press(dialog(selling), "Remove")
    press(dialog(selling), "Continue")
    confirm(selling)
    terms = {"Proposal’s number": "7/1", "Commodity": "Wheat", "Side": "Sell", "Date": "2026-03-16"}
    terms |= {"Lots": "10", "Lot size": "50", "Start price": "15,000", "Price step": "50"}
    terms |= {"Duration, minutes": "30", "Delivery terms": "Ex elevator"}
    act(selling, selling, "Propose an auction", terms, "Wheat", "15,000")
    expect(selling.get_by_role("timer")).to_contain_text("5 d 2")

    buying = visit("/terminal/commodities/1", hub.user("COMMODITY_BIDDER", name="Miller"))
    expect(buying.locator("form.act")).to_be_hidden()
    act(selling, selling, "Amend the proposal", {"Lot size": "60.5"})
    hub.at("2026-03-16 10:25")
    expect(buying.get_by_role("timer")).to_have_text(re.compile(r"^(05:00|04:[3-5]\d)$"))
    bid(
        buying,
        {"Lots": "6", "Price": "15,050"},
        "Volume363",
        "5,463,150.00 RUB",
        "cannot be withdrawn",
    )
    fill(section(buying, "New bid"), {"Lots": "2"})
    commodities.bid(rival, 1, 7, 15100)
    book = section(buying, "Bids").locator("tbody tr")
    expect(book).to_contain_text(["15,100", "15,050"])
    expect(buying.get_by_text("Secret Rival")).to_have_count(0)
    expect(field(buying, "Lots")).to_have_value("2")
    assert_accessible(buying)
    act(buying, buying, "Improve", {"Price": "15,150"})
    expect(book).to_contain_text(["15,150", "15,100", "15,050"])

    hub.at("2026-03-16 10:30")
    expect(row(section(buying, "Contracts"), "Miller")).to_contain_text("5,499,450.00")
    press(row(section(selling, "Contracts"), "Miller"), "Details")
    act(selling, dialog(selling), "Report delivery", {"Delivered": "Yes"})
    assert customer.rows("commodityContracts", "status") == [("DELIVERED",), ("CONCLUDED",)]
