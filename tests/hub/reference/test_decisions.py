"""The operator's decisions, on both time axes. Today is 2026-03-10."""

import pytest

from tests.support.reference import LISTING, decide, security
from tests.support.spb import INN, isin, listing, share


@pytest.fixture(autouse=True)
def two_shares(admin, clock):
    admin.load(listing(share("AAA"), share("BBB")), "2026-01-01")
    clock.advance(minutes=1)


def standing(admin, security_id=1, **times):
    (found,) = security(admin, LISTING, id=security_id, **times)["listings"]
    return found["status"], found["includedOn"], found["excludedOn"]


def face(admin, **times):
    return security(admin, "faceValue", id=1, **times)["faceValue"]


def test_a_backdated_correction_leaves_earlier_knowledge_as_it_was(hub, admin, clock):
    before = clock.now().isoformat()
    clock.advance(minutes=1)
    decide(admin, "securityCorrect", 'id: 1, input: {faceValue: "5"}, effectiveDate: "2026-02-01"')
    hub.restart()
    assert face(admin, asOf="2026-01-31") == "0.01"
    assert face(admin, asOf="2026-02-01") == "5"
    assert face(admin, asOf="2026-02-01", knownAt=before) == "0.01"
    assert security(admin, id=1, knownAt="2026-01-01T00:00:00Z") is None


def test_a_correction_covers_the_wrong_value_and_stops_at_the_next_change(admin):
    admin.load(listing(share("AAA", face="2"), share("BBB")), "2026-02-01")
    admin.load(listing(share("AAA", face="3"), share("BBB")), "2026-03-01")
    decide(admin, "securityCorrect", 'id: 1, input: {faceValue: "20"}, effectiveDate: "2026-02-01"')
    decide(admin, "securityCorrect", 'id: 1, input: {faceValue: "30"}')
    days = ("2026-01-31", "2026-02-01", "2026-02-28", "2026-03-01", "2026-03-10")
    assert [face(admin, asOf=day) for day in days] == ["0.01", "20", "20", "30", "30"]


def test_a_change_made_before_a_decision_takes_effect_survives_it(admin):
    decide(admin, "securityChange", 'id: 1, input: {qualified: true}, effectiveDate: "2026-04-01"')
    decide(admin, "securityExclude", 'id: 1, effectiveDate: "2026-04-01"')
    decide(admin, "securityChange", 'id: 1, input: {faceValue: "7"}')
    later = security(admin, "qualified faceValue status", id=1, asOf="2026-04-01")
    assert later == {"qualified": True, "faceValue": "7", "status": "EXCLUDED"}


def test_a_ticker_held_by_one_then_nobody_then_another(admin):
    decide(admin, "securityExclude", 'id: 1, effectiveDate: "2026-04-01"')
    decide(admin, "securityCreate", "input: {kind: SHARE, issuerId: 2}")
    decide(admin, "securityList", 'id: 3, symbol: "AAA", effectiveDate: "2026-05-01"')
    days = ("2026-03-31", "2026-04-01", "2026-04-30", "2026-05-01")
    assert [security(admin, symbol="AAA", asOf=day) for day in days] == [
        {"id": "1"},
        None,
        None,
        {"id": "3"},
    ]
    assert standing(admin, 3) == ("NOT_LISTED", "2026-05-01", None)
    assert admin.refusal("mutation { decisionCancel(id: 1) { id } }").startswith("CONFLICT symbol")


def test_a_pending_exclusion_shows_its_date_and_comes_about_by_itself(admin, clock):
    decide(admin, "securityExclude", 'id: 1, effectiveDate: "2026-03-12"')
    assert standing(admin, asOf="2026-03-09") == ("LISTED", "2014-11-27", None)
    assert standing(admin) == ("LISTED", "2014-11-27", "2026-03-12")
    clock.set("2026-03-12 00:00")
    assert standing(admin) == ("EXCLUDED", "2014-11-27", "2026-03-12")
    assert "has taken effect" in admin.refusal("mutation { decisionCancel(id: 1) { id } }")
    decide(admin, "securityList", "id: 1")
    assert standing(admin) == ("LISTED", "2026-03-12", None)


