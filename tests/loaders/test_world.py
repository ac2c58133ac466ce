"""Other markets' and the authorities' files, each with its publisher's oddities."""

import gzip
import io
import zipfile
from datetime import date

import pytest
from stdnum.isin import calc_check_digit

from hub.basics.errors import InvalidInput
from loaders.formats.nasdaq.names import described
from loaders.loading import Reading
from loaders.parsing import streaming
from tests.support.reference import counts, security, symbols
from tests.support.spb import isin
from tests.support.world import (
    cancellation,
    debt,
    entities,
    euronext,
    firds,
    hkex,
    instrument,
    isins_to_leis,
    lei,
    listings,
    nasdaq,
    other_listed,
    resolved,
    workbook,
)

DAY = "2025-07-21"
KITE = lei("KITE")


@pytest.mark.parametrize(
    ("name", "kind", "issuer"),
    [
        ("Kite, Inc. Class A Common Stock", "SHARE", "Kite, Inc."),
        ("Preferred Bank Common Stock", "SHARE", "Preferred Bank"),
        (
            "Kite Preferred & Income Fund Common Shares of Beneficial Interest",
            "SHARE",
            "Kite Preferred & Income Fund",
        ),
        (
            "Kite Corporation (The) Depositary Shares each 1/1,000th of Preferred Stock",
            "SHARE",
            "Kite Corporation",
        ),
        (
            "Kite Partners, L.P. Common Units representing Limited Partner Interests",
            "SHARE",
            "Kite Partners, L.P.",
        ),
        ("Kite Corp. Units, each consisting of one share and one warrant", "OTHER", "Kite Corp."),
        ("Kite Corp. Redeemable Warrants, each whole warrant for one share", "OTHER", "Kite Corp."),
        ("Kite Inc. 5.25% Subordinated Notes due 2061", "BOND", "Kite Inc."),
        ("Kite Works S.A. Kite Works S.A. Ordinary Shares (Chile)", "SHARE", "Kite Works S.A."),
        (
            "Kite plc American Depositary Shares (each representing the right to two shares)",
            "RECEIPT",
            None,
        ),
        ("First Commonwealth Corporation Common Stock", "SHARE", "First Commonwealth Corporation"),
        ("Kite Floating Rate Income Trust", "SHARE", "Kite Floating Rate Income Trust"),
        ("Kite Holding L.P. Units", "SHARE", "Kite Holding L.P."),
        ("Kite Acquisition Corp. Units", "OTHER", "Kite Acquisition Corp."),
        ("Kite, LLC First Mortgage Bonds, 4.875% Series Due 2066", "BOND", "Kite, LLC"),
        ("Kite Bond ETF", "UNIT", None),
    ],
)
def test_an_american_name_gives_the_kind_and_the_issuer(name, kind, issuer):
    found, its = described(name, "KITE", is_fund=False, has_dash=False)
    assert (found["kind"], its.get("full_name")) == (kind, issuer)


def test_nasdaqs_own_list_before_it_marked_funds():
    text = b"Symbol|Security Name|Market Category|Test Issue\nKS|Kite - String, Inc. - Common Stock|Q|N\nKF|Kite UltraPro|G|N\n"
    found = [(each.security["kind"], each.issuer) for each in Reading().file(text).entries]
    assert found == [("SHARE", {"full_name": "Kite - String, Inc."}), ("UNIT", {})]


def test_the_american_lists(admin):
    own = nasdaq(
        DAY,
        ("NA", "Nano Ltd - Class A Ordinary Shares"),
        ("TRUE", 'The "True" Co - Common Stock'),
        ("ZVZZT", "TEST", "Y"),
        ("NAN", "Nan Fund", "N", "Y"),
    )
    report = admin.load(own)
    assert (counts(report), report["asOf"], report["notes"]) == (
        (3, 0, 0, 0, 0),
        DAY,
        ["Test issues skipped: 1."],
    )
    assert admin.rows("securities", "symbol kind shareClass") == [
        ("NA", "SHARE", "A"),
        ("TRUE", "SHARE", None),
        ("NAN", "UNIT", None),
    ]
    rows = (
        ("AA$B", "Alloy Inc. Preferred B", "N", "AApB", "AA-B"),
        ("AA.B", "Alloy Inc. Class B", "N"),
        ("AAPB", "Apples ETF", "P"),
    )
    admin.load(other_listed(DAY, *rows))
    assert resolved(admin, "AA$B", "AApB", "AA-B", "AA-PB", "AA/B", "aa b", "AAPB") == [
        "FOUND AA$B"
    ] * 4 + ["FOUND AA.B"] * 2 + ["FOUND AAPB"]
    assert symbols(admin, search="AA/B")[0] in ("AA$B", "AA.B")

    assert "over 10%" in admin.load(other_listed("2025-07-22", rows[0]))["held"]
    # Without its last line it may have been cut off.
    assert counts(admin.load(other_listed(None, rows[0]))) == (0, 0, 1, 0, 0)


