"""Schedules, and the face values and figures that follow from them."""

import re
from decimal import Decimal
from itertools import product
from xml.sax.saxutils import quoteattr

import pytest

from hub.reference.model.schedules import read_note
from tests.support import moex, spb
from tests.support.billing import define_free_package, serve
from tests.support.bonds import FIGURES, board, figures, rates, reply, schedule, yield_of
from tests.support.reference import counts, decide, security
from tests.support.tables import read_file

# Coupons on 2025-07-15, 2026-01-13, 2026-07-14, 2027-01-12, 2027-07-13 and 2028-01-11.
AMORTISING = schedule(repaid={2: 250, 4: 250, 6: 500})


def faces(api, *days, **times):
    return [security(api, "faceValue", id=1, asOf=day, **times)["faceValue"] for day in days]


def flows(api, fields="kind date amount"):
    return [
        tuple(each.values())
        for each in security(api, f"cashFlows {{ {fields} }}", id=1)["cashFlows"]
    ]


def test_every_form_of_a_reply_reads_alike():
    blocks = schedule(offers=[{"offerdate": "2027-01-14", "price": 100}], unset_from=5)
    csv = "".join(
        f"{name}\n\n{';'.join(rows[0])}\n"
        + "".join(";".join(str(v or "") for v in row.values()) + "\n" for row in rows)
        + "\n"
        for name, rows in reversed(blocks.items())
    )
    xml = "".join(
        f'<data id="{name}"><rows>'
        + "".join(
            "<row " + " ".join(f"{k}={quoteattr(str(v or ''))}" for k, v in row.items()) + "/>"
            for row in rows
        )
        + "</rows></data>"
        for name, rows in blocks.items()
    )
    resaved = (
        csv.replace("\n", "\r"),
        f"sep=;\n{csv}",
        f"Payments;of BOND\nSaved today\n\n{csv}",
        csv.replace("offers\n", "offers;;;checked\n").replace("coupons\n", "coupons;;;seen\n"),
    )
    extended = moex.json.dumps([{"charsetinfo": {}}, blocks])
    forms = [
        reply(blocks),
        *(each.encode() for each in (csv, *resaved, f"<document>{xml}</document>", extended)),
    ]
    first, *others = (read_file(each).entries[0].security for each in forms)
    assert others == [first] * 7
    assert '["2027-07-13","2027-01-12",null,null,null]' in first["note.schedule"]


@pytest.mark.parametrize("order", [rb"\3/\2/\1", rb"\2/\3/\1"], ids=["day first", "month first"])
def test_the_coupons_dates_show_how_to_read_a_repayments(order):
    resaved = re.sub(rb"(\d{4})-(\d\d)-(\d\d)", order, reply(schedule()))
    assert '[["2028-01-11","1000"]]' in read_file(resaved).entries[0].security["note.schedule"]


def test_repayments_drive_the_face_value_on_any_date_until_their_load_is_reverted(hub, admin):
    admin.load(spb.listing(spb.bond("BOND", currency="RUB")), "2025-02-01")
    before = hub.clock.advance(minutes=1)
    hub.clock.advance(minutes=1)
    report = admin.load(reply(AMORTISING))
    assert counts(report) == (0, 1, 0, 0, 0)
    days = "2026-01-12", "2026-01-13", "2027-01-12", "2028-01-11"
    assert faces(admin, *days) == ["1000", "750", "500", "0"]
    assert faces(admin, *days, knownAt=before) == ["1000"] * 4
    assert security(admin, "cashFlows { kind } schedule { complete }", id=1, knownAt=before) == {
        "cashFlows": [],
        "schedule": None,
    }
    found = security(
        admin, "initialFaceValue sources { field source } schedule { complete load { id } }", id=1
    )
    assert {"field": "faceValue", "source": "ISS_SCHEDULE"} in found["sources"]
    assert (found["initialFaceValue"], found["schedule"]) == (
        "1000",
        {"complete": True, "load": {"id": "2"}},
    )
    assert flows(admin)[1:4] == [
        ("COUPON", "2026-01-13", "49.86"),
        ("REPAYMENT", "2026-01-13", "250"),
        ("COUPON", "2026-07-14", "37.4"),
    ]

    # A venue that is late with the repayment does not undo it, and an indexed value is not ignored.
    admin.load(board(FACEVALUE=1000), "2026-01-13")
    assert counts(admin.load(reply(AMORTISING))) == (0, 0, 1, 0, 0)
    admin.load(board(FACEVALUE=900), "2026-03-01")
    hub.restart()
    assert faces(admin, "2026-01-13", "2026-03-01", "2027-01-12") == ["750", "900", "600"]
    assert "present face value" in figures(admin, "2026-03-11", price=100)["assumed"]
    for load_id in (report["id"], 4):
        decide(admin, "loadRevert", f"id: {load_id}")
    assert faces(admin, "2026-01-13", "2027-01-12") == ["1000", "900"]


