"""A reverted decision, a merger included, leaves the records as if it had never been taken."""

import random

import pytest

from tests.hub.reference.test_any_order import random_files, records
from tests.support import moex
from tests.support.board import list_instruments, post, terms
from tests.support.reference import decide, load_all, security, symbols
from tests.support.spb import INN, OTHER_INN, bond, isin, listing, share


def exported(api, *days):
    return [api.http("GET", "/export/securities.csv", params={"asOf": e}).text for e in days]


@pytest.mark.parametrize(
    ("mutation", "arguments"),
    [
        ("securityChange", 'id: 1, input: {faceValue: 7, registrationNumber: "1-01-00001-A"}'),
        ("securityCorrect", "id: 1, input: {faceValue: 7}"),
        ("issuerCorrect", 'id: 1, input: {country: "US"}'),
        ("securityExclude", 'id: 1, effectiveDate: "2026-02-01"'),
        ("securityList", "id: 1, list: CLEARING"),
        ("securityMerge", "id: 2, into: 1"),
        ("issuerMerge", "id: 2, into: 1"),
    ],
)
def test_each_kind_of_decision(hub, admin, clock, mutation, arguments):
    load_all(admin, (listing(share("A"), share("B")), "2026-01-01"))
    before = exported(admin, "2026-01-01", "2026-03-10")
    mistake = decide(admin, mutation, arguments)
    mistaken, known_at = exported(admin, "2026-03-10"), clock.advance(minutes=1)
    clock.advance(minutes=1)
    reversal = decide(admin, "decisionRevert", f"id: {mistake}")
    assert "taken back already" in admin.refused("decisionRevert", f"id: {mistake}")
    hub.restart()
    assert exported(admin, "2026-01-01", "2026-03-10") == before != [before[0], *mistaken]
    then = admin.http("GET", "/export/securities.csv", params={"knownAt": known_at}).text
    assert [then] == mistaken
    assert admin.rows("decisions", "revertsId revertedById") == [(None, reversal), (mistake, None)]
    assert admin.rows("dataQuality", "message", "kind: SUSPECTED_DUPLICATE") == []


def test_a_created_security_vanishes_unless_something_rests_on_it(admin):
    admin.do("securityCreate", "input: {kind: SHARE}")
    admin.do("securityList", 'id: 1, symbol: "A"')
    admin.do("securityExclude", 'id: 1, effectiveDate: "2026-04-01"')
    for decision, cause in ((1, "rest on this one"), (2, "Decision 3 follows"), (3, "is pending")):
        assert cause in admin.refused("decisionRevert", f"id: {decision}")
    admin.do("decisionCancel", "id: 3")
    for decision in (2, 1):
        admin.do("decisionRevert", f"id: {decision}")
    assert symbols(admin) == []


def daily(day):
    spb = listing(share("A", face=str(day), issuer="ООО А", inn=INN))
    row = moex.row(9, "B", NOMINAL=str(day * 10), EMITENT_FULL_NAME="ООО Б", INN=OTHER_INN)
    return (spb, f"2026-03-0{day}"), (moex.listing(row), f"2026-03-0{day}")


@pytest.mark.parametrize("mutation", ["securityMerge", "issuerMerge"])
@pytest.mark.parametrize("pair", ["id: 2, into: 1", "id: 1, into: 2"])
def test_what_was_loaded_since_a_merger_goes_to_its_own_record(start_hub, mutation, pair):
    untouched, parted = start_hub().admin, start_hub().admin
    load_all(untouched, *daily(1), *daily(3), *daily(5), *daily(2), *daily(7))
    load_all(parted, *daily(1))
    merger = decide(parted, mutation, pair)
    load_all(parted, *daily(3), *daily(5))
    parted.do("decisionRevert", f"id: {merger}")
    load_all(parted, *daily(2), *daily(7))
    days = [f"2026-03-0{day}" for day in range(1, 9)]
    assert exported(parted, *days) == exported(untouched, *days)


@pytest.mark.parametrize("seed", range(4))
def test_over_random_files(admin, seed):
    load_all(admin, *random_files(random.Random(seed)))
    before = records(admin)
    mergers = [decide(admin, "securityMerge", f"id: {each}, into: 1") for each in (2, 3)]
    assert "Revert that first" in admin.refused("decisionRevert", f"id: {mergers[0]}")
    for merger in reversed(mergers):
        admin.do("decisionRevert", f"id: {merger}")
    assert records(admin) == before


def test_no_load_merges_again_what_the_operator_has_parted(admin):
    linking = moex.listing(moex.row(1, "OLD", ISIN=isin("NEW"))), "2026-02-01"
    load_all(
        admin,
        (moex.listing(moex.row(1, "OLD")), "2026-01-01"),
        (listing(share("NEW", issuer='ПАО "Ёж"', inn=moex.INN)), "2026-01-10"),
        linking,
    )
    admin.do("decisionRevert", "id: 1")
    load_all(admin, (linking[0], "2026-02-02"))
    assert admin.rows("securities", "id") == [("1",), ("2",)]


def test_a_security_with_no_record_of_its_own_leaves_the_board_at_once(hub, admin):
    list_instruments(hub, share("AAA"), share("BBB"), bond("CCC"))
    maker = hub.user("QUOTE_MAKER")
    admin.do("securityMerge", "id: 2, into: 1")
    assert hub.public.rows("instruments", "code") == [("AAA",), ("CCC",)]
    admin.do("decisionRevert", "id: 1")
    assert security(admin, "symbol", id=2) == {"symbol": "BBB"}
    post(maker, "CCC")
    admin.do("loadRevert", "id: 1")
    assert hub.public.rows("instruments", "code") == []
    assert maker.refused("quotePost", f"input: {terms('CCC')}").startswith("NOT_FOUND")


@pytest.mark.parametrize("pair", ["id: 2, into: 1", "id: 1, into: 2"])
def test_a_list_that_had_both_leaves_no_third_record(admin, pair):
    both = listing(share("A"), share("B"))
    load_all(admin, (both, "2026-03-02"))
    merger = decide(admin, "securityMerge", pair)
    load_all(admin, (both, "2026-03-04"))
    admin.do("decisionRevert", f"id: {merger}")
    for _ in range(2):
        assert admin.rows("securities", "id isin status") == [
            ("1", isin("A"), "LISTED"),
            ("2", isin("B"), "LISTED"),
        ]
        load_all(admin, (both, "2026-03-06"))
