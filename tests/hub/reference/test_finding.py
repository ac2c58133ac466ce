"""Names, former identifiers, and what a vendor asks for. Today is 2026-03-10."""

from tests.support import moex
from tests.support.billing import serve
from tests.support.reference import load_all, security, symbols
from tests.support.spb import bond, isin, listing, share


def test_a_security_is_found_by_its_own_names(admin):
    names = {"SECNAME": "Тополь-Инвест ао", "SHORTNAME": "ОФЗ 99001", "LATNAME": "Poplar"}
    rows = moex.board_row("TOPL", **names), moex.board_row("B", **dict.fromkeys(names, "Other"))
    load_all(admin, (moex.compact(rows), None))
    for text in ("тополь", "ОФЗ 99001", "poplar"):
        assert symbols(admin, search=text) == ["TOPL"]


def test_a_default_is_kept(admin):
    load_all(admin, (listing(bond("A", default="05.02.2026"), bond("B")), None))
    assert admin.rows("securities", "hasDefault defaultDate") == [
        *((True, "2026-02-05"), (None, None))
    ]


def test_former_identifiers(admin, load_either_way):
    load_either_way(
        (listing(share("OLDT", issuer="One Inc.")), "2026-01-01"),
        (listing(share("NEWT", issuer="One Inc.", isin=isin("OLDT"))), "2026-02-01"),
        (listing(share("NEWT", issuer="One Inc.")), "2026-03-01"),
    )
    found = security(admin, "identifiers { value since until }", symbol="NEWT")["identifiers"]
    assert [tuple(each.values()) for each in found] == [
        (isin("OLDT"), "2026-01-01", "2026-03-01"),
        ("OLDT", "2026-01-01", "2026-02-01"),
        ("NEWT", "2026-02-01", None),
        (isin("NEWT"), "2026-03-01", None),
    ]
    assert admin('{ resolve(identifiers: ["oldt"]) { status securities { symbol } } }') == [
        {"status": "FORMER", "securities": [{"symbol": "NEWT"}]}
    ]
    assert symbols(admin, search="OLDT") == symbols(admin, search=isin("OLDT")) == ["NEWT"]
    assert security(admin, symbol="OLDT") is None


def test_a_symbol_in_use_outranks_its_former_holder(admin):
    load_all(
        admin,
        (listing(share("X", isin=isin("A"), issuer="A")), "2026-01-01"),
        (listing(share("Y", isin=isin("A"), issuer="A"), share("X")), "2026-02-01"),
    )
    assert admin('{ resolve(identifiers: ["X"]) { status securities { id } } }') == [
        {"status": "FOUND", "securities": [{"id": "2"}]}
    ]
    assert symbols(admin, search="X") == ["X", "Y"]


def test_the_collateral_and_clearing_lists(admin):
    load_all(admin, (listing(share("A"), share("B")), "2026-01-01"))
    admin.do("securityList", "id: 1, list: COLLATERAL")
    admin.do("securityList", "id: 2, list: CLEARING")
    assert symbols(admin, collateralStatus="LISTED") == ["A"]
    assert symbols(admin, clearingStatus="LISTED") == ["B"]


def test_changes_since_a_date_or_a_moment(admin, clock):
    load_all(admin, (listing(share("A")), "2026-02-01"))
    moment = clock.advance(hours=1)
    admin.load(listing(share("B")), "2026-01-01", partial=True)

    def changed(arguments):
        return {each for (each,) in admin.rows("securityChanges", "effectiveDate", arguments)}

    assert changed('since: "2026-02-01"') == {"2026-02-01"}
    assert changed('until: "2026-02-01"') == {"2026-01-01"}
    assert admin.rows("securityChanges", "securityId", f'knownSince: "{moment}"')[0] == ("2",)


def test_the_latest_full(hub, admin):
    load_all(admin, (listing(share("A")), "2026-01-01"))
    client = serve(hub)
    hub.at("2026-03-31 12:00")
    admin.do("securityChange", 'id: 1, input: {shareClass: "B"}')
    hub.at("2026-03-31 12:05")
    assert client("{ latestFull { name reportDate } }") == [
        {"name": "MFB30_FULL_EQUITIES_EQF.xml", "reportDate": "2026-03-31"}
    ]
    assert client.rows("feedFiles", "name", 'kind: MFB30_CHANGE, since: "2026-03-31"') == [
        ("MFB30_CHANGE_EQUITIES_EQF.xml",)
    ]
    assert hub.user()("{ latestFull { name } }") == []
