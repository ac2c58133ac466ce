from tests.support import moex, spb
from tests.support.billing import define_free_package, serve
from tests.support.board import list_instruments, post
from tests.support.bonds import dividends
from tests.support.reference import counts, decide
from tests.support.streams import over_socket, take

MAPPING = """table = "corporate-actions"
columns = {ticker = "symbol", when = "date", paid = "amount", in = "currency"}
constants = {action = "dividend"}"""


def events(api, fields="id date amount", arguments=""):
    return api.rows("corporateActions", fields, arguments)


def table(*rows):
    return "".join(f"{row}\n" for row in ("ticker,when,paid,in", *rows)).encode()


def test_an_event_counts_once_under_whichever_identifier_and_source(admin):
    admin.load(moex.listing(moex.row(1, "OLD", ISIN=spb.isin("AAA"))), "2026-01-10")
    admin.load(moex.listing(moex.row(1, "AAA")), "2026-02-02")
    rows = table(
        "OLD,2025-06-05,14.65,RUR",
        "OLD,2025-06-05,12.81,RUR",
        "AAA,2025-06-05,14.650,RUB",
        "AAA,2025-12-01,5,RUB",
        "NONE,2025-12-01,5,RUB",
        "AAA,2025-12-09,0,RUB",
    )
    report = admin.load(rows, mapping=MAPPING)
    assert counts(report) == (3, 0, 1, 0, 2)
    assert [(e["line"], e["column"]) for e in report["rejected"]] == [(6, "ticker"), (7, "paid")]
    # ISS has the two of June as one sum, and December's a day later.
    assert counts(admin.load(dividends("AAA", ("2025-06-05", 27.46), ("2025-12-02", 5)))) == (
        0,
        2,
        0,
        1,
        0,
    )
    again = admin.load(rows, mapping=MAPPING)
    assert counts(again) == (0, 0, 4, 0, 2)
    assert "overruled" in again["notes"][-1]
    assert events(admin, "kind date amount source oldValue newValue") == [
        ("DIVIDEND", "2025-06-05", "27.46", "ISS_ACTIONS", None, None),
        ("DIVIDEND", "2025-12-02", "5", "ISS_ACTIONS", None, None),
        ("SYMBOL_CHANGE", "2026-02-02", None, None, "OLD", "AAA"),
    ]


def test_revisions_are_kept_for_known_at_and_followed_from_a_cursor(hub, admin):
    admin.load(moex.listing(moex.row(1, "AAA")))
    first = dividends("AAA", ("2025-04-01", 1), ("2025-07-01", 2), ("2026-04-10", 3))
    admin.load(first, "2026-03-01")
    cursor, before = admin("{ corporateActionsCursor }"), hub.clock.advance(minutes=1)
    page = admin("{ corporateActions(first: 1) { pageInfo { endCursor } } }")["pageInfo"][
        "endCursor"
    ]
    hub.clock.advance(minutes=1)
    second = admin.load(dividends("AAA", ("2025-04-01", 1.5), ("2026-05-12", 3)))
    assert counts(second) == (0, 2, 0, 1, 0)
    assert counts(admin.load(first, "2026-03-02")) == (0, 0, 3, 0, 0)
    original = [("1", "2025-04-01", "1"), ("2", "2025-07-01", "2"), ("3", "2026-04-10", "3")]
    assert events(admin) == [("1", "2025-04-01", "1.5"), ("3", "2026-05-12", "3")]
    assert events(admin, arguments=f'knownAt: "{before}"') == original
    assert events(admin, arguments=f'after: "{page}"') == original[1:]
    assert events(
        admin, "id status", 'includeCancelled: true, from: "2025-07-01", to: "2026-04-30"'
    ) == [("2", "CANCELLED")]
    with over_socket(admin, f'corporateActions(after: "{cursor}") {{ id status }}') as heard:
        assert sorted(tuple(each.values()) for each in take(heard, 3)) == [
            ("1", "REVISED"),
            ("2", "CANCELLED"),
            ("3", "REVISED"),
        ]
        admin.do("corporateActionCancel", 'id: 3, reason: "The meeting said no."')
        assert next(heard) == {"id": "3", "status": "CANCELLED"}
    decide(admin, "loadRevert", f"id: {second['id']}")
    admin.load(first)
    assert events(admin) == original[:2]


def test_what_a_later_load_repeated_outlasts_a_reversal(admin):
    def after_reverting(report):
        decide(admin, "loadRevert", f"id: {report['id']}")
        found = events(admin, "amount load { id }")
        return [(amount, int(load["id"])) for amount, load in found]

    admin.load(moex.listing(moex.row(1, "AAA")))
    april, july, october = ("2025-04-01", 1), ("2025-07-01", 2), ("2025-10-01", 3)
    original = admin.load(dividends("AAA", april, july, october))
    revision, again, once_more = (
        admin.load(dividends("AAA", ("2025-04-01", 1.5), october)) for _ in range(3)
    )
    weaker = admin.load(table("AAA,2025-04-01,1.5,RUB"), mapping=MAPPING)
    assert counts(again) == (0, 0, 2, 0, 0)
    # The loads are 2 to 6. July's stays cancelled for as long as a reply lacks it.
    assert after_reverting(revision) == [("1.5", 5), ("3", 2)]
    assert after_reverting(once_more) == [("1.5", 4), ("3", 2)]
    # The table's repeat yields to ISS's first word, and stands once that is gone too.
    assert after_reverting(again) == [("1", 2), ("2", 2), ("3", 2)]
    assert after_reverting(original) == [("1.5", 6)]
    assert after_reverting(weaker) == []


