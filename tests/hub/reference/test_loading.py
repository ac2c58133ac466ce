import random

import pytest

from hub.store.journal import JournalEntry
from tests.support.reference import LISTING, count, counts, decide, security, symbols
from tests.support.spb import INN, OTHER_INN, bond, isin, listing, receipt, share

JAN, FEB, MAR = "2026-01-01", "2026-02-01", "2026-03-01"
OTHERS = [share(f"S{number}") for number in range(20)]


def journal_length(hub):
    return hub.store.last_number(JournalEntry)


def test_a_report_counts_each_row_once_and_a_second_load_changes_nothing(admin):
    admin.load(listing(share("KEEP"), share("MOVE"), share("GONE"), *OTHERS), JAN)
    file = listing(
        share("KEEP"), share("MOVE", face="2"), share("NEW"), share("BAD", face="x"), *OTHERS
    )
    report = admin.load(file, FEB)
    assert counts(report) == (1, 1, 21, 1, 1)
    assert report["rejected"] == [
        {"line": 5, "column": "s_face_value", "reason": "'x' is not a number."}
    ]
    assert security(admin, LISTING, isin=isin("GONE"))["listings"][0]["excludedOn"] == FEB
    cursor = admin("{ securityChangesCursor }")
    assert counts(admin.load(file, FEB)) == counts(admin.load(file)) == (0, 0, 23, 0, 1)
    assert admin("{ securityChangesCursor }") == cursor


def test_a_dry_run_shows_what_would_change(admin):
    admin.load(listing(share("OLD"), share("GONE"), share("SAME")), JAN)
    file = listing(share("OLD", face="2"), share("SAME"), share("NEW"))
    added, changed, excluded = admin.load(file, FEB, dryRun=True, acceptExclusions=True)["examples"]
    assert (added["outcome"], added["symbol"], added["securityId"]) == ("ADDED", "NEW", None)
    assert (changed["symbol"], excluded["outcome"], excluded["symbol"]) == (
        "OLD",
        "EXCLUDED",
        "GONE",
    )
    assert changed["fields"] == [
        {"field": "faceValue", "venue": None, "oldValue": "0.01", "newValue": "2"}
    ]


def test_a_dry_run_reports_the_same_and_writes_nothing(hub, admin):
    admin.load(listing(share("GONE"), *OTHERS), JAN)
    file, before = listing(share("NEW"), share("BAD", isin="X"), *OTHERS), journal_length(hub)
    rehearsed = admin.load(file, FEB, dryRun=True)
    assert journal_length(hub) == before
    del rehearsed["examples"]
    assert rehearsed | {"dryRun": False} == admin.load(file, FEB)


@pytest.mark.parametrize(
    "damage",
    [
        {"listed": "31.02.2021"},
        {"isin": isin("HURT")[:-1]},
        {"isin": "X", "symbol": "RENAMED"},
        {"isin": "", "symbol": ""},
        {"issuer": "Semi;colon;Inc.", "default": "01.01.2020"},
        {"kind": "Варранты"},
    ],
)
def test_a_rejected_row_never_excludes_its_security(admin, damage):
    admin.load(listing(share("HURT"), *OTHERS), JAN)
    assert counts(admin.load(listing(share("HURT") | damage, *OTHERS), FEB)) == (0, 0, 20, 0, 1)
    assert security(admin, "status", symbol="HURT") == {"status": "LISTED"}


def test_excluding_over_a_tenth_is_held_until_it_is_accepted(hub, admin):
    admin.load(listing(*OTHERS), JAN)
    assert admin.load(listing(*OTHERS[2:]), FEB, dryRun=True)["held"] is None
    before = admin("{ securityChangesCursor }")
    assert "3 of the 20" in admin.load(listing(share("NEW"), *OTHERS[3:]), FEB)["held"]
    assert admin("{ securityChangesCursor }") == before
    assert counts(admin.load(listing(*OTHERS[3:]), FEB, partial=True)) == (0, 0, 17, 0, 0)
    assert counts(admin.load(listing(*OTHERS[3:]), FEB, acceptExclusions=True)) == (0, 0, 17, 3, 0)


@pytest.mark.parametrize(
    ("later", "same"),
    [
        (share("NEW", isin=isin("OLD"), issuer="Other"), True),
        (share("OLD", isin=isin("NEW")), True),
        (share("OLD", isin=isin("NEW"), issuer='"old", INC'), True),
        (share("OLD", isin=isin("NEW"), issuer="Other"), False),
        (receipt("OLD", of="OLD Inc.", isin=isin("NEW"), issuer="OLD Inc."), False),
    ],
)
def test_what_makes_the_same_security(admin, later, same):
    admin.load(listing(share("OLD"), *OTHERS), JAN)
    report = admin.load(listing(later, *OTHERS), FEB)
    assert (security(admin, isin=later["isin"]) == security(admin, isin=isin("OLD"))) is same
    assert any("is reused" in note for note in report["notes"]) is not same


def test_a_new_isin_is_a_new_security_while_the_old_one_is_still_in_the_file(admin):
    admin.load(listing(share("OLD")), JAN)
    file = listing(share("OLD", isin=isin("NEW")), share("OLD", symbol="MOVED"))
    assert counts(admin.load(file, FEB)) == (1, 1, 0, 0, 0)


def test_a_registration_number_matches_but_never_joins_two_isins(admin):
    numbered = {"number": "4B04-01-00001-А", "inn": INN, "issuer": "ООО Ёж"}
    admin.load(listing(bond("B1", isin="", **numbered)), JAN)
    given_an_isin = bond("B2", **numbered | {"number": "4B040100001A"})
    assert counts(admin.load(listing(given_an_isin), FEB)) == (0, 1, 0, 0, 0)
    assert counts(admin.load(listing(bond("B3", **numbered)), MAR, partial=True))[0] == 1