def test_xetra(admin):
    header = "Market:;XETR\nDate Last Update:;18.04.2019\nInstrument Status;instrument;ISIN;WKN;Mnemonic;MIC Code;Instrument Type;Settlement Currency\n"
    rows = f"active;KITE BOERSE O.N.;{isin(1)};000A1147K;1FC;XETR;CS;EUR\nactive;KITE ETF;{isin(2)};716460;KETF;XETR;ETF;EUR\nactive;KITE ETF;{isin(2)};716460;KETU;XETR;ETF;USD\n"
    report = admin.load(gzip.compress((header + rows).encode()))
    assert (counts(report), report["asOf"]) == ((2, 0, 0, 0, 0), "2019-04-18")
    assert symbols(admin, search="Kite Börse", tradingStatus="LISTED") == ["1FC"]
    assert admin.rows("securities", "kind wkn") == [("SHARE", "A1147K"), ("UNIT", "716460")]
    assert resolved(admin, "a1147k", "000716460", "KETU") == [
        "FOUND 1FC",
        "FOUND KETF",
        "FOUND KETF",
    ]
    assert (
        "Only that of XETR"
        in admin.load((header + rows).replace(";XETR", ";XFRA").encode())["errors"][0]["message"]
    )


def test_hong_kong(admin):
    kite = ("00011", "KITE BANK", "Equity", "1,000", "RMB 0.1000", isin(1), "", "HKD")
    counter = ("80011", "KITE BANK-R", "Equity", "500", "RMB 0.1000", isin(1), "", "RMB")
    warrant = (
        14462,
        "SG-KITE@EC2203A",
        "Derivative Warrants",
        "10,000",
        " ",
        "",
        "03/02/2022",
        "HKD",
    )
    report = admin.load(hkex("11/10/2021", counter, kite, warrant))
    assert (counts(report), report["asOf"]) == ((2, 0, 0, 0, 0), "2021-10-11")
    terms = "faceValue faceValueCurrency listings { lot quoteCurrency boards { ticker lot quoteCurrency } }"
    boards = [
        {"ticker": "80011", "lot": "500", "quoteCurrency": "CNY"},
        {"ticker": "00011", "lot": "1000", "quoteCurrency": "HKD"},
    ]
    assert security(admin, terms, symbol="80011") == {
        "faceValue": "0.1",
        "faceValueCurrency": "CNY",
        "listings": [{"lot": "1000", "quoteCurrency": "HKD", "boards": boards}],
    }
    assert resolved(admin, "11", "0011") == ["FOUND 00011"] * 2
    assert security(admin, "maturityDate", symbol="14462", asOf="2022-02-02") == {
        "maturityDate": "2022-02-03"
    }

    reused = (
        14462,
        "MB-ELSE@EP2510A",
        "Derivative Warrants",
        "10,000",
        " ",
        "",
        "31/10/2029",
        "HKD",
    )
    assert counts(admin.load(hkex("11/07/2025", (*kite[:5], "", *kite[6:]), reused)))[0] == 1
    assert listings(admin) == ["XHKG:00011", "XHKG:14462", "XHKG:14462!"]
    assert security(admin, "isin listings { boards { code } }", symbol="00011") == {
        "isin": isin(1),
        "listings": [{"boards": []}],
    }


