"""The table of 04.01 §8, copied here from the rulebook: о mandatory, д optional, н forbidden."""

import io

import xlsxwriter
import xlwt

from tests.support import spb
from tests.support.rfq import LEAST, MOEX, OTC, refusal, submit, trader

NOT_OTC = dict.fromkeys(OTC)
REFERENCE = {"priceType": "REFERENCE", "price": None, "offset": "1", "offsetUnit": "PERCENT"}
NCC = NOT_OTC | MOEX | {"venue": "OTC_NCC", "settlementCode": "Y1", "account": "OWN"}
# A row's number and name, its marks for an interest, a quote and an order, and how to give it.
# The user (8.2) is the key's. The representative (8.3) and the reply (8.16) have tests of their own.
TABLE = [
    ("8.1", "codes", "ооо", {"codes": ["BOND"]}),
    ("8.4", "side", "ооо", {"side": "SELL"}),
    ("8.5", "delivery", "онн", {"delivery": "ALL"}),
    ("8.7", "anonymous", "ооо", {"anonymous": True}),
    ("8.8", "priceType", "ддд", {"priceType": "EXPLICIT", "price": "99"}),  # It has a default.
    ("8.9", "price", "доо", {"price": "99"}),  # 04.03 §11, and the default type.
    ("8.10", "offset", "ддд", REFERENCE),
    ("8.11", "offsetUnit", "ддд", REFERENCE),
    ("8.12", "quantity", "доо", {"quantity": "5"}),
    ("8.13", "settlementCurrency", "ддо", {"settlementCurrency": "USD"}),
    ("8.14", "lifetimeMinutes", "ддо", {"lifetimeMinutes": 5}),  # 04.01 §12.
    ("8.15", "activatesAt", "ддд", {"activatesAt": "2026-03-10T13:00:00+03:00"}),
    ("8.17", "venue", "ддо", OTC),
    ("8.18", "clientCode", "ддд", {"clientCode": "C1"}),
    ("8.19", "clearingAccount", "ддд", {"clearingAccount": "S01"}),
    ("8.20", "tradingMode", "ддд", {"tradingMode": "PSOB"}),
    ("8.21", "settlementCode", "ддд", {"settlementCode": "T0"}),
    ("8.24", "deliveryDate", "ддд", {"deliveryDate": "2026-03-13"}),
    ("8.26", "privateNote", "ддд", {"privateNote": "Mine"}),
    ("8.27", "comment", "ддд", {"comment": "Ours"}),
    ("8.28", "clearing", "ддд", OTC | {"clearing": "NSD"}),
    ("8.29", "product", "ддд", OTC | {"clearing": "NSD", "product": "DVP1"}),
    ("8.30", "reportTrade", "ддд", {"reportTrade": False}),
]
# What is given, and the row that it then lacks or breaks. None if it is in order.
NOTES = [
    ({"priceType": "EXPLICIT", "price": None}, "8.9"),
    (REFERENCE | {"price": "99"}, "8.9"),
    (REFERENCE | {"offset": None}, "8.10"),
    (REFERENCE | {"offsetUnit": None}, "8.11"),
    (REFERENCE | {"codes": ["JUNK"]}, "8.8"),
    ({"price": "99", "offset": "1"}, "8.10"),
    (NOT_OTC | MOEX, None),
    (NOT_OTC | MOEX | {"account": "CLIENT"}, "8.18"),
    (NCC | {"account": "CLIENT"}, "8.18"),
    (NCC | {"account": "CLIENT", "clientCode": "C1"}, None),
    (OTC | {"account": "CLIENT"}, None),
    *(
        (venue | {name: None}, row)
        for venue in (NOT_OTC | MOEX, NCC)
        for name, row in (
            ("clearingAccount", "8.19"),
            ("tradingMode", "8.20"),
            ("settlementCode", "8.21"),
        )
    ),
    (NCC | {"settlementCode": "T0"}, "8.21"),
    (OTC | {"settlementType": None}, "8.22"),
    (OTC | {"settlementDate": None}, "8.23"),
    (OTC | {"settlementDate": "2026-03-09"}, "8.23"),
    (OTC | {"settlementType": "FOP"}, "8.24"),
    (OTC | {"account": None}, "8.25"),
    (NCC | {"account": None}, "8.25"),
    (NCC | {"clearing": "NSD"}, "8.28"),
    (OTC | {"product": "DVP1"}, "8.29"),
    ({"reportTrade": True}, "8.30"),
]
KINDS = ("INTEREST", "QUOTE", "ORDER")


def broken_row(user, kind, **changes):
    answer = refusal(user, kind, **changes)
    if answer is None and kind == "INTEREST":
        (last,) = user.rows("rfqRequests", "id", "kinds: [INTEREST]")[-1]
        user.do("rfqWithdraw", f"id: {last}")
    return answer and answer.rpartition("04.01 §")[2].rstrip(").")