def test_a_schedule_that_stops_short_says_so_and_later_pages_complete_it(admin):
    first, second = (
        AMORTISING | {"coupons": AMORTISING["coupons"][part]} for part in (slice(3), slice(3, 6))
    )
    (note,) = admin.load(reply(first))["notes"]
    assert "stops short: its coupons end on 2026-07-14, and it is repaid on 2028-01-11" in note
    assert [kind for kind, *_ in flows(admin)].count("COUPON") == 3
    assumed = figures(admin, "2026-03-11", price=98)
    assert assumed["assumed"] == "Coupons past the last known one are regular, and keep its rate."
    assert figures(admin, "2026-03-11")["assumed"] is None
    assert admin.load(reply(second | {"amortizations": []}))["notes"] == []
    assert counts(admin.load(reply(first))) == (0, 0, 1, 0, 0)
    # 57 days at 10% on 750 are 11.71, and the price is 735.
    payments = (125, 37.4), (307, 37.4 + 250), (489, 24.93), (671, 24.93 + 500)
    known = figures(admin, "2026-03-11", price=98)
    assert known == assumed | {"assumed": None}
    assert (known["accruedInterest"], known["effectiveYield"]) == (
        "11.71",
        yield_of(746.71, *payments),
    )
    back = figures(admin, "2026-03-11", "price fullPrice", effectiveYield=known["effectiveYield"])
    assert Decimal(back["price"]) == pytest.approx(98, abs=Decimal("0.0001"))
    assert Decimal(back["fullPrice"]) == Decimal(back["price"]) * Decimal("7.5") + Decimal("11.71")


def test_a_schedule_follows_from_the_standing_replies_in_the_order_of_their_dates(hub, admin):
    def coupons():
        return [amount for kind, _, amount in flows(admin) if kind == "COUPON"]

    whole, wrong = schedule(), schedule()
    wrong["coupons"][5]["value"] = 99.99
    first_page = reply(whole | {"coupons": whole["coupons"][:2]})
    admin.load(first_page, "2026-03-05")
    assert admin.load(reply(whole), "2026-03-01")["notes"] == []
    assert coupons() == ["49.86"] * 6
    bad = admin.load(reply(wrong), "2026-03-06")
    # Each is stated, and so the earlier ones may be condensed away.
    for day, page in (("07", slice(1, 3)), ("08", slice(2)), ("09", slice(1, 3)), ("10", slice(2))):
        admin.load(reply(whole | {"coupons": whole["coupons"][page]}), f"2026-03-{day}")
    assert coupons() == [*["49.86"] * 5, "99.99"]
    assert security(admin, "schedule { effectiveDate }", id=1)["schedule"] == {
        "effectiveDate": "2026-03-06"
    }
    decide(admin, "loadRevert", f"id: {bad['id']}")
    hub.restart()
    assert coupons() == ["49.86"] * 6


def without(blocks, *columns):
    return {
        name: [{k: v for k, v in row.items() if k not in columns} for row in rows]
        for name, rows in blocks.items()
    }