def test_india(admin, load_either_way):
    def equities(*rows):
        lines = (f"{symbol},{name},EQ,06-OCT-2008,5,1,{code},5\n" for symbol, name, code in rows)
        return (
            "SYMBOL,NAME OF COMPANY, SERIES, DATE OF LISTING, PAID UP VALUE, MARKET LOT, ISIN NUMBER, FACE VALUE\n"
            + "".join(lines)
        ).encode()

    before = equities(
        ("KITE", "Kite Limited", "INE000K01011"), ("OLD", "Old Limited", "INE000L01019")
    )
    after = equities(
        ("KITE-RE", "Kite India-RE", "INE000K2001" + calc_check_digit("INE000K2001")),
        ("KITE", "Kite India Limited", "INE000K01029"),
        ("NEW", "New Limited", "INE000L01019"),
    )
    load_either_way((before, "2021-03-07"), (after, "2024-04-03"))
    assert resolved(admin, "INE000K01011", "OLD", "NEW") == [
        "FORMER KITE",
        "FORMER NEW",
        "FOUND NEW",
    ]
    assert (
        admin.rows(
            "securities",
            "faceValue faceValueCurrency listings { includedOn }",
            "filter: {kind: SHARE}",
        )
        == [("5", "INR", [{"includedOn": "2008-10-06"}])] * 2
    )


@pytest.mark.parametrize("is_text", [False, True], ids=["a workbook", "Shift JIS"])
def test_tokyo(admin, is_text):
    rows = [
        ("日付", "コード", "銘柄名", "市場・商品区分"),
        (20250430, 1301, "ガラス凧工業", "プライム（内国株式）"),
        (20250430, 13015, "ガラス凧工業第１種優先株式", "プライム（内国株式）"),
        (20250430, "130A", "ＫＩＴＥ　ＦＵＮＤＳ", "ETF・ETN"),
    ]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    assert admin.load(text.encode("cp932") if is_text else workbook(*rows))["asOf"] == "2025-04-30"
    issuer = {"id": "1", "country": "392"}
    assert admin.rows("securities", "symbol kind issuer { id country }") == [
        ("1301", "SHARE", issuer),
        ("13015", "SHARE", issuer),
        ("130A", "UNIT", None),
    ]
    assert symbols(admin, search="凧工") == symbols(admin, search="ｶﾞﾗｽ") == ["1301", "13015"]
    assert (symbols(admin, search="kite funds"), symbols(admin, search="カラス")) == (["130A"], [])


def test_an_export_of_some_of_euronexts_markets_excludes_nothing_of_the_others(admin):
    paris = [(f"P{n}", isin(f"P{n}"), f"P{n}", "Euronext Paris") for n in range(20)]
    shared, oslo = (
        ("Café", isin("C"), "CAF", "Euronext Growth Brussels, Paris"),
        ("BØRS", isin("O"), "OSL", "Oslo Børs"),
    )
    both = ("Both", isin("B"), "BOTH", "Euronext Paris, Amsterdam")
    twice = [
        ("Far", isin("F"), "1FAR", "Euronext Global Equity Market"),
        ("Far Inc", isin("F"), "4FAR", "EuroTLX"),
    ]
    report = admin.load(
        euronext("19 Aug 2025", *paris, shared, oslo, both, *twice).encode("cp1252")
    )
    assert (counts(report), report["asOf"], report["notes"]) == ((24, 0, 0, 0, 0), "2025-08-19", [])
    assert (symbols(admin, search="cafe"), symbols(admin, search="bors")) == (["CAF"], ["OSL"])

    def others():
        return [each for each in listings(admin) if ":P" not in each or "!" in each]

    assert counts(admin.load(euronext("20 Aug 2025", *paris[1:]).encode())) == (0, 0, 19, 1, 0)
    assert others() == [
        "ALXB:CAF ALXP:CAF",
        "BGEM:1FAR ETLX:4FAR",
        "XAMS:BOTH XPAR:BOTH",
        "XOSL:OSL",
        "XPAR:P0!",
    ]
    admin.load(euronext("21 Aug 2025", *paris[1:], (*both[:3], "Euronext Amsterdam")).encode())
    assert "XAMS:BOTH XPAR:BOTH!" in others()


@pytest.mark.parametrize("written", ["19-Aug-25", "19. Aug 25", "19/08/2025", "19.08.25", "45888"])
def test_a_lists_date_survives_a_spreadsheet(written):
    data = euronext(written, ("Kite", isin(1), "KITE", "Euronext Paris")).encode()
    assert Reading().file(data).dated == date(2025, 8, 19)
    with pytest.raises(InvalidInput, match="--as-of"):
        Reading().file(data.replace(written.encode(), b"8/5/2025"))


def test_a_heading_may_have_line_ends():
    text = f'Updated as at 11/10/21,,,,,\nStock Code,Name of Securities,Category,Board Lot,ISIN,"Spread\n1, 4 = A"\n1,KITE,Equity,"1,000",{isin(1)},1\n'
    file = Reading().file(text.encode())
    assert (file.dated, [each.security["XHKG.lot"] for each in file.entries]) == (
        date(2021, 10, 11),
        [1000],
    )


