"""Rows of different markets come to one record, in either order, and doubts stay apart."""

import io
import re
import zipfile

import pytest

from tests.support.reference import counts, load_all, security
from tests.support.spb import INN, bond, isin, listing, receipt, share
from tests.support.world import (
    debt,
    entities,
    euronext,
    firds,
    instrument,
    isins_to_leis,
    lei,
    listings,
    nasdaq,
    other_listed,
    relationships,
    resolved,
    sec,
)

DAY, LATER = "2025-07-21", "2025-07-22"
KITE, PARENT, HEAD = lei("KITE"), lei("PARENT"), lei("HEAD")


def doubts(api):
    return sorted(each["doubt"].rpartition("but ")[2] for each in api.nodes("suggestions", "doubt"))


def test_only_symbol_kind_and_name_together_join(admin, load_either_way):
    home = listing(
        share("KITE", issuer="The Kite & String Company"),
        share("TWO B", issuer="Two Classes Inc.", form="Акции обыкновенные класса B"),
        receipt("FAR", "Far Away Limited"),
        share("ALRS", issuer="АК АЛМАЗЫ", inn=INN),
        share("AA", issuer="Alloy Corporation"),
        share("UA", issuer="Under Arms, Inc.", form="Акции обыкновенные класса C"),
        receipt("OIL", "Oil p.l.c."),
    )
    american = other_listed(
        DAY,
        ("KITE", "Kite and String Co. (The) Common Stock", "N"),
        ("TWO.B", "Two Classes Class B", "N"),
        ("FAR", "Far Away Ltd American Depositary Shares, each representing two shares", "A"),
        ("ALRS", "Alert Financial Corporation Common Stock", "N"),
        ("AA", "Alloy Inc. Common Stock", "N"),
        ("UA", "Under Arms, Inc. Class A Common Stock", "N"),
        ("OIL", "Oil p.l.c. Common Stock", "N"),
    )
    load_either_way((home, DAY), (american, None))
    assert listings(admin) == [
        *("SPB:AA", "SPB:ALRS", "SPB:FAR XASE:FAR", "SPB:KITE XNYS:KITE", "SPB:OIL"),
        *("SPB:TWO B XNYS:TWO.B", "SPB:UA", "XNYS:AA", "XNYS:ALRS", "XNYS:OIL", "XNYS:UA"),
    ]
    assert doubts(admin) == ["the classes differ.", "the kinds differ.", "the names differ."]
    assert security(admin, "issuer { fullName }", symbol="FAR") == {
        "issuer": {"fullName": "Some Bank"}
    }
    assert counts(admin.load(american)) == counts(admin.load(home, DAY)) == (0, 0, 7, 0, 0)
    assert len(doubts(admin)) == 3


def test_a_suggestion_is_answered_once(hub, admin):
    american = nasdaq(
        DAY, ("ONE", "One Holdings Inc. - Common Stock"), ("TWO", "Two Group Inc. - Common Stock")
    )
    load_all(admin, (american, None), (listing(share("ONE"), share("TWO")), DAY))
    one, two = admin.nodes("suggestions", "id securities { id }")
    findings = admin.nodes("dataQuality", "message", "kind: SUSPECTED_DUPLICATE")
    assert findings[0]["message"].endswith(f"Accept or reject suggestion {one['id']}.")

    accepted = admin.do("suggestionAccept", f"id: {one['id']}", "status securities { id }")
    assert accepted == {"status": "ACCEPTED", "securities": [one["securities"][1]]}
    admin.do("suggestionReject", f"id: {two['id']}")
    assert "rejected already" in admin.refused("suggestionAccept", f"id: {two['id']}")
    hub.restart()
    admin.load(american)
    # The operator's word outweighs names that have come to agree.
    admin.load(
        nasdaq(
            LATER,
            ("ONE", "One Holdings Inc. - Common Stock"),
            ("TWO", "Two Group Inc. - Common Stock"),
        )
    )
    admin.load(listing(share("ONE"), share("TWO", issuer="Two Group Inc.")), LATER)
    assert listings(admin) == ["SPB:ONE XNAS:ONE", "SPB:TWO", "XNAS:TWO"]
    assert admin.nodes("suggestions", "id") == []


def test_a_row_with_both_joins_an_american_list_to_an_isin(admin):
    paris = euronext("21 Jul 2025", ("KITE", isin("KITE"), "KITE", "Euronext Paris")).encode()
    load_all(admin, (nasdaq(DAY, ("KITE", "KITE Inc. - Common Stock")), None), (paris, None))
    assert (listings(admin), len(doubts(admin))) == (["XNAS:KITE", "XPAR:KITE"], 1)
    load_all(admin, (listing(share("KITE")), DAY))
    assert (listings(admin), doubts(admin)) == (["SPB:KITE XNAS:KITE XPAR:KITE"], [])