def test_issuers_are_matched_by_inn_else_by_name(admin):
    admin.load(listing(share("A", issuer="БАНК «ЁЖ»", number="10101978B")), JAN)
    assert security(admin, "group", symbol="A") == {"group": "EQR"}
    rows = [
        share("A", issuer='"Банк Еж"', inn=INN),
        share("B", issuer="Renamed", inn=INN),
        share("C", issuer="Банк Еж", inn=OTHER_INN),
    ]
    admin.load(listing(*rows), FEB)
    assert [security(admin, "issuerId", symbol=s)["issuerId"] for s in "ABC"] == ["1", "1", "2"]


def test_two_rows_claiming_one_isin_are_reported(admin):
    rows = [share("A"), share("A"), share("B"), share("B2", isin=isin("B"))]
    report = admin.load(listing(*rows))
    assert [(each["line"], each["column"]) for each in report["rejected"]] == [
        (line, "s_ISIN_code") for line in (3, 4, 5)
    ]
    assert symbols(admin) == ["A"]


def test_an_older_file_fills_in_history_and_leaves_the_present_alone(admin):
    admin.load(listing(share("A"), share("B"), *OTHERS), JAN)
    admin.load(listing(share("A"), share("B"), *OTHERS), MAR)
    admin.load(listing(share("A", face="2"), share("BRIEF"), *OTHERS), FEB)
    assert security(admin, "faceValue", symbol="A", asOf=FEB) == {"faceValue": "2"}
    assert security(admin, "faceValue", symbol="A") == {"faceValue": "0.01"}
    assert [security(admin, symbol=s, asOf=FEB) is None for s in ("B", "BRIEF")] == [True, False]
    assert [security(admin, symbol=s) is None for s in ("B", "BRIEF")] == [False, True]


@pytest.mark.parametrize("seed", range(8))
def test_every_date_shows_its_own_file_in_whatever_order_the_files_came(admin, seed):
    chance = random.Random(seed)
    files = {
        f"2026-01-{10 + step}": {
            f"S{n}": {"face": chance.choice("112"), "segment": chance.choice(("", "", "Восход"))}
            for n in range(8)
            if n == 0 or chance.random() < 0.7
        }
        for step in range(6)
    }
    for day in chance.sample(list(files), len(files)) + chance.sample(list(files), 2):
        rows = [share(symbol, **cells) for symbol, cells in files[day].items()]
        admin.load(listing(*rows), day, acceptExclusions=True)

    expected = {}
    for day, rows in files.items():
        for symbol, (face, segment, excluded_on) in expected.items():
            expected[symbol] = (face, segment, excluded_on or day)
        expected |= {s: (row["face"], row["segment"] or None, None) for s, row in rows.items()}
        query = "{ nodes { symbol faceValue listings { segment status excludedOn } } }"
        found = {}
        for node in admin(f'{{ securities(asOf: "{day}") {query} }}')["nodes"]:
            segment, status, excluded_on = node["listings"][0].values()
            assert status == ("EXCLUDED" if excluded_on else "LISTED")
            found[node["symbol"]] = (node["faceValue"], segment, excluded_on)
        assert found == expected


def test_a_file_does_not_exclude_what_the_operator_listed(admin):
    admin.load(listing(*OTHERS), JAN)
    own = decide(admin, "securityCreate", "input: {kind: SHARE}")
    decide(admin, "securityList", f'id: {own}, symbol: "OWN"')
    assert counts(admin.load(listing(*OTHERS))) == (0, 0, 20, 0, 0)
    assert count(admin, "filter: {status: LISTED}") == 21


def test_only_an_admin_may_load(hub):
    for api, code in ((hub.public, "UNAUTHENTICATED"), (hub.user("REFERENCE_READER"), "FORBIDDEN")):
        assert api.load(listing(share("A")))["errors"][0]["extensions"]["code"] == code


def test_an_upload_past_the_limit_is_refused(start_hub):
    answer = start_hub(max_file_bytes=100).admin.load(listing(share("A")))
    assert answer["errors"][0]["extensions"]["code"] == "LIMIT_EXCEEDED"


def test_a_repeated_row_meets_what_has_taken_effect_since_it_last_came(admin):
    first, second = isin("A"), isin("B")
    admin.load(
        f"isin;kind;issuer\n{first};share;Alpha\n{second};share;Beta\n".encode(), "2026-01-01"
    )
    admin.do(
        "securityCorrect", 'id: 1, input: {issuerId: 2, name: "Ours"}, effectiveDate: "2026-03-01"'
    )
    file = f"isin;name;issuer.city\n{first};Theirs;Omsk\n".encode()
    early, late = (admin.load(file, day) for day in ("2026-02-01", "2026-03-02"))
    assert [any("overruled" in note for note in each["notes"]) for each in (early, late)] == [
        False,
        True,
    ]
    assert admin.rows("issuers", "fullName city") == [("Alpha", "Omsk"), ("Beta", "Omsk")]


def test_a_row_that_is_rejected_for_lack_of_a_kind_makes_no_issuer(hub, admin):
    admin.load(f"isin;kind;issuer\n{isin('A')};share;Alpha\n".encode(), "2026-01-01")
    rows = f"isin;kind;issuer\n{isin('X')};;Nobody\n{isin('B')};share;Beta\n"
    assert [each["column"] for each in admin.load(rows.encode())["rejected"]] == ["kind"]
    assert admin.rows("issuers", "id fullName") == [("1", "Alpha"), ("2", "Beta")]