def test_a_cancelled_decision_never_takes_effect_but_is_remembered(admin, clock):
    decision = decide(admin, "securityExclude", 'id: 1, effectiveDate: "2026-04-01"')
    while_pending = clock.advance(minutes=1)
    clock.advance(minutes=1)
    cancelled = admin(f"mutation {{ decisionCancel(id: {decision}) {{ cancelled pending }} }}")
    assert cancelled == {"cancelled": True, "pending": False}
    assert standing(admin, asOf="2026-04-01") == ("LISTED", "2014-11-27", None)
    assert standing(admin, asOf="2026-04-01", knownAt=while_pending)[0] == "EXCLUDED"


def test_the_four_lists_are_independent_and_decide_the_group(admin):
    decide(admin, "issuerCreate", f'input: {{fullName: "ПАО Ёж", inn: "{INN}"}}')
    decide(admin, "securityCreate", "input: {kind: BOND, issuerId: 3}")
    fields = (
        "group collateral { status } clearing { status } listings { status trading { status } }"
    )
    assert security(admin, fields, id=3)["group"] is None
    decide(admin, "securityList", "id: 3, list: CLEARING")
    assert security(admin, fields, id=3)["group"] == "OTC"
    decide(admin, "securityList", 'id: 3, list: TRADING, symbol: "EZH"')
    assert security(admin, fields, id=3) == {
        "group": "EQR",
        "collateral": {"status": "NOT_LISTED"},
        "clearing": {"status": "LISTED"},
        "listings": [{"status": "NOT_LISTED", "trading": {"status": "LISTED"}}],
    }


def test_a_registration_number_makes_the_issuer_russian(admin):
    assert security(admin, "group issuer { country }", id=1)["issuer"] == {"country": "999"}
    decide(admin, "securityChange", 'id: 1, input: {registrationNumber: "1-01-00001-A"}')
    assert security(admin, "group", id=1) == {"group": "EQR"}


def test_the_operators_word_stands_against_files_until_it_is_released(admin):
    decide(admin, "securityChange", 'id: 1, input: {faceValue: "9"}')
    admin.load(listing(share("AAA", face="2"), share("BBB")))
    assert face(admin) == "9"
    decide(admin, "securityRelease", 'id: 1, fields: {field: "faceValue"}')
    assert face(admin) == "2"
    decide(admin, "securityChange", "id: 1, input: {faceValue: null}")
    assert face(admin) is None


def test_history_and_sources_say_what_changed_and_on_whose_word(admin):
    admin.load(listing(share("AAB", isin=isin("AAA")), share("BBB")), "2026-02-01", name="feb.csv")
    decide(admin, "securityChange", 'id: 1, input: {listings: {symbol: "AAC"}}, reason: "Asked"')
    fields = """history(field: "symbol") { nodes { venue effectiveDate oldValue newValue source
        load { fileName } decision { reason } } } sources { field value source }"""
    found = security(admin, fields, id=1)
    assert [tuple(node.values()) for node in found["history"]["nodes"]] == [
        ("SPB", "2026-01-01", None, "AAA", "SPB_LISTING", {"fileName": "upload"}, None),
        ("SPB", "2026-02-01", "AAA", "AAB", "SPB_LISTING", {"fileName": "feb.csv"}, None),
        ("SPB", "2026-03-10", "AAB", "AAC", "OPERATOR", None, {"reason": "Asked"}),
    ]
    sources = {each["field"]: (each["value"], each["source"]) for each in found["sources"]}
    assert sources["symbol"] == ("AAC", "OPERATOR")
    assert sources["issuer.fullName"] == ("AAB Inc.", "SPB_LISTING")


def test_the_change_log_reports_an_issuers_change_for_each_of_its_securities(admin):
    decide(admin, "securityChange", "id: 2, input: {issuerId: 1}")
    cursor = admin("{ securityChangesCursor }")
    decide(admin, "issuerChange", 'id: 1, input: {city: "Oslo"}')
    decide(admin, "securityExclude", "id: 2")
    query = """query($after: String) { securityChanges(after: $after) {
        nodes { securityId kind fields { field oldValue newValue } } } }"""
    changes = [
        (node["securityId"], node["kind"], [tuple(each.values()) for each in node["fields"]])
        for node in admin(query, after=cursor)["nodes"]
    ]
    assert changes == [
        ("1", "UPDATE", [("issuer.city", None, "Oslo")]),
        ("2", "UPDATE", [("issuer.city", None, "Oslo")]),
        ("2", "DELETE", [("status", "LISTED", "EXCLUDED"), ("excludedOn", None, "2026-03-10")]),
    ]


