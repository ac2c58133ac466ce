import pytest

from tests.support import spb
from tests.support.board import best, list_instruments, post, terms
from tests.support.command import Command


def test_applications_are_due_in_five_working_days_or_ten_if_foreign(hub, admin):
    admin.load(spb.listing(spb.share("RUS", inn=spb.INN), spb.share("FOR")), "2026-01-01")
    issuer, dealer, viewer = (
        hub.user(inn=spb.INN),
        hub.user("QUOTE_MAKER"),
        hub.user("QUOTE_VIEWER"),
    )
    russian, foreign = (f'isin: "{spb.isin(each)}"' for each in ("RUS", "FOR"))
    assert issuer.do("instrumentInclusionApply", russian, "dueOn") == {"dueOn": "2026-03-17"}
    assert dealer.do("instrumentInclusionApply", foreign, "dueOn") == {"dueOn": "2026-03-24"}
    for outsider in (issuer, viewer):
        assert outsider.refused("instrumentInclusionApply", foreign).startswith("FORBIDDEN")
    admin.do("boardApplicationApprove", 'id: 1, code: "rusP"')
    admin.do("boardApplicationApprove", "id: 2")
    assert hub.public.rows("instruments", "code issuerName") == [
        ("rusP", "RUS Inc."),
        ("FOR", "FOR Inc."),
    ]

    assert dealer.refused("instrumentExclusionApply", 'code: "RUSP"').startswith("FORBIDDEN")
    applied = dealer.do("instrumentExclusionApply", 'code: "FOR"', "id")
    admin.do("boardApplicationApprove", f"id: {applied['id']}")
    assert hub.public('{ instrument(code: "FOR") { listed exclusionGround } }') == {
        "listed": False,
        "exclusionGround": "APPLICATION",
    }


def test_many_are_included_together_or_not_at_all(hub, admin):
    admin.load(spb.listing(spb.share("AAA"), spb.share("BBB")), "2026-01-01")
    for second, refusal in {
        '{securityId: 2, code: "aaa"}': "CONFLICT inputs[1].code",
        "{securityId: 9}": "NOT_FOUND inputs[1].securityId",
        '{securityId: 2, code: "=1+1"}': "INVALID_INPUT inputs[1].code",
    }.items():
        assert admin.refused(
            "instrumentsInclude", f"inputs: [{{securityId: 1}}, {second}]"
        ).startswith(refusal)
    assert hub.public.nodes("instruments", "code") == []
    admin.do("instrumentInclude", "securityId: 1")
    assert admin.refused("instrumentInclude", 'securityId: 1, code: "X"').startswith("CONFLICT")


def test_quotes_follow_a_new_code_and_end_with_the_instrument(hub, admin, maker):
    post(maker)
    assert admin.refused("instrumentRecode", 'code: "AAA", newCode: "bbb"').startswith("CONFLICT")
    admin.do("instrumentRecode", 'code: "AAA", newCode: "CCC"')
    assert best(maker, "CCC") == ("10", None)
    assert maker.refused("quotePost", f"input: {terms('AAA')}").startswith("NOT_FOUND code")
    admin.do("instrumentExclude", 'code: "CCC", ground: BANKRUPTCY')
    assert maker("{ quote(id: 1) { withdrawnBy } }") == {"withdrawnBy": "INSTRUMENT_EXCLUDED"}
    admin.do("instrumentInclude", "securityId: 1")
    hub.restart()
    assert hub.public.rows("instrumentChanges", "action code formerCode ground") == [
        ("INCLUDE", "AAA", None, None),
        ("INCLUDE", "BBB", None, None),
        ("CHANGE_CODE", "CCC", "AAA", None),
        ("EXCLUDE", "CCC", None, "BANKRUPTCY"),
        ("INCLUDE", "AAA", None, None),
    ]
    assert best(maker, "AAA") == (None, None)
    assert maker.rows("quoteEvents", "action", 'code: "AAA"') == [("POST",), ("WITHDRAW",)]


def test_a_restricted_instruments_prices_are_for_its_users_alone(hub, admin, maker):
    outsider = hub.user("QUOTE_MAKER")
    post(maker, price=10)
    post(outsider, price=11)
    admin.do("instrumentsRestrict", f'codes: ["AAA"], organisationIds: [{maker.id}]')
    assert best(maker) == ("10", None)
    assert outsider.refused("quotePost", f"input: {terms()}").startswith("FORBIDDEN")
    assert outsider("{ quote(id: 1) { id } }") is None
    assert outsider.nodes("standingQuotes", "id") == []
    hub.at("2026-03-10 20:00")
    assert maker.rows("dayResults", "code bid") == [("AAA", "10"), ("BBB", None)]
    for api in (outsider, hub.public):
        assert api("{ delayedQuotes { code } }") == [{"code": "BBB"}]
        assert api.rows("dayResults", "code") == [("BBB",)]
        assert api.refusal('{ delayedPriceBars(code: "AAA") { startsAt } }').startswith("FORBIDDEN")
        assert api.rows("instruments", "restricted allowedOrganisationIds")[0] == (True, None)
    admin.do("instrumentsUnrestrict", 'codes: ["AAA"]')
    assert outsider.rows("dayResults", "code") == [("AAA",), ("BBB",)]


def test_a_bond_leaves_at_maturity_even_if_the_hub_was_down(hub, admin):
    list_instruments(hub, spb.bond("BND"), spb.share("AAA"))
    admin.do("securityChange", 'id: 1, input: {maturityDate: "2026-03-12"}')
    hub.at("2026-03-11 23:59")
    assert hub.public.rows("instruments", "code priceUnit") == [("BND", "PERCENT"), ("AAA", "USD")]
    hub.stop()
    hub.clock.set("2026-03-14 09:00")
    hub.start()
    assert hub.public.rows("instrumentChanges", "code ground")[-1] == ("BND", "REDEMPTION")
    assert hub.public.rows("dayResults", "date", 'code: "BND"') == [
        ("2026-03-10",),
        ("2026-03-11",),
    ]
    assert "matured" in admin.refused("instrumentInclude", "securityId: 1")


def test_the_list_is_searched_and_paged(hub):
    list_instruments(hub, spb.share("XYZ", issuer="Ёлка и AB"), spb.share("ABC"), spb.share("AB"))
    assert hub.public.rows("instruments", "code", 'search: "елка"') == [("XYZ",)]
    query = 'query($after: String) { instruments(search: "ab", first: 2, after: $after) { nodes { code } pageInfo { endCursor } } }'
    first = hub.public(query)
    rest = hub.public(query, after=first["pageInfo"]["endCursor"])
    assert [each["code"] for each in first["nodes"] + rest["nodes"]] == ["AB", "ABC", "XYZ"]


@pytest.mark.slow
def test_the_operator_keeps_the_list_from_the_command_line(hub, admin, tmp_path):
    admin.load(spb.listing(spb.share("AAA"), spb.share("BBB"), spb.share("CCC")), "2026-01-01")
    refhub = Command(tmp_path, REFHUB_URL=hub.url, REFHUB_KEY=admin.key)
    refhub("instruments", "include", "BBB", "--code", "B1")
    assert "NOPE is unknown" in refhub("instruments", "include", "NOPE", status=1)
    refhub("instruments", "include", "--venue", "SPB")
    refhub("instruments", "exclude", "CCC", "--ground", "expiry")
    assert [line.split()[0] for line in refhub("instruments", "list").splitlines()] == [
        "Code",
        "B1",
        "AAA",
    ]
