"""The authorities' files: FIRDS, GLEIF's and the list of venues."""

from tests.support.reference import counts, security
from tests.support.spb import isin
from tests.support.world import (
    cancellation,
    debt,
    firds,
    instrument,
    lei,
    listings,
)

KITE = lei("KITE")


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


def test_a_parent_ends_by_its_status_and_never_by_a_blank(admin):
    def links(*rows):
        header = "Relationship.StartNode.NodeID,Relationship.EndNode.NodeID,Relationship.RelationshipType,Relationship.RelationshipStatus\n"
        lines = (f"{lei(n)},{to},IS_DIRECTLY_CONSOLIDATED_BY,{status}\n" for n, to, status in rows)
        return (header + "".join(lines)).encode()

    admin.load(links((1, KITE, "ACTIVE"), (2, KITE, "ACTIVE")), "2025-07-21", all=True)
    report = admin.load(links((1, "", "ACTIVE"), (2, KITE, "Inactive")), "2025-07-22")
    assert [each["line"] for each in report["rejected"]] == [2]
    assert dict(admin.rows("issuers", "lei parentLei")) == {lei(1): KITE, lei(2): None, KITE: None}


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
