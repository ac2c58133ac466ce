"""Tables as people keep them load with no mapping, or are refused with the way out."""

import io
import json

import pytest
import xlsxwriter

from tests.support import moex
from tests.support.reference import counts, security
from tests.support.spb import isin
from tests.support.tables import workbook

A = isin("A")


def table(*lines, encoding="utf-8"):
    return "".join(f"{line}\n" for line in lines).encode(encoding)


@pytest.mark.parametrize(
    "sheet",
    [
        table("ISIN,Name,Type,Ticker,Remark", f"{A},Ясень,Common stock,YASN,-"),
        table("Код ISIN;Наименование;Тип бумаги;Тикер;Remark", f"{A};Ясень;ао;YASN;-"),
        workbook(
            [
                ["Мои бумаги"],
                ["ISIN", "Название", "Вид", "Торговый код", "Remark"],
                [A, "Ясень", "Акция обыкновенная", "YASN", "-"],
            ]
        ),
    ],
    ids=["English", "Russian", "workbook"],
)
def test_everyday_headings(admin, sheet):
    report = admin.load(sheet)
    assert [each["field"] for each in report["columns"]] == [
        *("isin", "name", "kind", "SPB.symbol", None)
    ]
    assert "as name" in report["notes"][0]
    assert admin.rows("securities", "isin name kind subType symbol status") == [
        (A, "Ясень", "SHARE", "обыкновенная", "YASN", "LISTED")
    ]


@pytest.mark.parametrize(
    "file", [table("Paper,Colour,Weight", "a,b,c"), b'[{"Paper": "a", "Colour": "b", "Weight": 1}]']
)
def test_an_unknown_layout_shows_its_headings_and_the_way_out(admin, file):
    message = admin.load(file)["errors"][0]["message"]
    assert "layout is unknown. Its headings are 'Paper', 'Colour', 'Weight'" in message
    assert "--mapping" in message


@pytest.mark.parametrize("wrap", [lambda rows: json.dumps(rows).encode(), moex.compact])
def test_a_mapping_reads_json_and_iss_replies_with_chosen_columns(admin, wrap):
    mapping = '[columns]\nSECID = "symbol"\nISIN = "isin"\n[constants]\nkind = "SHARE"'
    report = admin.load(wrap([{"SECID": "AAA", "ISIN": A}]), mapping=mapping)
    assert counts(report) == (1, 0, 0, 0, 0)
    assert security(admin, "isin", symbol="AAA") == {"isin": A}


def test_one_isin_on_two_venues_is_one_security(admin):
    rows = (f"SHARE,{A},AAA,MOEX,10", f"SHARE,{A},AAA.S,SPB,1")
    assert counts(admin.load(table("kind,isin,symbol,venue,lot", *rows))) == (1, 0, 0, 0, 0)
    listings = security(admin, "listings { venue symbol lot }", isin=A)["listings"]
    assert [tuple(each.values()) for each in listings] == [
        *(("SPB", "AAA.S", "1"), ("MOEX", "AAA", "10"))
    ]


@pytest.mark.parametrize(
    "file",
    [
        table("kind,isin,symbol,status", f"SHARE,{A},DEAD,EXCLUDED", f"SHARE,{A},LIVE,LISTED"),
        moex.compact(
            [moex.search_row("DEAD", isin=A, is_traded=0), moex.search_row("LIVE", isin=A)]
        ),
    ],
    ids=["table", "ISS"],
)
def test_a_dead_code_beside_a_live_one_is_a_former_symbol(admin, file):
    assert counts(admin.load(file)) == (1, 0, 0, 0, 0)
    resolved = admin('{ resolve(identifiers: ["LIVE", "DEAD"]) { status } }')
    assert [each["status"] for each in resolved] == ["FOUND", "FORMER"]


def test_dates_with_a_months_name_or_a_time(admin):
    cells = (
        *("06-OCT-2031", '"Oct 6, 2031"', "6 октября 2031 г.", "2031-10-06T00:00:00Z"),
        *("2031-10-06T00:00:00+09:00", "2031-10-05T21:30:00Z", "2031-10-06T14:00:00.000"),
    )
    rows = (f"BOND,B{number},{cell}" for number, cell in enumerate(cells))
    admin.load(table("kind,symbol,maturityDate", *rows))
    assert admin.rows("securities", "maturityDate") == [("2031-10-06",)] * len(cells)


def test_english_text_in_cp1252(admin):
    admin.load(table("kind,symbol,issuer", "SHARE,A,Elm – O’Neil Ltd", encoding="cp1252"))
    assert admin.rows("issuers", "fullName") == [("Elm – O’Neil Ltd",)]


@pytest.mark.parametrize(
    ("file", "note"),
    [
        (table("kind,symbol,faceValue", "SHARE,A,0"), "Line 2 has a face value of 0"),
        (
            table("kind,symbol,issueDate,maturityDate", "BOND,A,2026-01-02,2025-01-02"),
            "Line 2 matures on 2025-01-02, before its issue on 2026-01-02",
        ),
        (
            moex.compact([moex.board_row("A")], **{"securities.cursor": [{"TOTAL": 250}]}),
            "one page of a longer reply: 1 of its 250 rows",
        ),
    ],
    ids=["face value", "maturity", "page"],
)
def test_what_is_likely_wrong_gets_a_note(admin, file, note):
    report = admin.load(file)
    assert report["added"] == 1
    assert note in " ".join(report["notes"])


def test_each_venue_may_have_its_own_name_and_currency(admin):
    rows = (f"{A},Ясень,Share,A,MOEX,RUB", f"{A},Ash,Share,A,SPB,USD")
    assert counts(admin.load(table("ISIN,Name,Type,Ticker,Exchange,Currency", *rows)))[0] == 1
    assert security(admin, "name listings { quoteCurrency }", isin=A) == {
        "name": "Ясень",
        "listings": [{"quoteCurrency": "USD"}, {"quoteCurrency": "RUB"}],
    }


def test_a_kind_in_several_words(admin):
    kinds = {
        "Облигации федерального займа": "BOND",
        "Пай открытого ПИФа": "UNIT",
        "Депозитарная расписка на акции": "RECEIPT",
        "Class A Common Stock": "SHARE",
        "American Depositary Shares": "RECEIPT",
        "Bond fund": "UNIT",
    }
    no_kinds = ("Warrant on common stock", "Stock option", "Фьючерс на акции")
    rows = (f"{kind},S{number}" for number, kind in enumerate((*kinds, *no_kinds)))
    assert counts(admin.load(table("Type,Ticker", *rows))) == (6, 0, 0, 0, 3)
    assert admin.rows("securities", "kind") == [(each,) for each in kinds.values()]


def test_a_coupon_with_a_percent_sign(admin):
    admin.load(table("Ticker;Type;Coupon rate", "A;Bond;6,875%", "B;Bond;7,5 %"))
    book = io.BytesIO()
    with xlsxwriter.Workbook(book) as made:
        sheet = made.add_worksheet()
        sheet.write_row(0, 0, ["Ticker", "Type", "Coupon rate"])
        sheet.write_row(1, 0, ["C", "Bond", 0.06875], made.add_format({"num_format": "0.00%"}))
    admin.load(book.getvalue())
    assert admin.rows("securities", "couponRate") == [("6.875",), ("7.5",), ("6.875",)]


def test_an_infinity_is_no_blank(admin):
    rows = b'[{"kind": "SHARE", "symbol": "A", "faceValue": Infinity}]'
    assert counts(admin.load(rows)) == (0, 0, 0, 0, 1)