@pytest.mark.parametrize("order", [1, -1], ids=["board first", "schedule first"])
def test_repayments_that_the_record_shows_to_be_cut_off_do_not_end_the_bond(admin, order):
    def found():
        fields = "faceValue initialFaceValue maturityDate schedule { complete }"
        *terms, known = security(admin, fields, id=1).values()
        return *terms, known["complete"]

    bare = without(AMORTISING, "initialfacevalue")
    cut = {"coupons": bare["coupons"][:2], "amortizations": bare["amortizations"][:1]}
    for each in (board(FACEVALUE=750), reply(cut))[::order]:
        admin.load(each)
    assert found() == ("750", None, "2028-01-11", False)
    assert figures(admin, "2026-03-11")["accruedInterest"] == "11.71"
    admin.load(reply(bare))
    assert found() == ("750", "1000", "2028-01-11", True)
    assert counts(admin.load(reply(cut))) == (0, 0, 1, 0, 0)


def test_an_early_redemption_outranks_a_maturity_that_was_given_before_it(admin):
    def standing():
        return tuple(security(admin, "maturityDate status", id=1, asOf="2026-08-01").values())

    admin.load(board(), "2026-03-01")
    called = admin.load(reply(schedule(periods=3)), "2026-03-02")
    admin.load(board(), "2026-03-03")
    assert standing() == ("2026-07-14", "EXCLUDED")
    decide(admin, "loadRevert", f"id: {called['id']}")
    assert standing() == ("2028-01-11", "LISTED")
    admin.load(reply(schedule(periods=3)), "2026-03-04")
    admin.load(board(MATDATE="2029-01-09"), "2026-03-05")
    assert standing() == ("2029-01-09", "LISTED")


def test_a_reply_can_itself_show_that_its_repayments_are_cut_off():
    def is_complete(blocks):
        return read_note(read_file(reply(blocks)).entries[0].security["note.schedule"]).is_complete

    bare = without(AMORTISING, "initialfacevalue")
    quarter = bare["amortizations"][0]
    assert is_complete(bare)
    assert not is_complete(bare | {"amortizations": [quarter]})
    assert not is_complete(
        {"coupons": bare["coupons"][:2], "amortizations": [quarter | {"valueprc": 25}]}
    )


def test_another_bonds_schedule_is_refused(admin):
    admin.load(board())
    for blocks, difference in (
        (schedule(unit="USD"), "it pays USD, and the bond RUB"),
        (schedule(periods=7), "it runs to 2028-07-11, and the bond matures on 2028-01-11"),
        (without(schedule(periods=5), "initialfacevalue"), "it runs to 2027-07-13"),
        (schedule(periods=3, days=364), "it lacks the bond's coupon of 2026-07-14"),
    ):
        report = admin.load(reply(without(blocks, "isin")), security=spb.isin("BOND"))
        assert difference in report["errors"][0]["message"]
    report = admin.load(reply(without(AMORTISING, "isin")), security=spb.isin("BOND"))
    assert counts(report) == (0, 1, 0, 0, 0)


def test_accrued_interest_is_checked_on_the_board_that_settles_in_the_face_currency(admin):
    terms = {"FACEUNIT": "USD", "COUPONPERCENT": 10, "COUPONPERIOD": 182}
    terms |= {"NEXTCOUPON": "2026-07-14", "SETTLEDATE": "2026-03-11"}
    rows = [
        moex.bond_board_row("BOND", BOARDID=code, CURRENCYID=currency, ACCRUEDINT=accrued, **terms)
        for code, currency, accrued in (("TQCB", "SUR", 1296.86), ("TQOD", "USD", 16.11))
    ]
    assert "`refhub quality accrued_interest`" in admin.load(moex.compact(rows))["notes"][-1]
    ((*about, message),) = admin.rows(
        "dataQuality", "securityId field message", "kind: ACCRUED_INTEREST"
    )
    assert about == ["1", "dayCount"]
    assert "accrued 16.11 by 2026-03-11, and ACTUAL_365 gives 15.62" in message


def test_a_yield_runs_to_the_next_offer_and_an_unset_coupon_is_assumed(admin):
    offers = [
        {"offerdate": "2026-07-16", "price": 101, "offertype": "Оферта"},
        {"offerdate": "2026-05-01", "price": 100, "offertype": "Оферта (отменено)"},
        {"offerdate": "2028-01-11", "price": 100, "offertype": "Оферта/Погашение"},
    ]
    admin.load(reply(schedule(offers=offers, unset_from=4)))
    assert [each for each in flows(admin) if each[0] == "OFFER"] == [
        ("OFFER", "2026-07-16", "1010")
    ]
    assert ("COUPON", "2027-01-12", None) in flows(admin)
    found = figures(admin, "2026-03-11", "effectiveYield yieldDate assumed", price=100)
    assert list(found.values()) == [
        yield_of(1015.62, (125, 49.86), (127, 1010)),
        "2026-07-16",
        None,
    ]
    later = figures(admin, "2026-07-24", "accruedInterest yieldDate assumed", price=100)
    assert list(later.values()) == [
        "2.74",
        "2028-01-11",
        "Coupons that are not set keep the last known rate.",
    ]


