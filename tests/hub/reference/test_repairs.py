"""Several sources in one record, and the operator's repairs. Today is 2026-03-10."""

from itertools import permutations

from tests.support import moex
from tests.support.command import Command
from tests.support.moex import INN
from tests.support.reference import LISTING, counts, security
from tests.support.spb import bond, isin, listing, share


def face(api, **given):
    return tuple(security(api, "faceValue faceValueCurrency", **given).values())


def test_the_home_venue_wins_in_any_order_and_the_loser_is_reported(start_hub):
    files = (
        listing(share("AAA", inn=INN)),
        moex.listing(moex.row(1, "AAA")),
        moex.compact([moex.board_row("AAA")]),
    )
    records = []
    for order in permutations(files):
        admin = start_hub().admin
        for each in order:
            admin.load(each, "2026-02-02")
        records.append(
            admin.nodes("securities", f"faceValue issueVolume issuer {{ fullName }} {LISTING}")
        )
    assert all(each == records[0] for each in records)
    assert (len(records[0]), records[0][0]["faceValue"], records[0][0]["issueVolume"]) == (
        1,
        "0.01",
        "1000",
    )
    disagreements = dict(
        admin.rows("dataQuality", "field opinions { value }", "kind: DISAGREEMENT")
    )
    assert [each["value"] for each in disagreements["faceValue"]] == ["0.01", "2.5", "0.125"]
    admin.do(
        "securityPin",
        'id: 1, fields: [{field: "faceValue"}, {field: "faceValueCurrency"}], source: MOEX_LISTING',
    )
    admin.load(listing(share("AAA", inn=INN, face="9")))
    assert face(admin, id=1) == ("2.5", "RUB")


def test_a_sources_ids_part_what_a_number_would_join(admin):
    admin.load(moex.listing(moex.row(1, "", REGISTRY_NUMBER="1-01-A")))
    later = (
        moex.row(1, "NEW", REGISTRY_NUMBER="1-01-А"),
        moex.row(2, "", REGISTRY_NUMBER="1-01-A"),
    )
    assert counts(admin.load(moex.listing(*later), "2026-03-01")) == (1, 1, 0, 0, 0)
    assert security(admin, symbol="NEW") == {"id": "1"}
    admin.load(listing(share("NEW", isin=isin("OTHER"))))
    assert admin('{ resolve(identifiers: ["NEW"]) { status } }') == [{"status": "AMBIGUOUS"}]


def test_a_succession_is_suspected_and_merged(hub, admin, clock):
    admin.load(listing(share("AAA")), "2026-01-01")
    admin.do("instrumentInclude", "securityId: 1")
    successor = listing(share("AAA", isin=isin("NEW"), issuer="Heir plc"))
    assert admin.load(successor, "2026-02-01")["held"]
    assert len(admin.nodes("dataQuality", "message", "kind: HELD_LOAD")) == 1
    admin.load(successor, "2026-02-01", acceptExclusions=True)
    assert admin.nodes("dataQuality", "message", "kind: HELD_LOAD") == []
    assert admin.rows("dataQuality", "securityId otherId", "kind: SUSPECTED_SUCCESSION") == [
        ("2", "1")
    ]
    before = clock.advance(minutes=1)
    clock.advance(minutes=1)
    admin.do("securityMerge", "id: 1, into: 2")
    admin.do("issuerMerge", "id: 1, into: 2")
    hub.restart()
    assert admin.rows("securities", "id status") == [("2", "LISTED")]
    assert security(admin, id=1) == security(admin, isin=isin("AAA")) == {"id": "2"}
    old = security(admin, "isin issuer { id fullName }", id=2, asOf="2026-01-15")
    assert old == {"isin": isin("AAA"), "issuer": {"id": "2", "fullName": "AAA Inc."}}
    assert security(admin, id=1, knownAt=before) == {"id": "1"}
    assert admin("{ issuer(id: 1) { id } }") == {"id": "2"}
    assert hub.public.rows("instruments", "isin") == [(isin("NEW"),)]
    assert counts(admin.load(successor)) == (0, 0, 1, 0, 0)


def test_a_bad_load_is_reverted_but_for_what_a_later_one_repeated(hub, admin, clock):
    admin.load(listing(share("AAA"), share("BBB"), share("CCC")), "2026-01-01")
    bad = listing(share("AAA", face="5"), share("BBB", face="6"), share("ZZZ"))
    load = admin.load(bad, "2026-02-01", acceptExclusions=True)["id"]
    admin.do("instrumentInclude", "securityId: 4")
    admin.load(listing(share("BBB", face="6")), "2026-03-01", partial=True)
    before = clock.advance(minutes=1)
    clock.advance(minutes=1)
    admin.do("loadRevert", f"id: {load}")
    assert admin.rows("securities", "symbol faceValue status") == [
        ("AAA", "0.01", "LISTED"),
        ("BBB", "6", "LISTED"),
        ("CCC", "0.01", "LISTED"),
    ]
    assert face(admin, id=2, asOf="2026-02-15") == ("0.01", "USD")
    assert face(admin, id=1, knownAt=before) == ("5", "USD")
    assert hub.public('{ instrument(code: "ZZZ") { issuerName exclusionGround } }') == {
        "issuerName": "ZZZ Inc.",
        "exclusionGround": "RECORD_WITHDRAWN",
    }
    assert "reverted already" in admin.refused("loadRevert", f"id: {load}")
    admin.load(bad, "2026-02-01", partial=True)
    assert security(admin, "id issuer { fullName }", symbol="ZZZ") == {
        "id": "4",
        "issuer": {"fullName": "ZZZ Inc."},
    }