def test_a_retried_creation_makes_one_security(admin):
    arguments = 'input: {kind: SHARE}, idempotencyKey: "k"'
    assert [decide(admin, "securityCreate", arguments) for _ in range(2)] == ["3", "3"]


def test_refusals_change_nothing(admin):
    cases = {
        'securityChange(id: 1, input: {isin: "US0378331006"})': "INVALID_INPUT isin",
        'securityChange(id: 1, input: {cfi2: "ZZZZZZ"})': "INVALID_INPUT cfi2",
        'issuerChange(id: 1, input: {inn: "7707083894"})': "INVALID_INPUT inn",
        'issuerChange(id: 1, input: {ogrn: "1027700132196"})': "INVALID_INPUT ogrn",
        "issuerChange(id: 1, input: {fullName: null})": "INVALID_INPUT input",
        f'securityChange(id: 1, input: {{isin: "{isin("BBB")}"}})': "CONFLICT isin",
        'securityChange(id: 1, input: {listings: {symbol: "BBB"}})': "CONFLICT symbol",
        'securityChange(id: 1, input: {maturityDate: "2030-01-01"})': "INVALID_INPUT kind",
        "securityChange(id: 1, input: {faceValueCurrency: null})": "INVALID_INPUT faceValueCurrency",
        "securityChange(id: 1, input: {issuerId: 9})": "NOT_FOUND issuerId",
        "securityChange(id: 1, input: {})": "INVALID_INPUT input",
        "securityChange(id: 9, input: {qualified: true})": "NOT_FOUND id",
        'securityChange(id: 1, input: {qualified: true}, effectiveDate: "2026-03-09")': "INVALID_INPUT effectiveDate",
        'securityCorrect(id: 1, input: {qualified: true}, effectiveDate: "2026-03-11")': "INVALID_INPUT effectiveDate",
        'securityCorrect(id: 1, input: {qualified: true}, effectiveDate: "2025-01-01")': "INVALID_INPUT effectiveDate",
        "securityCreate(input: {qualified: true})": "INVALID_INPUT kind",
        "securityList(id: 1)": "RULE_VIOLATION list",
        'securityList(id: 1, venue: "MOEX")': "INVALID_INPUT symbol",
        "securityExclude(id: 1, list: COLLATERAL)": "RULE_VIOLATION list",
        'securityRelease(id: 1, fields: {field: "isin"})': "INVALID_INPUT fields",
    }  # fmt: skip
    before = admin("{ securityChangesCursor }")
    refusals = {case: admin.refusal(f"mutation {{ {case} {{ id }} }}") for case in cases}
    assert {case: text.partition(":")[0] for case, text in refusals.items()} == cases
    assert admin("{ securityChangesCursor }") == before
    assert admin("{ decisions { totalCount } }") == {"totalCount": 0}


def test_a_list_has_one_pending_decision_at_a_time(admin):
    decide(admin, "securityExclude", 'id: 1, effectiveDate: "2026-04-01"')
    second = 'mutation { securityList(id: 1, effectiveDate: "2026-05-01") { id } }'
    assert "Cancel that decision first" in admin.refusal(second)


def test_an_edit_sets_a_lists_dates_right_but_cannot_make_them(admin):
    for dates in (
        'excludedOn: "2026-02-01"',
        'includedOn: "2026-04-01"',
        'trading: {includedOn: "2026-01-05"}',
    ):
        refusal = admin.refused("securityChange", f"id: 1, input: {{listings: [{{{dates}}}]}}")
        assert "use securityList or securityExclude" in refusal
    decide(admin, "securityCorrect", 'id: 1, input: {listings: [{includedOn: "2015-01-05"}]}')
    assert standing(admin) == ("LISTED", "2015-01-05", None)


def test_a_misspelt_field_of_the_history_is_refused(admin):
    refusal = admin.refusal('{ security(id: 1) { history(field: "face_value") { totalCount } } }')
    assert refusal.startswith("INVALID_INPUT field")


def test_a_files_future_date_is_pointed_out_or_refused(admin):
    both = listing(share("AAA"), share("BBB"))
    assert "in the future" in admin.load(both, "2026-03-11")["notes"][0]
    assert "over a year ahead" in admin.load(both, "2062-03-10")["errors"][0]["message"]