def test_each_row_is_mandatory_optional_or_forbidden(hub, seller):
    hub.admin.do("centrePriceSet", 'code: "BOND", price: "98.5"')
    for row, name, marks, given in TABLE:
        for kind, mark in zip(KINDS, marks, strict=True):
            assert broken_row(seller, kind, **given) == (row if mark == "н" else None), (row, kind)
            if name in LEAST[kind]:
                assert broken_row(seller, kind, **{name: None}) == row, (row, kind)
            assert (name in LEAST[kind]) == (mark == "о"), (row, kind)


def test_each_note_of_the_table(hub, seller):
    hub.admin.do("centrePriceSet", 'code: "BOND", price: "98.5"')
    for given, row in NOTES:
        for kind in KINDS:
            assert broken_row(seller, kind, **given) == row, (given, kind)


def test_addressees_and_replies(seller, buyer):
    interest = submit(buyer, "INTEREST", side="BUY")
    assert broken_row(seller, "INTEREST", replyTo=interest) == "8.16"
    assert broken_row(seller, "INTEREST", delivery="LIST") == "8.6"
    assert broken_row(seller, "INTEREST", addressees=[buyer.code]) == "8.6"
    assert broken_row(seller, "QUOTE", addressees=[seller.code]) == "8.6"
    assert [broken_row(seller, kind, replyTo=interest) for kind in KINDS[1:]] == [None, None]
    assert "04.03 §5" in refusal(seller, "QUOTE", addressees=[buyer.code, "U00009900000"])
    assert "04.04 §3" in refusal(seller, "ORDER", codes=["BOND", "JUNK"])
    assert "04.04 §4" in refusal(seller, "ORDER", side="TWO_WAY")
    assert refusal(seller, "QUOTE", replyTo=interest, side="BUY").startswith("side")
    assert refusal(seller, "QUOTE", replyTo=interest, codes=["JUNK"]).startswith("codes")


def test_a_request_is_signed_by_an_active_representative(hub, seller):
    second = seller.do("rfqRepresentativeApply", 'name: "Night desk"', "id code status dueOn")
    assert (second["status"], second["dueOn"]) == ("APPLIED", "2026-03-17")
    assert broken_row(seller, "QUOTE", representative=second["code"]) == "8.3"
    hub.admin.do("rfqRepresentativeDecide", f"id: {second['id']}, approve: true")
    assert broken_row(seller, "QUOTE") == "8.3"
    assert broken_row(seller, "QUOTE", representative=trader(hub).representative) == "8.3"
    assert broken_row(seller, "QUOTE", representative=second["code"]) is None
    assert len(seller.rows("mailbox", "name")) == 2
    for roles in ("[]", "[RFQ_TRADER]"):
        hub.admin.do("organisationUpdate", f"id: {seller.id}, input: {{roles: {roles}}}")
    assert seller.rows("rfqRepresentatives", "status") == [("ANNULLED",)] * 2
    assert seller.rows("rfqRequests", "status") == [("WITHDRAWN",)] * 2


def test_reference_prices(hub, seller):
    prices = f"ISIN;Цена ценового центра\n{spb.isin('BOND')};98,5\nRU0009029540;1\n"
    report = hub.admin.load(prices.encode("cp1251"))
    assert (report["added"], [each["line"] for each in report["rejected"]]) == (1, [3])
    assert hub.admin.load(prices.encode())["unchanged"] == 1
    hub.admin.do("securityChange", 'id: 1, input: {listings: [{venue: "SPB", priceStep: "0.05"}]}')
    hub.restart()
    for unit, price in (
        ("BASIS_POINT", "98.25"),
        ("PERCENT", "73.5"),
        ("PRICE_UNIT", "98.4975"),
        ("PRICE_STEP", "97.25"),
    ):
        quote = submit(seller, "QUOTE", **REFERENCE | {"offset": "-25", "offsetUnit": unit})
        assert (
            seller(f"{{ rfqRequest(id: {quote}) {{ terms {{ price }} }} }}")["terms"]["price"]
            == price
        )
    assert refusal(seller, "QUOTE", **REFERENCE | {"offset": "-99"}).startswith("offset")


def test_a_price_formatted_as_a_percentage_is_read_as_it_is_shown(hub, seller):
    xlsx, xls, old = io.BytesIO(), io.BytesIO(), xlwt.Workbook()
    with xlsxwriter.Workbook(xlsx) as book:
        sheet, old_sheet = book.add_worksheet(), old.add_sheet("Prices")
        for column, (heading, value) in enumerate(
            (("ISIN", spb.isin("BOND")), ("centre_price", 0.985))
        ):
            sheet.write_column(
                0, column, [heading, value], book.add_format({"num_format": "0.000%"})
            )
            old_sheet.write(0, column, heading)
            old_sheet.write(1, column, value, xlwt.easyxf(num_format_str="0.00%"))
    old.save(xls)
    for file in (xlsx, xls):
        assert hub.admin.load(file.getvalue())["rejected"] == []
        assert seller('{ centrePrice(code: "BOND") { price } }') == {"price": "98.5"}