def test_search_finds_the_name_that_any_venue_gives(admin):
    paris = euronext("21 Jul 2025", ("SOCIETE GENERALE", isin(1), "GLE", "Euronext Paris")).encode()
    own = f"kind,isin,name\nshare,{isin(1)},STE GEN\n".encode()
    load_all(admin, (paris, None), (own, DAY))
    found = admin.rows("securities", "name", 'filter: {search: "Société Générale"}')
    assert found == [("STE GEN",)]


def test_a_local_share_is_not_joined_to_an_american_one_that_may_be_its_receipt(
    admin, load_either_way
):
    paris = euronext("21 Jul 2025", ("CHIPS NV", isin("CHIPS"), "CHP", "Euronext Paris")).encode()
    load_either_way((paris, None), (other_listed(DAY, ("CHP", "Chips N.V.", "N")), None))
    assert listings(admin) == ["XNYS:CHP", "XPAR:CHP"]
    assert doubts(admin) == ["one may be a receipt for the other."]


def test_an_american_security_keeps_its_record_as_it_moves_and_not_as_its_symbol_does(admin):
    stays = [(f"S{n}", f"Steady {n} Inc. Common Stock", "N") for n in range(30)]
    load_all(
        admin,
        (
            other_listed(
                "2025-07-01",
                *stays,
                ("UP", "Up Inc.", "A"),
                ("GO", "Go Inc.", "N"),
                ("FB", "Faces Inc.", "N"),
                ("OLD", "Same Inc.", "N"),
            ),
            None,
        ),
        (
            other_listed(
                DAY,
                *stays,
                ("UP", "Up Inc.", "N"),
                ("FB", "Meta Inc.", "N"),
                ("NEW", "Same Inc.", "N"),
            ),
            None,
        ),
        (nasdaq(DAY, ("GO", "Go Inc. - Common Stock")), None),
    )
    assert [each for each in listings(admin) if ":S" not in each] == [
        *("XASE:UP! XNYS:UP", "XNAS:GO XNYS:GO!", "XNYS:FB", "XNYS:FB!", "XNYS:NEW", "XNYS:OLD!")
    ]
    assert doubts(admin) == ["the names differ.", "the symbols differ."]


def test_a_symbol_that_passes_to_another_class_or_series_is_another_security(admin):
    def listed(day, share_class, rate):
        rows = (
            ("UA", f"Arms Inc. Class {share_class} Common Stock", "N"),
            ("UA$A", f"Arms Inc. {rate}% Preferred Stock", "N"),
        )
        return other_listed(day, *rows), None

    load_all(
        admin,
        listed("2025-07-01", "A", "7.50"),
        listed("2025-07-02", "A", "7.5"),
        listed(DAY, "C", "6.625"),
    )
    assert listings(admin) == ["XNYS:UA", "XNYS:UA!", "XNYS:UA$A", "XNYS:UA$A!"]
    assert doubts(admin) == ["the classes differ."] * 2


def test_a_successor_may_have_taken_both_the_symbol_and_the_name(admin):
    old, new = share("CR", issuer="Crane Co."), share("CR", issuer="Crane Holdings", isin=isin(2))
    load_all(admin, (listing(old), "2021-05-16"), (listing(new), "2022-06-03"))
    load_all(admin, (other_listed(DAY, ("CR", "Crane Company Common Stock", "N")), None))
    assert listings(admin) == ["SPB:CR", "SPB:CR!", "XNYS:CR"]
    assert "the symbol has since gone to another security." in doubts(admin)


@pytest.mark.parametrize(
    ("last_seen", "expected"),
    [
        ("2016-08-15", ["SPB:CR", "SPB:CR! XNYS:CR!", "XNYS:CR"]),
        ("2025-07-20", ["SPB:CR", "SPB:CR! XNYS:CR"]),
    ],
)
def test_after_years_a_lists_own_row_yields_to_another_venues_handover(admin, last_seen, expected):
    old, new = share("CR", issuer="Crane Co."), share("CR", issuer="Crane Holdings", isin=isin(2))
    row = ("CR", "Crane Company Common Stock", "N")
    load_all(admin, (listing(old), "2016-08-15"), (other_listed(last_seen, row), None))
    load_all(admin, (listing(new), "2022-06-03"), (other_listed(DAY, row), None))
    assert listings(admin) == expected
    assert counts(admin.load(other_listed(LATER, row))) == (0, 0, 1, 0, 0)