def test_firds(admin):
    full = firds(
        "2021-01-16",
        instrument(isin(1), "360T", KITE, name="A venue's name", tag="RefData"),
        instrument(isin(1), "XSTO", KITE, name="Kite AB", tag="RefData", ends="9999-12-31"),
        instrument(isin(1), "3579", KITE, tag="RefData"),
        instrument(isin(2), "XLUX", KITE, "DBFTFB", tag="RefData", debt=debt("9999-12-31")),
        instrument(isin(3), "XEUR", lei("VENUE"), "OCASPS", tag="RefData"),
    )
    report = admin.load(full)
    assert (counts(report), report["asOf"]) == ((2, 0, 0, 0, 0), "2021-01-16")
    assert report["notes"] == ["Records of derivatives skipped: 1. Add --all to load them."]
    issuer = {"id": "1", "lei": KITE, "fullName": KITE}
    assert admin.rows(
        "securities",
        "kind name faceValue faceValueCurrency couponRate maturityDate issuer { id lei fullName }",
    ) == [
        ("SHARE", "Kite AB", None, None, None, None, issuer),
        ("BOND", "Kite", "1000", "EUR", "1.625", None, issuer),
    ]
    delta = firds(
        "2021-01-17",
        instrument(isin(1), "360T", KITE, tag="TermntdRcrd", ends="2021-01-15"),
        instrument(isin(1), "XSTO", KITE, tag="ModfdRcrd", ends="2021-02-01"),
        cancellation(isin(2), "XLUX"),
        cancellation(isin(9), "XLUX"),
    )
    assert counts(admin.load(delta)) == (0, 2, 0, 0, 0)
    assert listings(admin, 'asOf: "2021-01-31"') == ["3579: 360T:! XSTO:", "XLUX:!"]
    assert listings(admin, 'asOf: "2021-02-01"') == ["3579: 360T:! XSTO:!", "XLUX:!"]
    assert counts(admin.load(full, all=True))[0] == 1
    assert security(admin, "kind issuer { id }", isin=isin(3)) == {"kind": "OTHER", "issuer": None}


def zipped(data):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("part", data)
    return file.getvalue()


def test_a_large_file_is_read_as_it_unpacks(start_hub, monkeypatch):
    monkeypatch.setattr(streaming, "LARGE_BYTES", 2000)
    monkeypatch.setattr(streaming, "_PIECE_BYTES", 500)
    admin = start_hub(max_unpacked_bytes=1000, max_streamed_bytes=100_000).admin

    def refusal(data):
        return admin.load(zipped(data))["errors"][0]["message"]

    instruments = firds(DAY, *(instrument(isin(n), "XSTO", lei(n), name="Öl") for n in range(30)))
    assert "cut off" in refusal(instruments[:-40])
    assert "cut off" in admin.load(zipped(instruments)[:-200])["errors"][0]["message"]
    assert "UTF-8" in refusal(instruments.decode().encode("cp1252"))
    assert "REFHUB_MAX_STREAMED_BYTES" in refusal(
        instruments.replace(b"<Rpt>", b"<Rpt>" + b" " * 100_000)
    )
    assert "REFHUB_MAX_UNPACKED_BYTES" in refusal(b"isin,kind\n" * 1000)
    assert counts(admin.load(zipped(instruments))) == (30, 0, 0, 0, 0)

    assert counts(
        admin.load(
            gzip.compress(entities(DAY, *((lei(n), f"Öl {n}", "SE") for n in range(20, 60))))
        )
    ) == (0, 10, 0, 0, 0)
    table = '"LEI","Entity.LegalName","Other","Entity.LegalAddress.Country"\r\n' + "".join(
        f'"{lei(n)}","Öl, ""{n}""","two\nlines","NA"\r\n' for n in range(10, 99)
    )
    assert "line" in refusal(table[:-9].encode())
    assert counts(admin.load(zipped(table.encode()), "2025-07-22")) == (0, 20, 0, 0, 0)
    assert security(admin, "issuer { fullName country }", isin=isin(12))["issuer"] == {
        "fullName": 'Öl, "12"',
        "country": "516",
    }
    report = admin.load(zipped(isins_to_leis(*((isin(n), lei(n)) for n in range(200)))))
    assert report["notes"] == ["Rows skipped, whose ISINs the hub does not hold: 170."]


