"""What a client with a screen needs: the newest first, its own permissions, and the hub's time."""

import csv
import io
import json

import pytest

from tests.support import spb
from tests.support.billing import application, serve


def paged(api, field, arguments):
    query = f"query($after: String) {{ {field}(first: 2, after: $after, {arguments}) {{ nodes {{ id }} pageInfo {{ endCursor }} }} }}"
    ids, after = [], None
    while (page := api(query, after=after))["nodes"]:
        ids += [int(each["id"]) for each in page["nodes"]]
        after = page["pageInfo"]["endCursor"]
    return ids


def test_lists_are_paged_from_the_newest(hub, admin):
    for _ in range(5):
        admin.do("referenceContractOpen", application(hub.user()))
    admin.do("invoicePay", "id: 4")
    assert paged(admin, "referenceContracts", "newestFirst: true") == [5, 4, 3, 2, 1]
    assert paged(admin, "invoices", "newestFirst: true") == [5, 4, 3, 2, 1]
    assert paged(admin, "invoices", "newestFirst: true, paid: false") == [5, 3, 2, 1]
    actions = 'action: "CreateApiKey"'
    forward = paged(admin, "auditTrail", actions)
    assert len(forward) >= 5
    assert paged(admin, "auditTrail", f"{actions}, newestFirst: true") == forward[::-1]


def test_an_invoice_is_overdue_from_the_day_after_its_last(hub, admin):
    for _ in range(2):
        admin.do("referenceContractOpen", application(hub.user()))
    admin.do("invoicePay", "id: 1")
    hub.clock.set("2026-03-17 23:59")
    assert admin.rows("invoices", "id dueOn", "overdue: true") == []
    hub.clock.set("2026-03-18 00:00")
    assert admin.rows("invoices", "id dueOn overdue", "overdue: true") == [
        ("2", "2026-03-17", True)
    ]


def test_a_key_is_told_what_it_may_use(hub, admin):
    def may(api):
        found = api("{ permissions { queries mutations } }")
        return {"securities", "quotes", "auditTrail", "quotePost", "invoicePay"} & {
            *found["queries"],
            *found["mutations"],
        }

    maker = hub.user("QUOTE_MAKER")
    assert may(maker) == {"quotes", "quotePost"}
    assert may(serve(hub)) == {"securities"}
    assert len(may(admin)) == 5
    viewing = f"organisationId: {maker.id}, viewOnly: true"
    maker.key = admin.do("apiKeyCreate", viewing, "secret")["secret"]
    assert may(maker) == {"quotes"}


def test_the_clock_is_the_hubs(hub):
    hub.clock.set("2026-03-11 01:30")
    assert hub.public("{ clock { now today timeZone } }") == {
        "now": "2026-03-10T22:30:00+00:00",
        "today": "2026-03-11",
        "timeZone": "Europe/Moscow",
    }


def test_an_export_takes_the_lists_filter(admin):
    admin.load(spb.listing(spb.share("AAA"), spb.bond("BBB"), spb.bond("CCC")), "2026-01-01")

    def exported(wanted):
        return admin.http("GET", "/export/securities.csv", params={"filter": wanted})

    def symbols(**wanted):
        text = exported(json.dumps(wanted)).content.decode("utf-8-sig")
        return [row["SPB.symbol"] for row in csv.DictReader(io.StringIO(text))]

    assert symbols(kind="BOND") == ["BBB", "CCC"]
    assert symbols(kind="BOND", search="ccc", currency="usd") == ["CCC"]
    assert symbols(maturityFrom="2026-01-01") == []
    for wrong in ("{", "null", "[]", '{"kind": "CAT"}', '{"knid": "BOND"}', '{"maturityTo": "x"}'):
        assert exported(wrong).json()["errors"][0]["extensions"]["field"] == "filter", wrong


@pytest.mark.parametrize("above", ["", "Our holdings; March\n\n", "Held in A, B, C, D, E and F\n"])
def test_an_unknown_tables_columns_are_listed_for_mapping(hub, admin, above):
    table = f"{above}Papier;Art;Nominal;ISIN\nKITE;Aktie;1;\nROPE;bond;1000;\nSAIL;Aktie;1;\n"
    found = admin.http("POST", "/loads/columns", content=table).json()
    assert [(e["heading"], e["field"], e["values"]) for e in found["columns"]] == [
        ("Papier", None, ["KITE", "ROPE", "SAIL"]),
        ("Art", None, ["Aktie", "bond"]),
        ("Nominal", "faceValue", ["1", "1000"]),
        ("ISIN", "isin", []),
    ]
    assert found["columns"][1]["unknownKinds"] == ["Aktie"]
    assert {"symbol", "kind", "issuer.fullName"} < set(found["fields"])
    assert hub.user().http("POST", "/loads/columns", content=table).status_code == 403