def test_a_board_reply_alone_gives_the_current_coupon(admin):
    admin.load(board(ACCRUEDINT=15.62))
    assert flows(admin) == [("COUPON", "2026-07-14", "49.86"), ("REPAYMENT", "2028-01-11", None)]
    assert admin.rows("dataQuality", "message", "kind: ACCRUED_INTEREST") == []
    found = figures(admin, "2026-03-11", price=100)
    payments = (125, 49.86), (307, 49.86), (489, 49.86), (671, 1049.86)
    assert (found["accruedInterest"], found["effectiveYield"]) == (
        "15.62",
        yield_of(1015.62, *payments),
    )
    assert "repaid at maturity" in found["assumed"]
    for day, price, reason in (
        ("2025-12-01", 100, "its coupon"),
        ("2028-01-11", 100, "repaid"),
        ("2028-01-10", "0.001", "proportion"),
    ):
        found = figures(admin, day, price=price)
        assert reason in found["unknown"]
        assert found["effectiveYield"] is found["durationDays"] is None

    # A floating coupon has no rate yet. The venue's own interest stands in.
    admin.load(board(COUPONPERCENT=None, COUPONVALUE=0, ACCRUEDINT=22.8))
    found = [figures(admin, day, "accruedInterest assumed") for day in ("2026-03-11", "2026-03-12")]
    assert [(e["accruedInterest"], bool(e["assumed"])) for e in found] == [
        ("22.8", False),
        ("23.2", True),
    ]

    # 58 days of 30/360 at 10% on 1000.
    admin.load(board(ACCRUEDINT=16.11))
    ((message,),) = admin.rows("dataQuality", "message", "kind: ACCRUED_INTEREST")
    assert "ACTUAL_365 gives 15.62. Its `dayCount` may be THIRTY_360 or THIRTY_E_360." in message
    decide(admin, "securityChange", "id: 1, input: {dayCount: THIRTY_360}")
    admin.load(board(ACCRUEDINT=16.11))
    assert figures(admin, "2026-03-11")["accruedInterest"] == "16.11"
    assert admin.rows("dataQuality", "message", "kind: ACCRUED_INTEREST") == []


def test_a_reply_that_names_no_bond_or_has_a_bad_row_loads_nothing(admin):
    chosen = without(AMORTISING, "isin")
    assert "--security" in admin.load(reply(chosen))["errors"][0]["message"]
    assert "alone" in admin.load(reply(AMORTISING), security=spb.isin("X"))["errors"][0]["message"]
    bad = schedule()
    bad["coupons"][2]["value"] = "много"
    assert [(e["line"], e["column"]) for e in admin.load(reply(bad))["rejected"]] == [(3, "value")]
    assert counts(admin.load(reply(chosen), security=spb.isin("BOND"))) == (1, 0, 0, 0, 0)


