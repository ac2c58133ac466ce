"""Other exchanges' lists, each with its publisher's oddities."""

import gzip
from datetime import date

import pytest
from stdnum.isin import calc_check_digit

from hub.basics.errors import InvalidInput
from loaders.formats.nasdaq.names import described
from loaders.loading import Reading
from tests.support.reference import counts, security, symbols
from tests.support.spb import isin
from tests.support.world import (
    euronext,
    hkex,
    listings,
    nasdaq,
    other_listed,
    resolved,
    workbook,
)

DAY = "2025-07-21"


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