def test_a_namesake_with_another_ticker_gets_no_cik(admin, load_either_way):
    register = sec((7, "FUN", "SIX FLAGS CORP"))
    load_either_way((listing(share("SIX", issuer="Six Flags Corp.")), DAY), (register, DAY))
    admin.load(register, LATER)
    assert admin.rows("securities", "issuer { cik }") == [({"cik": None},)]
    assert doubts(admin) == ["the symbols differ."]


def test_another_markets_older_file_moves_no_date_in_mfb30(admin):
    def report():
        answer = admin.http("GET", "/mfb30/full", params={"asOf": DAY})
        with zipfile.ZipFile(io.BytesIO(answer.content)) as files:
            text = b"".join(map(files.read, files.namelist()))
        return re.findall(rb"<(\w+)><Value>([^<]+)</Value><EffectiveDate>([^<]+)", text)

    load_all(admin, (listing(share("KITE")), DAY))
    before = report()
    assert (b"Symbol", b"KITE", DAY.encode()) in before
    load_all(admin, (nasdaq("2014-10-10", ("KITE", "KITE Inc. - Common Stock")), None))
    assert (listings(admin), report()) == (["SPB:KITE XNAS:KITE"], before)


def test_two_companies_of_one_name_stay_two(admin, load_either_way):
    american = nasdaq(
        DAY,
        *(("NORD", "First Bancorp - Common Stock"), ("SUD", "First BanCorp. - Common Stock")),
        *(
            ("SUDP", "First BanCorp. - 7% Preferred Stock"),
            ("ZA", "Zed Inc. - Class A Common Stock"),
        ),
        ("QC", "Zed Inc. - Class C Common Stock"),
    )
    register = sec(
        (1, "NORD", "FIRST BANCORP /NC/"), (2, "SUD", "FIRST BANCORP /PR/"), (3, "ZA", "ZED INC")
    )
    load_either_way((american, None), (register, DAY))
    admin.load(register, LATER)
    ciks = {
        each["symbol"]: each["issuer"]["cik"]
        for each in admin.nodes("securities", "symbol issuer { cik }")
    }
    assert ciks == {"NORD": "1", "SUD": "2", "SUDP": "2", "ZA": "3", "QC": "3"}


def test_the_sec_gives_a_cik_only_where_the_name_agrees(admin, load_either_way):
    home = listing(
        share("BRK B", issuer="Bricks & Co., Inc."),
        share("ALRS", issuer="АК АЛМАЗЫ"),
        receipt("FAR", "Far Ltd"),
    )
    register = sec(
        (1067, "BRK-B", "BRICKS & CO INC /DE/"), (903, "ALRS", "Alert Corp"), (77, "FAR", "Far Ltd")
    )
    load_either_way((home, DAY), (register, DAY))
    assert [each["issuer"]["cik"] for each in admin.nodes("securities", "issuer { cik }")] == [
        "1067",
        None,
        None,
    ]
    assert resolved(admin, "1067", "CIK0000001067", "903") == ["FOUND BRK B"] * 2 + ["UNKNOWN"]


def test_a_ticker_of_the_secs_says_nothing_of_another_market(admin):
    india = (
        b"SYMBOL,NAME OF COMPANY,SERIES,MARKET LOT,ISIN NUMBER\nKITE,Kite Limited,EQ,1,%b\n"
        % isin(1).encode()
    )
    load_all(
        admin, (india, DAY), (sec((7, "KITE", "KITE")), DAY), (sec((8, "KITE", "KITE INC")), DAY)
    )
    assert (admin.rows("securities", "issuer { cik }"), doubts(admin)) == ([({"cik": None},)], [])


def test_a_regulators_lei_reaches_the_issuer_but_not_a_bank_or_a_manager(admin, load_either_way):
    home = listing(
        share("KITE"),
        receipt("FAR", "Far Ltd"),
        share("FUND", kind="Инвестиционные паи", form="Паи"),
    )
    regulator = firds(
        DAY,
        instrument(isin("KITE"), "XSTO", KITE),
        instrument(isin("BOND"), "XLUX", KITE, "DBFTFB", debt=debt("9999-12-31")),
        instrument(isin("FAR"), "XSTO", lei("FAR")),
        instrument(isin("FUND"), "XSTO", lei("FUND"), "CEOGEU"),
    )
    load_either_way((home, DAY), (regulator, None))
    issuers = {
        n: security(admin, "issuer { fullName lei }", isin=isin(n))["issuer"]
        for n in ("KITE", "BOND", "FAR", "FUND")
    }
    assert issuers == {
        **{each: {"fullName": "KITE Inc.", "lei": KITE} for each in ("KITE", "BOND")},
        "FAR": {"fullName": "Some Bank", "lei": None},
        "FUND": {"fullName": "FUND Inc.", "lei": None},
    }


