"""What has ended does not stay listed. Today is 2026-03-10."""

from tests.support import moex, spb
from tests.support.reference import counts, load_all, security, standing, symbols
from tests.support.spb import isin

LISTED = ("LISTED", None, "LISTED", None)


def ended(day):
    return "EXCLUDED", day, "EXCLUDED", day


def boards(day, *rows):
    return moex.compact(rows), day


def test_a_bond_leaves_as_it_matures(admin):
    rows = [
        moex.bond_board_row(code, MATDATE=day)
        for code, day in (("OLD", "2026-02-01"), ("NEW", "2026-03-11"), ("EVER", "0000-00-00"))
    ]
    load_all(admin, boards("2026-01-10", *rows))
    assert symbols(admin, tradingStatus="LISTED") == ["NEW", "EVER"]
    assert standing(admin, isin("OLD"), asOf="2026-01-31") == LISTED
    assert standing(admin, isin("OLD")) == ended("2026-02-01")
    assert standing(admin, isin("NEW"), asOf="2026-03-11") == ended("2026-03-11")


def test_a_maturity_from_one_source_ends_anothers_listing(admin, load_either_way):
    load_either_way(
        (spb.listing(spb.bond("OLD")), "2026-01-05"),
        boards("2026-01-10", moex.bond_board_row("OLD", MATDATE="2026-02-01")),
    )
    assert standing(admin, isin("OLD"), "SPB")[:2] == ("EXCLUDED", "2026-02-01")


def test_not_traded_ends_a_listing_and_begins_none(admin, load_either_way):
    dead = [moex.search_row(code, is_traded=0) for code in ("WAS", "NEVER")]
    load_either_way(boards("2026-01-10", moex.board_row("WAS")), boards("2026-02-10", *dead))
    assert standing(admin, isin("WAS")) == ended("2026-02-10")
    assert standing(admin, isin("NEVER")) == ("NOT_LISTED", None, "NOT_LISTED", None)


def test_a_whole_list_ends_what_only_iss_listed_within_its_kinds(admin, load_either_way):
    load_either_way(
        boards("2026-01-10", moex.board_row("GONE"), moex.board_row("KEPT")),
        boards("2026-01-10", moex.bond_board_row("BOND")),
        (moex.listing(moex.row(1, "KEPT")), "2026-02-02"),
    )
    assert [standing(admin, isin(each)) for each in ("GONE", "KEPT", "BOND")] == [
        *(ended("2026-02-02"), LISTED, LISTED)
    ]


def test_a_later_reply_lists_it_again_and_a_revert_takes_the_ending_back(admin):
    reply = moex.compact([moex.board_row("GONE"), moex.board_row("KEPT")])
    whole = load_all(admin, (reply, "2026-01-10"), (moex.listing(moex.row(1, "KEPT")), None))
    assert counts(whole)[3] == 1
    load_all(admin, (reply, "2026-03-01"))
    assert standing(admin, isin("GONE"), asOf="2026-02-28") == ended("2026-02-02")
    assert standing(admin, isin("GONE")) == LISTED
    admin.do("loadRevert", f"id: {whole['id']}")
    assert standing(admin, isin("GONE"), asOf="2026-02-28") == LISTED


def test_a_code_given_to_a_new_isin_ends_the_old_listing(admin, load_either_way):
    load_either_way(
        boards("2026-01-10", moex.board_row("MOVE", ISIN=isin("RECEIPT"), SECTYPE="D")),
        boards("2026-02-10", moex.board_row("MOVE", ISIN=isin("SHARE"))),
    )
    for day, holder in (("2026-02-09", "RECEIPT"), ("2026-02-10", "SHARE")):
        assert security(admin, "isin", symbol="MOVE", asOf=day) == {"isin": isin(holder)}
    assert standing(admin, isin("RECEIPT")) == ended("2026-02-10")


def test_a_row_included_from_a_later_date_is_not_listed_until_then(admin):
    load_all(admin, (spb.listing(spb.share("SOON", listed="16.03.2026")), "2026-03-09"))
    fields = "listings { status includedOn }"
    for day, status in (("2026-03-15", "NOT_LISTED"), ("2026-03-16", "LISTED")):
        assert security(admin, fields, id=1, asOf=day)["listings"] == [
            {"status": status, "includedOn": "2026-03-16"}
        ]


def test_a_load_says_which_row_the_operator_overrules(admin):
    file = spb.listing(spb.share("AAA"))
    load_all(admin, (file, "2026-01-01"))
    admin.do("securityExclude", "id: 1")
    (note,) = admin.load(file)["notes"]
    assert note.startswith("Line 2 gives status as 'LISTED', but is overruled by the operator's")


def test_one_that_lost_its_code_is_listed_again_under_another(admin, load_either_way):
    load_either_way(
        boards("2026-01-10", moex.board_row("MOVE", ISIN=isin("OLD"))),
        boards("2026-02-10", moex.board_row("MOVE", ISIN=isin("NEW"))),
        boards("2026-02-11", moex.board_row("OTHER", ISIN=isin("OLD"))),
    )
    assert standing(admin, isin("OLD")) == standing(admin, isin("NEW")) == LISTED


def test_a_corrected_list_calls_off_the_exclusion_that_it_announced(admin):
    both = spb.listing(spb.share("A"), spb.share("B"))
    load_all(admin, (both, "2026-01-10"), (spb.listing(spb.share("A")), "2026-03-20"))
    assert standing(admin, isin("B"), "SPB")[:2] == ("LISTED", "2026-03-20")
    load_all(admin, (both, "2026-03-20"))
    assert standing(admin, isin("B"), "SPB")[:2] == ("LISTED", None)