def test_the_operators_word_stands(admin):
    admin.load(moex.listing(moex.row(1, "AAA")))
    paid = 'input: {kind: DIVIDEND, date: "2026-04-10", amount: %s, currency: "RUB"}'
    assert [
        decide(admin, "corporateActionRecord", f"securityId: 1, {paid % 3}") for _ in range(2)
    ] == ["1", "1"]
    decide(admin, "corporateActionRevise", f"id: 1, {paid % 4}")
    assert counts(admin.load(dividends("AAA", ("2026-04-10", 3)))) == (0, 0, 1, 0, 0)
    assert events(admin, "amount source") == [("4", "OPERATOR")]
    for given, field in (
        ("kind: SPLIT, ratio: 1", "ratio"),
        ("kind: SPLIT, amount: 1", "amount"),
        ("kind: DIVIDEND, amount: 1", "currency"),
        ("kind: ISIN_CHANGE", "kind"),
    ):
        refusal = admin.refused(
            "corporateActionRecord", f'securityId: 1, input: {{date: "2026-04-10", {given}}}'
        )
        assert refusal.startswith(f"INVALID_INPUT {field}")


def test_changes_of_identifiers_follow_the_record_and_a_merger_drops_repeats(admin):
    def changes():
        return events(admin, "id kind date venue newValue", "securityId: 1")

    admin.load(spb.listing(spb.share("AAA")), "2026-01-10")
    renamed = spb.listing(spb.share("AAA", symbol="BBB"))
    late = admin.load(renamed, "2026-03-01")["id"]
    early = admin.load(renamed, "2026-02-01")["id"]
    decide(admin, "securityChange", f'id: 1, input: {{isin: "{spb.isin("NEW")}"}}')
    reissue = ("3", "ISIN_CHANGE", "2026-03-10", None, spb.isin("NEW"))
    assert changes() == [("1", "SYMBOL_CHANGE", "2026-02-01", "SPB", "BBB"), reissue]
    assert admin.refused("corporateActionCancel", "id: 1").startswith("RULE_VIOLATION")
    for each in (early, late):
        decide(admin, "loadRevert", f"id: {each}")
    assert changes() == [reissue]

    admin.load(moex.listing(moex.row(1, "TWIN")))
    admin.load(dividends("TWIN", ("2025-04-01", 1), ("2025-07-01", 2)))
    admin.load(table("AAA,2025-04-01,1,RUB"), mapping=MAPPING)
    decide(admin, "securityMerge", "id: 2, into: 1")
    assert events(admin, "securityId date source", "securityId: 2, kind: DIVIDEND") == [
        ("1", "2025-04-01", "ISS_ACTIONS"),
        ("1", "2025-07-01", "ISS_ACTIONS"),
    ]


def test_splits_adjust_prices_and_travel_by_export_within_packages(hub, admin, start_hub):
    list_instruments(hub, spb.share("AAA"), spb.bond("BOND"))
    post(hub.user("QUOTE_MAKER"), "AAA", price=150)
    hub.at("2026-03-13 12:00")
    given = "symbol;action;date;ratio;old securities;new securities\nAAA;split;11.03.2026;100;;\nAAA;split;13.03.2026;;3;1\nBOND;split;01.02.2026;2;;\nAAA;split;01.06.2026;5;;\n"
    assert counts(admin.load(given.encode())) == (4, 0, 0, 0, 0)

    def factor(start, end):
        return admin(
            f'{{ adjustmentFactor(securityId: 1, from: "2026-03-{start}", to: "2026-03-{end}") }}'
        )

    assert [factor(10, 11), factor(11, 12), factor(10, 13), factor(13, 11)] == [
        "0.01",
        "1",
        "0.03",
        "0.333333333333333333",
    ]
    for adjusted, price in (("false", "150"), ("true", "4.5")):
        bars = hub.public(
            f'{{ delayedPriceBars(code: "AAA", interval: DAY, adjusted: {adjusted}) {{ bid {{ high }} }} }}'
        )
        assert bars[0] == {"bid": {"high": price}}
        assert hub.public.rows("dayResults", "bid", f'code: "AAA", adjusted: {adjusted}')[0] == (
            price,
        )

    client = serve(hub, more=f"packageId: {define_free_package(admin, '[EQUITIES_EQF]')}")
    assert client("{ corporateActions { totalCount } }") == {"totalCount": 3}
    assert client.refusal('{ adjustmentFactor(securityId: 2, from: "2026-01-01") }').startswith(
        "NOT_FOUND"
    )
    with over_socket(client, 'corporateActions(after: "START") { securityId }') as heard:
        assert take(heard, 3) == [{"securityId": "1"}] * 3
    heading, first, *_ = client.http("GET", "/export/corporate-actions.csv").text.splitlines()
    assert heading.endswith(",knownAt,status,reason")
    assert first.endswith(",ANNOUNCED,")
    other = start_hub().admin
    other.load(spb.listing(spb.share("AAA"), spb.bond("BOND")), "2026-01-01")
    assert counts(other.load(client.http("GET", "/export/corporate-actions.xlsx").content)) == (
        3,
        0,
        0,
        0,
        0,
    )
    terms = "date oldSecurities newSecurities"
    assert events(other, terms) == events(client, terms)