def test_the_list_of_venues(hub, admin):
    old = '"COUNTRY","ISO COUNTRY CODE (ISO 3166)","MIC","OPERATING MIC","O/S","NAME-INSTITUTION DESCRIPTION","CITY","STATUS DATE","STATUS"\n'
    old += '"NAMIBIA","NA","XNAM","XNAM","O","BOLSA DE OPÇÕES","BRASÍLIA","JULY 2015","MODIFIED"\n"NONE","ZZ","3579","XNAM","S","OLD NAME","","MAY 2019","ACTIVE"\n'
    new = "MIC,OPERATING MIC,MARKET NAME-INSTITUTION DESCRIPTION,ISO COUNTRY CODE (ISO 3166),STATUS,LAST UPDATE DATE\n"
    new += "3579,XNAM,NEW NAME,US,EXPIRED,20250526\nMISX,MISX,MOSCOW EXCHANGE - ALL MARKETS,RU,UPDATED,20210927\n"
    assert admin('{ venue(code: "spb") { code mic name } }') == {
        "code": "SPB",
        "mic": "SPBE",
        "name": "SPB Exchange",
    }
    latest = admin.load(new.encode())
    assert counts(admin.load(old.encode("cp1252"))) == (1, 0, 1, 0, 0)
    hub.restart()
    assert admin.rows("venues", "code name active", 'country: "NA" search: "opcoes brasilia"') == [
        ("XNAM", "BOLSA DE OPÇÕES", True)
    ]
    assert admin.rows("venues", "code name", "active: false") == [("3579", "NEW NAME")]
    assert admin('{ venue(code: "MOEX") { operatingMic } }') == {"operatingMic": "MISX"}
    assert admin('{ venue(code: "NONE") { code } }') is None
    admin.do("loadRevert", f"id: {latest['id']}")
    assert admin('{ venue(code: "3579") { name country } }') == {
        "name": "OLD NAME",
        "country": None,
    }


def test_other_codes_find_a_security(admin):
    table = (
        "kind,isin,symbol,cusip,sedol,figi,lei,issuer\n"
        f"share,US0378331005,US,,2046251,BBG000B9XRY4,{KITE},Kite Inc.\n"
        "share,GB0002634946,GB,,,,,\nshare,DE0007164600,DE,,,,,\n"
        f"share,{isin(1)},OWN,37833209,,,{KITE},Kite Inc.\n"
    )
    assert counts(admin.load(table.encode())) == (4, 0, 0, 0, 0)
    assert resolved(
        admin,
        "037833100",
        "2046251",
        "BBG000B9XRY4",
        "0263494",
        "716460",
        "037833209",
        KITE,
        "BBG000BLNNH6",
        "037833101",
    ) == [
        *["FOUND US"] * 3,
        *("FOUND GB", "FOUND DE", "FOUND OWN", "AMBIGUOUS US OWN", "UNKNOWN", "UNKNOWN"),
    ]
    for code, found in (
        ("037833100", ["US"]),
        ("BBG000B9XRY4", ["US"]),
        ("0263494", ["GB"]),
        (KITE, ["US", "OWN"]),
    ):
        assert symbols(admin, search=code) == found


def test_currencies_as_people_write_them(admin):
    rows = [
        (isin(1), "XLON", "25", "GBp", "GBp"),
        (isin(2), "XHKG", "1", "CNH", "CNH"),
        (isin(3), "XNYS", "$0.01", "", "$"),
        (isin(4), "MOEX", "1 000 ₽", "", "₽"),
        (isin(5), "XTSE", "1", "CAD", "$"),
        ("CA0000000004", "SPB", "1", "$", ""),
        (isin(7), "SPB", "€5", "USD", ""),
    ]
    table = "kind,isin,venue,faceValue,faceValueCurrency,quoteCurrency\n" + "".join(
        f"share,{','.join(row)}\n" for row in rows
    )
    report = admin.load(table.encode())
    assert [(each["line"], each["column"]) for each in report["rejected"]] == [
        (6, "quoteCurrency"),
        (7, "faceValueCurrency"),
        (8, "faceValue"),
    ]
    found = admin.rows("securities", "faceValue faceValueCurrency listings { quoteCurrency }")
    assert [(*face, on[0]["quoteCurrency"]) for *face, on in found] == [
        ("0.25", "GBP", "GBX"),
        ("1", "CNH", "CNH"),
        ("0.01", "USD", "USD"),
        ("1000", "RUB", "RUB"),
    ]
