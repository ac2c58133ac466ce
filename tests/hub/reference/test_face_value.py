"""A bond issued at 1,000 has 375 outstanding. Today is 2026-03-10."""

from xml.etree import ElementTree

import pytest

from tests.support import moex, spb
from tests.support.billing import new_files
from tests.support.board import post
from tests.support.mfb30 import full_reports, values
from tests.support.reference import load_all, security
from tests.support.rfq import submit, trader
from tests.support.spb import isin

LIST = moex.listing(moex.bond_row(1, "BOND")), "2026-02-02"
SPB_LIST = spb.listing(spb.bond("BOND", currency="RUB")), "2026-02-03"
DVP1 = {"clearing": "NSD", "product": "DVP1"}


def reply(face_value, day, **cells):
    return moex.compact([moex.bond_board_row("BOND", FACEVALUE=face_value, **cells)]), day


def faces(api, **times):
    return tuple(security(api, "faceValue initialFaceValue", isin=isin("BOND"), **times).values())


def test_a_list_gives_what_was_issued_and_iss_what_is_outstanding(admin, load_either_way):
    load_either_way(reply(500, "2026-01-10"), reply(375, "2026-01-20"), LIST, SPB_LIST)
    assert faces(admin, asOf="2026-01-15") == ("500", None)
    assert faces(admin) == ("375", "1000")
    assert admin.rows("dataQuality", "field", "kind: DISAGREEMENT").count(("faceValue",)) == 0


def test_the_initial_one_stands_in_and_says_so(admin):
    load_all(admin, LIST)
    assert faces(admin) == ("1000", "1000")
    sources = security(admin, "sources { field copiedFrom }", id=1)["sources"]
    assert {"field": "faceValue", "copiedFrom": "initialFaceValue"} in sources


def test_the_later_of_a_card_and_a_board_reply_wins(admin, load_either_way):
    def card(face_value, day):
        fields = {"SECID": "BOND", "ISIN": isin("BOND"), "TYPE": "exchange_bond"}
        return moex.card(**fields, FACEVALUE=face_value, INITIALFACEVALUE="1000"), day

    load_either_way(card("800", "2025-01-10"), reply(375, "2026-01-10"), card("800", "2026-02-10"))
    assert [faces(admin, asOf=day)[0] for day in ("2025-06-01", "2026-01-10", "2026-02-10")] == [
        *("800", "375", "800")
    ]


def test_a_later_rounding_is_no_new_value(admin, load_either_way):
    exact = moex.listing(moex.row(1, "BOND", NOMINAL="0,00483332218")), "2026-02-02"
    rounded = moex.compact([moex.board_row("BOND", FACEVALUE=0.0048)]), "2026-02-20"
    load_either_way(exact, rounded)
    assert faces(admin) == ("0.00483332218", None)


@pytest.fixture
def on_the_board(hub, admin):
    load_all(admin, LIST, SPB_LIST, reply(375, "2026-02-01"), reply(250, "2026-03-11"))
    admin.do("instrumentsInclude", "inputs: [{securityId: 1}]")


def test_a_deal_its_draft_and_its_report_use_that_of_their_date(hub, admin, on_the_board):
    seller, buyer = trader(hub), trader(hub, "OTC_REPORTER")
    buyer.do("rfqServicesChoose", "settlementDrafts: true, tradeReports: true")
    offer = submit(seller, "OFFER", buyer, price="100", quantity="1000", **DVP1)
    deal = buyer.do("rfqAccept", f"id: {offer}, input: {{account: OWN}}", "amount")
    assert deal == {"amount": "375000"}
    assert ElementTree.fromstring(new_files(buyer)[-1][2]).get("Amount") == "375000"
    assert buyer.rows("otcTrades", "price value") == [("375", "375000")]


def test_so_do_the_days_results_and_mfb30(hub, admin, on_the_board):
    post(hub.user("QUOTE_MAKER"), "BOND")
    hub.at("2026-03-11 12:00")
    assert hub.public.rows("dayResults", "date faceValue") == [("2026-03-10", "375")]
    for day, face_value in (("2026-03-10", "375"), ("2026-03-11", "250")):
        (report,) = full_reports(admin, day).values()
        assert values(report.find(".//SECURITY"))["FaceValue"] == face_value


@pytest.mark.parametrize("nothing", [0, None])
def test_a_reply_with_none_does_not_bring_back_the_initial_one(admin, load_either_way, nothing):
    load_either_way(LIST, reply(375, "2026-02-10"), reply(nothing, "2026-03-01"))
    assert faces(admin) == ("375", "1000")
