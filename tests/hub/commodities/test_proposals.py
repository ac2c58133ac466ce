from datetime import date

import pytest

from loaders.submissions.commodity_proposal import ROWS
from tests.support.command import Command
from tests.support.commodities import PROPOSE, TERMS, bid, propose, schedule, seen
from tests.support.tables import workbook


def amending(auction, changes):
    return "commodityAuctionAmend", f"id: {auction}, input: {{{changes}}}"


def test_the_specification_changes_on_three_working_days_notice(hub, customer):
    assert hub.public.rows("commodities", "name admittedOn") == [("Wheat", "2026-03-13")]
    assert "2026-03-13" in hub.admin.refused(
        "commodityAdmit", 'name: "Rye", effectiveDate: "2026-03-12"'
    )
    assert hub.admin.refused("commodityAdmit", 'name: "WHEAT"').startswith("CONFLICT")
    propose(customer)
    propose(customer, number="2", date="2026-03-17")
    hub.admin.do("commodityExclude", 'id: 1, effectiveDate: "2026-03-17"')
    assert schedule(hub.public, "status") == [("SCHEDULED",), ("CANCELLED",)]
    assert "§2.13" in customer.refusal(PROPOSE, input=TERMS | {"number": "3", "date": "2026-03-18"})
    assert len(hub.public.rows("notices", "text", "topic: COMMODITIES")) == 2


def test_proposals_are_checked_and_get_the_next_free_time(start_hub):
    hub = start_hub(commodity_session="10:00-11:00")
    hub.admin.do("commodityAdmit", 'name: "Wheat"')
    customer = hub.user("COMMODITY_CUSTOMER")
    easing = {
        "autoImprovement": True,
        "improvementStep": "100",
        "improvementFromMinute": 5,
        "improvementToMinute": 10,
    }
    for changes, field in (
        ({"durationMinutes": 31}, "durationMinutes"),
        ({"lots": 0}, "lots"),
        ({"currency": "USD"}, "currency"),
        ({"startPrice": "0"}, "startPrice"),
        ({"improvementStep": "100"}, "improvementStep"),
        (easing | {"improvementStep": "75"}, "improvementStep"),
        (easing | {"improvementStep": "3000"}, "improvementStep"),
        (easing | {"improvementToMinute": 31}, "improvementToMinute"),
        ({"date": "2026-03-13"}, "date"),
    ):
        assert f" {field}: " in customer.refusal(PROPOSE, input=TERMS | changes), changes
    first, _ = propose(customer, durationMinutes=20), propose(customer, number="2")
    assert customer.refusal(PROPOSE, input=TERMS).startswith("CONFLICT")
    assert "§3.1.5" in customer.refusal(
        PROPOSE, input=TERMS | {"number": "3", "durationMinutes": 11}
    )
    customer.do("commodityAuctionWithdraw", f"id: {first}")
    propose(customer, number="3", durationMinutes=11)
    assert schedule(hub.public) == [
        ("WITHDRAWN", "16 07:00"),
        ("SCHEDULED", "16 07:20"),
        ("SCHEDULED", "16 07:00"),
    ]


def test_the_three_deadlines_are_at_15_00(hub, customer):
    hub.clock.set("2026-03-10 15:00")
    single, series = propose(customer), propose(customer, number="2", series=True)
    customer.do(*amending(single, 'deliveryTerms: "Delivered"'))
    hub.clock.set("2026-03-10 15:00:01")
    assert "§3.1.1" in customer.refusal(PROPOSE, input=TERMS | {"number": "3"})
    assert "§3.1.7" in customer.refused(*amending(single, "minBidders: 3"))
    assert "§3.1.7" in customer.refused(*amending(series, "startPrice: 16000"))
    assert (
        hub.user("COMMODITY_CUSTOMER").refused(*amending(single, "lots: 1")).startswith("FORBIDDEN")
    )
    hub.clock.set("2026-03-13 15:00")
    customer.do(*amending(single, "startPrice: 16000, lots: 5, lotSize: 10, priceStep: 1"))
    customer.do("commodityAuctionWithdraw", f"id: {series}")
    hub.clock.set("2026-03-13 15:00:01")
    assert "§3.1.8" in customer.refused(*amending(single, "lots: 6"))
    assert "§3.1.9" in customer.refused("commodityAuctionWithdraw", f"id: {single}")
    assert seen(hub.public, single, "openingPrice terms { lots deliveryTerms }") == {
        "openingPrice": "16000",
        "terms": {"lots": 5, "deliveryTerms": "Delivered"},
    }


