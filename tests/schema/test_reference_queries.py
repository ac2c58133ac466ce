import pytest
import sqlalchemy

from tests.support.reference import decide, security, symbols
from tests.support.spb import INN, bond, isin, listing, receipt, share

FIRST_LEVEL = "Котировальный список первого уровня"
ROWS = (
    share("YOLK", issuer="ПАО «Зелёные ёлки»", inn=INN, number="1-01-00001-A", currency="RUB"),
    bond("YOLK01", issuer="ПАО «Зелёные ёлки»", inn=INN, currency="RUB", level=FIRST_LEVEL),
    share("EGG", issuer="Yolk Holdings", face="5"),
    receipt("ADR", of="Big Yolk Ltd", segment="Квалифицированный инвестор"),
    share("GONE", issuer="Eggyolks plc", face="7"),
)


@pytest.fixture(autouse=True)
def loaded(admin):
    admin.load(listing(*ROWS), "2026-01-01")
    admin.load(listing(*ROWS[:-1]), "2026-02-01", acceptExclusions=True)
    decide(admin, "securityChange", 'id: 2, input: {maturityDate: "2030-06-01"}')
    decide(admin, "securityList", 'id: 5, venue: "MOEX", symbol: "EGG"')


def test_filters(admin):
    cases = [
        ({"kind": "BOND"}, "YOLK01"),
        ({"group": "EQF"}, "EGG ADR GONE"),
        ({"venue": "moex"}, "GONE"),
        ({"status": "EXCLUDED"}, ""),
        ({"status": "EXCLUDED", "venue": "SPB"}, "GONE"),
        ({"level": "FIRST"}, "YOLK01"),
        ({"country": "RU"}, "YOLK YOLK01"),
        ({"currency": "840"}, "EGG GONE"),
        ({"issuerId": 1, "kind": "SHARE"}, "YOLK"),
        ({"qualified": True}, "ADR"),
        ({"qualified": False}, ""),
        ({"maturityFrom": "2030-06-01", "maturityTo": "2030-06-01"}, "YOLK01"),
        ({"maturityTo": "2030-05-31"}, ""),
    ]
    assert [(given, " ".join(symbols(admin, **given))) for given, _ in cases] == cases


def test_search_is_ranked_and_blind_to_case_and_yo(admin):
    cases = {
        "yolk": "YOLK YOLK01 EGG ADR GONE",
        "ЕЛКИ зеленые": "YOLK YOLK01",
        INN: "YOLK YOLK01",
        "10100001а": "YOLK",
        isin("EGG").lower(): "EGG",
        "%": "",
    }
    assert {text: " ".join(symbols(admin, search=text)) for text in cases} == cases


def test_sorting_puts_those_without_the_value_last(admin):
    assert symbols(admin, "sort: SYMBOL") == ["ADR", "EGG", "GONE", "YOLK", "YOLK01"]
    assert symbols(admin, "sort: FACE_VALUE") == ["YOLK", "EGG", "GONE", "YOLK01", "ADR"]
    descending = symbols(admin, "sort: FACE_VALUE, descending: true")
    assert descending == ["YOLK01", "GONE", "EGG", "YOLK", "ADR"]


def test_resolve_answers_each_identifier_in_order(admin):
    decide(admin, "securityChange", f'id: 1, input: {{isin: "{isin("NEW")}"}}')
    cases = {
        isin("NEW"): ("FOUND", "1"),
        isin("YOLK"): ("FORMER", "1"),
        "yolk01": ("FOUND", "2"),
        "1-01-00001-А": ("FOUND", "1"),
        "EGG": ("AMBIGUOUS", "3", "5"),
        "GONE": ("FORMER", "5"),
        "NEVER": ("UNKNOWN",),
        "US0378331005": ("UNKNOWN",),
        "US0378331006": ("INVALID",),
        "": ("INVALID",),
    }
    query = (
        "query($i: [String!]!) { resolve(identifiers: $i) { identifier status securities { id } } }"
    )
    assert [
        (each["identifier"], (each["status"], *(found["id"] for found in each["securities"])))
        for each in admin(query, i=list(cases))
    ] == list(cases.items())
    assert len(admin(query, i=["EGG"] * 5000)) == 5000
    assert admin.refusal(query, i=["EGG"] * 5001).startswith("LIMIT_EXCEEDED identifiers")