def test_an_issuer_whose_securities_have_two_leis_takes_neither(admin, load_either_way):
    home = listing(bond("B1", issuer="Kite plc"), bond("B2", issuer="Kite plc"))
    regulator = firds(DAY, *(instrument(isin(n), "XLUX", lei(n), "DBFTFB") for n in ("B1", "B2")))
    load_either_way((home, DAY), (regulator, None))
    assert (
        admin.rows("securities", "issuer { fullName lei }")
        == [({"fullName": "Kite plc", "lei": None},)] * 2
    )


def test_gleif_gives_only_the_hubs_issuers_and_their_parents(admin):
    load_all(admin, (listing(share("KITE")), DAY))
    mapping = isins_to_leis((isin("KITE"), KITE), (isin("KITE"), KITE), (isin("ELSE"), lei("ELSE")))
    assert counts(admin.load(mapping, DAY)) == (0, 1, 0, 0, 0)
    links = [
        *(
            (KITE, "IS_DIRECTLY_CONSOLIDATED_BY", PARENT),
            (KITE, "IS_ULTIMATELY_CONSOLIDATED_BY", HEAD),
        ),
        *(
            (PARENT, "IS_DIRECTLY_CONSOLIDATED_BY", HEAD),
            (KITE, "IS_FUND-MANAGED_BY", lei("MANAGER")),
        ),
        (lei("ELSE"), "IS_DIRECTLY_CONSOLIDATED_BY", lei("MORE")),
    ]
    assert counts(admin.load(relationships(DAY, *links))) == (2, 1, 0, 0, 0)
    register = entities(
        DAY,
        (KITE, "KITE INCORPORATED", "US-DE"),
        (PARENT, "Öl AG", "CH"),
        (lei("ELSE"), "KITE Inc.", "NA"),
    )
    report = admin.load(register)
    assert counts(report) == (0, 2, 0, 0, 0)
    fields = "issuer { fullName country address leiStatus parent { fullName parent { lei } } ultimateParent { fullName } }"
    assert security(admin, fields, symbol="KITE")["issuer"] == {
        "fullName": "KITE Inc.",
        "country": "840",
        "address": "1 Main St, Floor 2, Room 3, Troy, US",
        "leiStatus": "LAPSED",
        "parent": {"fullName": "Öl AG", "parent": {"lei": HEAD}},
        "ultimateParent": {"fullName": HEAD},
    }
    assert resolved(admin, KITE.lower()) == ["FOUND KITE"]
    assert admin.rows("issuers", "lei", 'search: "ol ag"') == [(PARENT,)]

    admin.load(relationships(LATER, links[2]))
    assert security(admin, "issuer { parentLei }", symbol="KITE") == {"issuer": {"parentLei": None}}
    admin.do("loadRevert", f"id: {report['id']}")
    assert security(admin, "issuer { country }", symbol="KITE") == {"issuer": {"country": "999"}}
    # A namesake among all the world's entities is another issuer.
    assert counts(admin.load(register, all=True)) == (1, 2, 0, 0, 0)


@pytest.mark.parametrize(
    "first", [True, False], ids=["the regulator first", "the home venue first"]
)
def test_another_market_only_fills_what_mfb30_lacks(admin, first):
    home = listing(share("KITE"), bond("BOND", issuer="KITE Inc."))
    regulator = firds(
        "2025-07-01",
        instrument(isin("KITE"), "XSTO", KITE, "EDSXFR", tag="TermntdRcrd", ends="2025-06-01"),
        instrument(isin("BOND"), "XLUX", KITE, "DBFTFB", debt=debt("2025-07-02")),
    )
    for each in [(regulator, None), (home, DAY)][:: 1 if first else -1]:
        load_all(admin, each)
    load_all(admin, (entities(LATER, (KITE, "ООО Змей", "RU")), None))
    fields = "kind group faceValue faceValueCurrency maturityDate issuer { fullName city }"
    issuer = {"fullName": "KITE Inc.", "city": "Troy"}
    assert admin.rows("securities", fields) == [
        ("SHARE", "EQF", "0.01", "USD", None, issuer),
        ("BOND", "EQF", "1000", "USD", "2025-07-02", issuer),
    ]
    assert listings(admin) == ["SPB:BOND XLUX:!", "SPB:KITE XSTO:!"]