def test_a_series_runs_each_working_day_from_the_last_best_price_until_withdrawn(
    hub, customer, bidders
):
    first = propose(customer, series=True)
    hub.at("2026-03-16 10:00")
    assert schedule(hub.public, "startsAt openingPrice") == [("16 07:00", "15000")] + [
        (f"{day} 07:00", None) for day in (17, 18, 19, 20)
    ]
    bid(bidders[0], first, 6, 15100)
    bid(bidders[1], first, 6, 15200)
    hub.at("2026-03-17 10:00")
    bid(bidders[1], 2, 6, 15300)
    customer.do(*amending(3, "lots: 7"))
    customer.do("commodityAuctionWithdraw", "id: 5")
    hub.at("2026-03-17 11:00")
    hub.restart()
    hub.at("2026-03-25 10:00")
    assert schedule(hub.public, "status openingPrice terms { lots }") == [
        ("HELD", "15000", {"lots": 10}),
        ("FAILED", "15200", {"lots": 10}),
        *[("FAILED", "15200", {"lots": 7})] * 2,
        *[("WITHDRAWN", "15200", {"lots": 7})] * 2,
    ]


def form(customer, /, **changes):
    values = [
        customer("{ me { userCode } }")["userCode"],
        "Granary",
        "03/04/2026",
        "wheat",
        "Аукцион покупателя",
        "нет",
        "Российские рубли",
        "нет",
        "метрическая тонна",
        62.5,
        "да",
        "100",
        "5",
        10,
        10,
        "15 000,50",
        "20 минут",
        50,
        "",
        "Франко-элеватор",
        "Условия, п. 4",
    ]
    rows = [
        [f"{n}.", label, changes.get(name, value)]
        for n, ((label, name), value) in enumerate(zip(ROWS.items(), values, strict=True), 1)
    ]
    return [
        ["Директору"],
        ["", "Предложение об аукционе № 7/А"],
        [],
        *rows[:3],
        ["Информация об аукционе"],
        *rows[3:],
        ["(подпись)"],
    ]


@pytest.mark.parametrize("saved_as", ["xlsx", "xlsx with a date", "csv"])
def test_the_form_of_appendix_1(hub, customer, saved_as):
    dry = customer.http(
        "POST", "/commodities/proposals?dryRun=true", content=workbook(form(customer))
    )
    assert dry.json()["terms"] == {
        "side": "BUY",
        "lots": 10,
        "lotSize": "62.5",
        "startPrice": "15000.5",
    }
    assert customer.rows("commodityAuctions", "id") == []
    rows = form(customer, **{"date": date(2026, 4, 3)} if "date" in saved_as else {})
    text = "".join(
        ";".join(str(cell).replace("62.5", "62,5") for cell in row) + "\r\n" for row in rows
    )
    answer = customer.http(
        "POST",
        "/commodities/proposals",
        content=text.encode("cp1251") if saved_as == "csv" else workbook(rows),
    ).json()
    assert answer["startsAt"] == "2026-04-03T10:00:00+03:00"
    fields = "side series vatIncluded lotSize improvementStep improvementFromMinute improvementToMinute lots startPrice durationMinutes minBidders contractTerms"
    auction = seen(hub.public, answer["id"], f"number terms {{ {fields} }}")
    assert (auction["number"], *auction["terms"].values()) == (
        "7/А",
        "BUY",
        False,
        False,
        "62.5",
        "100",
        5,
        10,
        10,
        "15000.5",
        20,
        2,
        "Условия, п. 4",
    )


def test_a_faulty_form_is_refused_with_its_row(customer, tmp_path):
    def refusal(content):
        return customer.http("POST", "/commodities/proposals", content=content).json()["errors"][0][
            "message"
        ]

    assert "«Стартовая цена»: '15,000' is ambiguous" in refusal(
        workbook(form(customer, start_price="15,000", lot_size="60,5"))
    )
    assert "«Количество лотов»" in refusal(workbook(form(customer, lots=2.5)))
    assert "not your user code" in refusal(workbook(form(customer, customer="U00000100000")))
    assert "lacks the row «Объем лота»" in refusal(
        workbook([row for row in form(customer) if "Объем лота" not in row])
    )
    Command(tmp_path)("commodities", "form", "--out", "blank.xlsx")
    assert (
        refusal((tmp_path / "blank.xlsx").read_bytes())
        == "«Предложение об аукционе №»: It must not be blank."
    )