def test_a_symbol_on_two_venues_needs_its_venue(admin):
    assert admin.refusal('{ security(symbol: "EGG") { id } }').startswith("AMBIGUOUS symbol")
    assert security(admin, symbol="EGG", venue="MOEX") == {"id": "5"}


def test_nested_fields_keep_to_the_times_of_their_root(admin):
    admin.load(listing(share("LATE", inn=INN, issuer="Renamed")), "2026-03-01", partial=True)
    fields = "issuer { fullName securities { totalCount } }"
    query = f'{{ a: security(id: 1, asOf: "2026-02-01") {{ {fields} }} b: security(id: 1) {{ {fields} }} }}'
    assert [tuple(each["issuer"].values()) for each in admin.raw(query)["data"].values()] == [
        ("ПАО «Зелёные ёлки»", {"totalCount": 2}),
        ("Renamed", {"totalCount": 3}),
    ]
    assert admin('{ issuers(search: "renamed") { nodes { id } } }') == {"nodes": [{"id": "1"}]}


def test_a_cursor_pins_its_first_page_across_a_load_a_restart_and_midnight(hub, admin, clock):
    query = """query($after: String) { securities(sort: SYMBOL, first: 2, after: $after) {
        totalCount edges { cursor node { symbol } } pageInfo { hasNextPage endCursor } } }"""
    decide(
        admin,
        "securityChange",
        'id: 1, input: {listings: {symbol: "A"}}, effectiveDate: "2026-03-11"',
    )
    pages = [admin(query)]
    admin.load(listing(share("AAA"), share("ZZZ"), share("EGG", symbol="ZEGG")), partial=True)
    clock.advance(days=1)
    hub.restart()
    while pages[-1]["pageInfo"]["hasNextPage"]:
        pages.append(admin(query, after=pages[-1]["pageInfo"]["endCursor"]))
    found = [edge["node"]["symbol"] for page in pages for edge in page["edges"]]
    assert found == ["ADR", "EGG", "GONE", "YOLK", "YOLK01"]
    assert {page["totalCount"] for page in pages} == {5}


def test_bad_arguments_are_refused(admin):
    other_list = admin("{ securities(first: 1, sort: SYMBOL) { pageInfo { endCursor } } }")
    cases = {
        "securities(first: 1001)": "LIMIT_EXCEEDED first",
        "securityChanges(first: -1)": "INVALID_INPUT first",
        'securities(after: "junk")': "INVALID_INPUT after",
        f'securities(after: "{other_list["pageInfo"]["endCursor"]}")': "INVALID_INPUT after",
        'securities(asOf: "2021-02-30")': "INVALID_INPUT -",
        'securities(knownAt: "2021-02-03T00:00:00")': "INVALID_INPUT -",
        'securities(filter: {country: "Narnia"})': "INVALID_INPUT country",
        'security(id: "x")': "INVALID_INPUT id",
        'security(id: 1, symbol: "EGG")': "INVALID_INPUT -",
    }
    found = {case: admin.refusal(f"{{ {case} {{ __typename }} }}") for case in cases}
    assert {case: text.partition(":")[0] for case, text in found.items()} == cases


def test_nested_lists_share_their_sql(hub, admin):
    many = [share(f"S{number}") for number in range(60)]
    admin.load(listing(*many), "2026-01-01", partial=True)
    admin.load(listing(*(each | {"face": "2"} for each in many)), "2026-02-01", partial=True)
    statements = []
    pool = hub.store._engine.pool
    sqlalchemy.event.listen(
        pool, "before_cursor_execute", lambda *event: statements.append(event[2])
    )
    nested = """issuer { securities { nodes { listings { symbol } } } }
        sources { load { id } } history { nodes { decision { security { id } } } }"""
    admin(f"{{ securities {{ nodes {{ {nested} }} }} }}")
    admin(f"{{ securityChanges {{ nodes {{ security {{ {nested} }} }} }} }}")
    # Statements and versions, of securities and of issuers, for each of the two editions.
    assert len([each for each in statements if "FROM journal" not in each]) <= 12