def test_a_page_of_figures_is_each_bonds_own_and_keeps_to_packages(hub, admin):
    rows = [spb.bond(f"B{n}", currency="USD") for n in range(3)]
    admin.load(spb.listing(*rows, spb.share("AAA")), "2026-01-01")
    for n in range(2):
        admin.load(reply(schedule(f"B{n}", rate=5 + n, unit="USD")))
    admin.load(rates("10.03.2026", USD=(1, "80,5")))
    field = f'bondFigures(settlesOn: "2026-03-11", price: $price, currency: "RUB") {{ {FIGURES} exchangeRate }}'
    page = f"query($price: Decimal) {{ securities {{ nodes {{ {field} }} }} }}"
    # The first reads the archive through the stock executor. Later ones are planned.
    answers = [admin(page, price=price)["nodes"] for price in ("99", "99", "99", "95")]
    single = f"query($price: Decimal, $id: ID) {{ security(id: $id) {{ {field} }} }}"
    assert answers[:3] == [[admin(single, price="99", id=n) for n in range(1, 5)]] * 3
    assert answers[3] == [admin(single, price="95", id=n) for n in range(1, 5)] != answers[0]
    # 7.81 and 9.37 dollars.
    assert [e["bondFigures"] and e["bondFigures"]["accruedInterest"] for e in answers[0]] == [
        "628.71",
        "754.29",
        None,
        None,
    ]
    # 990.001 and 7.81 dollars are 80323.7855 roubles.
    converted = figures(admin, "2026-03-11", "fullPrice", price="99.0001", currency="RUB")
    assert converted == {"fullPrice": "80323.79"}
    assert admin.refusal(page, price="0").startswith("INVALID_INPUT price")
    assert "No exchange rate" in figures(admin, "2026-06-01", currency="RUB")["unknown"]
    package = define_free_package(admin, "[EQUITIES_EQF]")
    client = serve(hub, more=f"packageId: {package}")
    assert client(page, price="99")["nodes"] == [{"bondFigures": None}]


def test_figures_written_by_column_equal_those_of_objects(admin):
    admin.load(
        spb.listing(spb.share("AAA"), spb.bond("BARE"), spb.bond("NIL", face="")), "2025-01-01"
    )
    admin.load(reply(AMORTISING))
    admin.load(reply(schedule("UNSET", unset_from=4)))
    query = """query($day: Date!, $price: Decimal, $rate: Decimal, $first: Int!) {
        securities(first: $first) { nodes { %s
        bondFigures(settlesOn: $day, price: $price, effectiveYield: $rate) { __typename
        settlesOn currency exchangeRate dayCount faceValue accruedInterest price fullPrice
        effectiveYield yieldDate durationDays assumed unknown } } } }"""
    cases = [{}, {"price": "98.5"}, {"price": "0.001"}, {"rate": "0"}, {"rate": "-7.25"}]
    for day, case in product(("2026-03-11", "2028-01-10", "2028-01-11"), cases):
        # The longer page adds rows to the columns that the shorter one made.
        for first in (0, 4, 5):
            # A field with a resolver has each record made as an object.
            objects, columns = (
                admin(query % more, day=day, first=first, **case)["nodes"]
                for more in ("matured", "")
            )
            assert columns == [{"bondFigures": each["bondFigures"]} for each in objects]


def test_exchange_rates(hub, admin):
    def rate(currency, on, more=""):
        return admin(f'{{ exchangeRate(currency: "{currency}", on: "{on}" {more}) }}')

    assert counts(
        admin.load(rates("07.03.2026", JPY=(100, "61,6524"), USD=(1, "80,5"), XXZ=(1, "1")))
    ) == (2, 0, 0, 0, 1)
    admin.load(rates("03.03.2026", JPY=(10, "6,2")))
    before = hub.clock.advance(minutes=1)
    hub.clock.advance(minutes=1)
    corrected = admin.load(rates("07.03.2026", JPY=(100, "61,7"), USD=(1, "80,5")))
    assert counts(corrected) == (0, 1, 1, 0, 0)
    hub.restart()
    days = "2026-03-02", "2026-03-06", "2026-03-09", "2026-03-22"
    assert [rate("JPY", day) for day in days] == [None, "0.62", "0.617", None]
    assert (rate("392", "2026-03-09", f'knownAt: "{before}"'), rate("RUB", "2020-01-01")) == (
        "0.616524",
        "1",
    )
    decide(admin, "loadRevert", f"id: {corrected['id']}")
    assert rate("JPY", "2026-03-09") == "0.616524"
    assert admin('{ exchangeRates(on: "2026-12-01") { date inForce load { id } } }') == {
        "date": "2026-03-07",
        "inForce": False,
        "load": {"id": "1"},
    }
    assert (
        "Error in parameters"
        in admin.load(b"<ValCurs>\nError in parameters\n</ValCurs>")["errors"][0]["message"]
    )
    assert hub.user().refusal('{ exchangeRate(currency: "USD") }').startswith("FORBIDDEN")