def test_rules_fill_only_what_no_source_gives(hub, admin, tmp_path):
    admin.load(
        listing(
            share("AAA"),
            share("RUS", inn=INN),
            bond("BND"),
            share("BAD", isin="US0378331006"),
        ),
        "2026-01-01",
    )
    admin.do("fillRuleDefine", 'field: "regulatorClass", value: "SHS2", kind: SHARE, country: "RU"')
    admin.do("fillRuleDefine", 'field: "regulatorClass", value: "SHS7", kind: SHARE')
    admin.load(b"kind,symbol,regulatorClass\nSHARE,OWN,MINE\nSHARE,NEW,\n", "2026-01-01")

    def classes():
        return [
            each for (each,) in admin.rows("securities", "regulatorClass", 'asOf: "2026-01-01"')
        ]

    assert classes() == ["SHS7", "SHS2", None, "MINE", "SHS7"]
    admin.do("fillRuleRemove", "id: 2")
    assert classes() == [None, "SHS2", None, "MINE", None]
    assert ("RegulatorClass",) not in admin.rows("dataQuality", "field", "securityId: 2")
    printed = Command(tmp_path, REFHUB_URL=hub.url, REFHUB_KEY=admin.key)(
        "quality", "bad_check_digit"
    )
    assert "upload, line 5" in printed


RENUMBERED = (
    (moex.listing(moex.row(1, "AAA", ISIN=isin("OLD"))), "2026-01-01"),
    (moex.compact([moex.board_row("AAA")]), "2026-02-01"),
    (moex.listing(moex.row(1, "AAA")), "2026-03-01"),
)


def test_a_sources_id_joins_two_isins_in_any_order(start_hub):
    records = []
    for order in (RENUMBERED[::-1], RENUMBERED):
        hub = start_hub()
        reports = [hub.admin.load(*each) for each in order]
        fields = "isin issueVolume listings { symbol status lot }"
        days = ("2026-01-15", "2026-02-15", "2026-03-10")
        records.append([hub.admin.nodes("securities", fields, f'asOf: "{day}"') for day in days])
    assert records[0] == records[1]
    assert reports[-1]["notes"] == [
        f"Line 2: security 1 has the ISIN {isin('AAA')} of security 2. They are merged, as 1."
    ]
    hub.restart()
    admin = hub.admin
    cursor = admin("{ securityChangesCursor }")
    assert [counts(admin.load(*each)) for each in RENUMBERED] == [(0, 0, 1, 0, 0)] * 3
    assert admin("{ securityChangesCursor }") == cursor
    assert security(admin, id=2) == security(admin, isin=isin("AAA")) == {"id": "1"}
    sources = security(admin, "sources { field load { id } }", id=1)["sources"]
    assert {"field": "lot", "load": {"id": "2"}} in sources


def test_a_load_is_reverted_after_a_merger_as_before_it(admin):
    first, board, last = RENUMBERED
    for each in (first, board, (board[0], "2026-02-20"), last):
        admin.load(*each)
    admin.do("loadRevert", "id: 2")
    lots = [security(admin, "listings { lot }", id=2, asOf=f"2026-02-{day}") for day in (10, 20)]
    assert lots == [{"listings": [{"lot": None}]}, {"listings": [{"lot": "10"}]}]


def test_a_load_merges_nothing_that_its_source_tells_apart_or_that_awaits_a_decision(admin):
    admin.load(moex.listing(moex.row(1, "OLD"), moex.row(2, "BBB")), "2026-01-01")
    admin.load(listing(share("AAA")), "2026-01-01")
    admin.load(moex.listing(moex.row(1, "BBB")), "2026-02-01", partial=True)
    admin.do("securityExclude", 'id: 3, effectiveDate: "2026-04-01"')
    report = admin.load(moex.listing(moex.row(1, "AAA")), "2026-03-01", partial=True)
    assert "not merged while decision 1 is pending" in report["notes"][0]
    assert admin.rows("securities", "id") == [("1",), ("2",), ("3",)]


def test_twins_that_a_later_file_links_are_reported_until_merged(admin):
    head = "kind;isin;registrationNumber;issuer.fullName;issuer.inn\n"
    admin.load(f"{head}SHARE;;1-01-00001-A;Hedgehog;\n".encode())
    admin.load(moex.listing(moex.row(1, "AAA")), "2026-02-01")
    assert admin.rows("dataQuality", "message", "kind: SUSPECTED_DUPLICATE") == []
    linking = moex.row(1, "AAA", REGISTRY_NUMBER="1-01-00001-A", EMITENT_FULL_NAME="Hedgehog")
    admin.load(moex.listing(linking), "2026-03-01")
    assert admin.rows(
        "dataQuality", "securityId issuerId otherId message", "kind: SUSPECTED_DUPLICATE"
    ) == [
        ("2", None, "1", "Securities 1 and 2 have both had the registration number 1-01-00001-A."),
        (None, "2", "1", "Issuers 1 and 2 have both had the name Hedgehog."),
    ]
    admin.do("issuerMerge", "id: 1, into: 2")
    admin.do("securityMerge", "id: 1, into: 2")
    assert admin.rows("dataQuality", "message", "kind: SUSPECTED_DUPLICATE") == []
